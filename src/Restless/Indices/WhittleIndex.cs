namespace Restless;

/// <summary>
/// An arm's Whittle index, or marginal-productivity index where work varies: for each state, the charge per unit of work
/// below which acting is optimal for the arm alone.
/// </summary>
public sealed class WhittleIndex
{
    private readonly double[]? values;

    private WhittleIndex(double[] indices, IndexVerdict verdict) => (values, Verdict) = (verdict.IsIndexable ? indices : null, verdict);

    /// <summary>Whether the arm has an index, with a witness if not.</summary>
    public IndexVerdict Verdict { get; }

    /// <summary>Whether the arm has an index.</summary>
    public bool IsIndexable => Verdict.IsIndexable;

    /// <summary>The indices by state; with a horizon, by step and then state.</summary>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public IReadOnlyList<double> Values => values ?? throw new InvalidOperationException($"The arm has no index: {Verdict.Kind} {Verdict.Witness}");

    /// <summary>The index of a state.</summary>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public double this[int state] => Values[state];

    /// <summary>Tests one arm of two actions for indexability and finds its indices.</summary>
    public static WhittleIndex Of(Arm arm, Criterion criterion) => OfEach([arm], criterion)[0];

    /// <summary>The same for many arms, of any sizes, on vectors and threads.</summary>
    public static IReadOnlyList<WhittleIndex> OfEach(IReadOnlyList<Arm> arms, Criterion criterion)
    {
        var results = new WhittleIndex[arms.Count];
        new BatchIndexer(new ArmList(arms), criterion, (arm, indices, verdict) => results[arm] = new(indices.ToArray(), verdict)).Run();
        return results;
    }

    /// <summary>Indexes a batch into the caller's buffers.</summary>
    /// <param name="batch">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="indices">Receives [arm][state], or [arm][step][state] with a horizon; NaN for an arm without an index.</param>
    /// <param name="verdicts">Receives each arm's verdict.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static unsafe void OfBatch(ArmBatch batch, Criterion criterion, Span<double> indices, Span<IndexVerdict> verdicts)
    {
        int length = batch.States * (criterion.Steps ?? 1);
        ArmBatch.RequireLength(indices.Length, (long)batch.Count * length, nameof(indices));
        ArmBatch.RequireLength(verdicts.Length, batch.Count, nameof(verdicts));
        fixed (double* firstIndex = indices)
        fixed (IndexVerdict* firstVerdict = verdicts)
        {
            PinnedSpan<double> toIndices = new(firstIndex, indices.Length);
            PinnedSpan<IndexVerdict> toVerdicts = new(firstVerdict, verdicts.Length);
            PinnedBatch.Use(batch, source => new BatchIndexer(source, criterion, (arm, found, verdict) =>
            {
                found.CopyTo(toIndices.Slice(arm * length, length));
                toVerdicts[arm] = verdict;
            }).Run());
        }
    }
}
