namespace Restless;

/// <summary>An arm's numbers at precision <typeparamref name="T"/>, in the form (decay × I − G) value = reward.</summary>
internal sealed class Generator<T>
    where T : struct, IReal<T>
{
    private readonly T[] rates;
    private readonly int[] starts, targets;

    /// <param name="arm">The arm.</param>
    /// <param name="criterion">Its criterion.</param>
    /// <param name="vanishing">Under the average criterion, a tiny decay, relative to the fastest rate, that stands in for the limit.</param>
    public Generator(Arm arm, Criterion criterion, double vanishing = 0)
    {
        (Arm, starts) = (arm, new int[arm.Rewards.Length + 1]);
        List<T> values = [];
        List<int> columns = [];
        double fastest = 0;
        for (int row = 0; row < arm.Rewards.Length; row++)
            fastest = Math.Max(fastest, arm.Moves.Outflow(row / States, row % States));
        Decay = T.Of(criterion.IsAverage ? vanishing * (arm.IsContinuous && fastest > 0 ? fastest : 1) : criterion.Decay);
        Rate = (fastest > 0 || Decay.Value > 0) ? fastest + Decay.Value : 1;
        var discount = arm.IsContinuous ? T.Of(1) : criterion.IsAverage ? T.Of(1) - Decay : T.Of(criterion.Discount);
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            var moves = arm.Moves.Row(row / States, row % States);
            var next = arm.Moves.Columns(row / States, row % States);
            for (int i = 0; i < moves.Length; i++)
            {
                if (moves[i] != 0 && next[i] != row % States)
                {
                    values.Add(discount * T.Of(moves[i]));
                    columns.Add(next[i]);
                }
            }

            starts[row + 1] = values.Count;
        }

        (rates, targets) = ([.. values], [.. columns]);
        (Rewards, Work) = (Array.ConvertAll(arm.Rewards, T.Of), Array.ConvertAll(arm.Work, T.Of));
    }

    public Arm Arm { get; }

    public int States => Arm.States;

    public T Decay { get; }

    /// <summary>The largest entry on the diagonal of decay × I − G.</summary>
    public double Rate { get; }

    public T[] Rewards { get; }

    public T[] Work { get; }

    /// <summary>The positive entries of a row of G.</summary>
    public ReadOnlySpan<T> Rates(int action, int state) => rates.AsSpan(starts[(action * States) + state]..starts[(action * States) + state + 1]);

    public ReadOnlySpan<int> Targets(int action, int state) => targets.AsSpan(starts[(action * States) + state]..starts[(action * States) + state + 1]);

    /// <summary>(G v)[state].</summary>
    public T Drift(int action, int state, T[] v)
    {
        T sum = default, here = v[state];
        for (int i = starts[(action * States) + state], end = starts[(action * States) + state + 1]; i < end; i++)
            sum += rates[i] * (v[targets[i]] - here);
        return sum;
    }

    /// <summary>(|G| size)[state]: the drift's error, given that of each entry of v.</summary>
    public double DriftSize(int action, int state, double[] size)
    {
        double sum = 0;
        for (int i = starts[(action * States) + state], end = starts[(action * States) + state + 1]; i < end; i++)
            sum += rates[i].Value * (size[targets[i]] + size[state]);
        return sum;
    }
}
