namespace Restless;

/// <summary>What <see cref="CommunicatingSolver{T}"/> finds, for a process too large to eliminate: by relative value iteration in doubles.</summary>
internal sealed class SweptGain(SparseProcess<PlainDouble> process, double[] rewards, int[] policy) : IBellmanOperator
{
    private readonly ChoiceGraph graph = process.Graph;

    public int Length => graph.States;

    public double Rate { get; } = Enumerable.Range(0, process.Graph.Options).Max(option => process.Outflow(option).Value);

    public double Cost => 4.0 * graph.Moves;

    /// <summary>It sets the policy to the best options of the last sweep.</summary>
    public static Enclosure<T> Of<T>(SparseProcess<T> process, Enclosure<T>[] rewards, double tolerance, int[] policy)
        where T : struct, IReal<T>
    {
        var swept = new SweptGain(process.InDoubles(), Array.ConvertAll(rewards, reward => reward.Upper.Value), policy);
        double size = rewards.Max(reward => reward.Size.Value);
        int longest = Enumerable.Range(0, process.Graph.Options).Max(option => process.Graph.Targets(option).Length);
        var goal = new Goal(Criterion.Average, new(tolerance, Zero: 0), size, (longest + 8) * PlainDouble.Roundoff);
        var found = new RelativeIteration(swept, goal, new double[swept.Length]).Run();
        return Enclosure<T>.Point(Real.Exactly<T>(found.Value), Real.Exactly<T>(Math.Abs(found.Value))).Widened(Real.Exactly<T>(found.Error));
    }

    public void Residual(double[] v, double[] d, bool withRewards) => Parallelism.ForRanges(Length, SweptPayments.StatesPerTask, (first, end) =>
    {
        for (int state = first; state < end; state++)
        {
            d[state] = double.NegativeInfinity;
            for (int option = graph.FirstOption(state); option < graph.EndOption(state); option++)
            {
                var targets = graph.Targets(option);
                var rates = process.Rates(option);
                double worth = withRewards ? rewards[option] : 0;
                for (int i = 0; i < targets.Length; i++)
                    worth += rates[i].Value * (v[targets[i]] - v[state]);
                if (worth <= d[state])
                    continue;
                d[state] = worth;
                policy[state] = option;
            }
        }
    });

    /// <summary>The gain is the same from every state.</summary>
    public double AtStart(ReadOnlySpan<double> byState) => byState[0];
}
