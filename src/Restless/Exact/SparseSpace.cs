namespace Restless;

/// <summary>
/// The joint states of distinct arms of which one is too long for a dense matrix, the last arm changing fastest.
/// A backup applies one arm's stored moves at a time, for each joint action.
/// </summary>
internal sealed class SparseSpace(ProductSpace product, Problem problem) : JointSpace
{
    /// <summary>Past this many states, a sparse arm's dense matrix no longer fits the cache, and costs far more than its moves.</summary>
    private const int LongFrom = 500;

    /// <summary>What one stored move costs, in operations on vectors.</summary>
    private const double MoveCost = 100;

    private readonly Arm[] arms = Array.ConvertAll(problem.ClassOfEachArm(), armClass => problem.Classes[armClass].Arm);
    private readonly double discount = problem.Criterion.Discount;

    public override int Length => Start.Length;

    public override int MostCohorts => arms.Length;

    public override double Cost => MoveCost * Length * arms.Sum(MovesPerRow);

    public override double[] Start => product.Start;

    public static bool Suits(Problem problem) =>
        !problem.Census.IsContinuous && problem.Classes.Any(copies => copies.Arm is { States: > LongFrom, Moves.IsDense: false });

    public static double MovesPerRow(Arm arm) => (double)arm.Moves.Values.Length / arm.Rewards.Length;

    public override void Describe(int state, JointState jointState) => product.Describe(state, jointState);

    public override (long Code, int Position) Locate(JointState jointState)
    {
        int position = 0;
        for (int arm = 0; arm < arms.Length; arm++)
            position = (position * arms[arm].States) + jointState[arm].State;
        return (product.Locate(jointState).Code, position);
    }

    public override void Backup(JointOptions jointOptions, ReadOnlySpan<double> v, bool withRewards, double chance, Span<double> result)
    {
        using var scratch = Scratch.Open();
        var worth = scratch.Take<double>(Length);
        var spare = scratch.Take<double>(Length);
        foreach (var (code, leaf) in jointOptions.Leaves)
        {
            Call.ThrowIfCancelled();
            TensorPrimitives.Multiply(v, discount, worth.Span);
            long rest = code;
            for (int arm = arms.Length - 1, inner = 1; arm >= 0; arm--)
            {
                Apply(arms[arm], (int)(rest % arms[arm].Actions), inner, withRewards, worth.Span, spare.Span);
                (worth, spare) = (spare, worth);
                rest /= arms[arm].Actions;
                inner *= arms[arm].States;
            }

            foreach (var entry in leaf)
                jointOptions.Values[entry.Option] += entry.Chance * worth[entry.Position];
        }

        jointOptions.AddBest(chance, result);
    }

    /// <summary>result = reward + moves × source, along the axis whose neighbouring states are <paramref name="inner"/> apart.</summary>
    private static void Apply(Arm arm, int action, int inner, bool withRewards, ReadOnlySpan<double> source, Span<double> result)
    {
        for (int state = 0; state < arm.States; state++)
        {
            var chances = arm.Moves.Row(action, state);
            var targets = arm.Moves.Columns(action, state);
            double reward = withRewards ? arm.RewardOf(action, state) : 0;
            for (int outer = 0; outer < source.Length; outer += inner * arm.States)
            {
                for (int at = outer; at < outer + inner; at++)
                {
                    double sum = reward;
                    for (int i = 0; i < chances.Length; i++)
                        sum += chances[i] * source[at + (targets[i] * inner)];
                    result[at + (state * inner)] = sum;
                }
            }
        }
    }
}
