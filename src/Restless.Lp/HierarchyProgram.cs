namespace Restless.Lp;

/// <summary>
/// The linear program of the relaxation of order k (Bertsimas and Niño-Mora, 2000). Every set of up to k arms has a measure: the discounted
/// or long-run share of time that those arms spend in each combination of states and actions. Any policy's measures satisfy these rows, so
/// the most that the single arms' measures can earn under them is a bound:
/// <list type="bullet">
/// <item>The measure of the empty set is 1, and summing a measure over one of its arms gives that of the set without it.</item>
/// <item>The measure of k arms obeys their joint dynamics.</item>
/// <item>Given the states and actions of any fewer than k arms, each resource's limit holds on average.</item>
/// </list>
/// A set lists its arms in rising order. A point of its measure has a row, action × states + state, for each of them, and the points are
/// listed with the last arm's row changing fastest. A share is the variable of one point.
/// </summary>
internal sealed class HierarchyProgram(Problem problem, Arm[] arms, int order, LinearProgram program)
{
    /// <summary>In place of the share of a point that breaks a limit.</summary>
    private const int Impossible = -1;

    /// <summary>The gap to solve to, relative to the bound: well within the default tolerance.</summary>
    private const double RelativeGap = 1e-9;

    /// <summary>The gap that will do for a bound near 0, relative to the largest reward.</summary>
    private const double LeastGap = 1e-14;

    /// <summary>
    /// Under the average criterion a missed flow adds up until the arms mix. That is taken to be within this many of the fastest moves.
    /// </summary>
    private const double LongestMixing = 1e14;

    private static readonly DoubleDouble One = DoubleDouble.Of(1);
    private static readonly DoubleDouble MinusOne = DoubleDouble.Of(-1);

    /// <summary>Every copy is an arm of its own.</summary>
    private readonly Arm[] arms = arms;

    private readonly StepLimit[] limits = StepLimit.AllOf(problem, arms);

    /// <summary>A power of 2 near the largest reward.</summary>
    private readonly double rewardUnit = problem.Census.Totals.LargestReward is > 0 and var largest ? Math.ScaleB(1, Math.ILogB(largest)) : 1;

    /// <summary>By the arms of a set, joined as text: its shares, by point.</summary>
    private readonly Dictionary<string, int[]> measures = [];

    /// <summary>The ends between which the program's optimum lies.</summary>
    public static (double Lower, double Upper) Solve(Problem problem, int order)
    {
        using var stage = Stage.Begin("linear program", total: 1);
        using var program = new LinearProgram();
        var hierarchy = new HierarchyProgram(problem, Array.ConvertAll(problem.ClassOfEachArm(), armClass => problem.Classes[armClass].Arm), order, program);
        program.Add(program.Equal(1), hierarchy.Measure([])[0], 1);
        hierarchy.AddRowsFrom([]);

        var bracket = program.Solve(hierarchy.Sensitivity(), upper => Math.Max(RelativeGap * Math.Abs(upper), LeastGap));
        if (!bracket.IsClosed && program.IsProvedInfeasible())
            throw NoPolicy(problem);
        stage.Advance();
        return hierarchy.EndsOf(bracket);
    }

    private static ModelException NoPolicy(Problem problem)
    {
        if (problem.Census.Totals.UsesOthers)
            return new("resources", "no policy meets the budget and the limits on all resources in every step; raise one");
        string advice = problem.Budget.IsExact ? "at_most or another amount" : "a larger one";
        return new("budget", $"no policy meets the budget in every step; use {advice}");
    }

    /// <summary>The bracket in the problem's own units, widened by the rounding of that.</summary>
    private (double Lower, double Upper) EndsOf(Bracket bracket)
    {
        // Whatever the solver found, no measure earns less than the least rewards or more than the greatest.
        double least = arms.Sum(arm => arm.Rewards.Min());
        double most = arms.Sum(arm => arm.Rewards.Max());
        double duration = problem.Criterion.Duration;
        double lower = duration * Math.Max(least, bracket.Lower * rewardUnit);
        double upper = duration * Math.Min(most, bracket.Upper * rewardUnit);
        double rounding = 2 * PlainDouble.Roundoff;
        return (lower - (rounding * Math.Abs(lower)), upper + (rounding * Math.Abs(upper)));
    }

    /// <summary>A missed flow moves the rewards of all arms for as long as they remember it.</summary>
    private double Sensitivity()
    {
        double memory = problem.Criterion.IsAverage ? LongestMixing : 1 + (arms.Sum(arm => arm.Moves.FastestOutflow()) / problem.Criterion.Decay);
        return arms.Length * memory;
    }

    /// <summary>Adds the rows of a set, and of every set that continues it with later arms. So each set is visited once.</summary>
    private void AddRowsFrom(int[] set)
    {
        if (set.Length == order)
        {
            AddDynamics(set);
            return;
        }

        foreach (var limit in limits)
        {
            bool isEquation = limit.Least == limit.Most;
            AddLimit(set, limit, limit.Most, sign: 1, isEquation);
            if (!isEquation && double.IsFinite(limit.Least))
                AddLimit(set, limit, limit.Least, sign: -1, isEquation);
        }

        foreach (int arm in ArmsOutside(set))
        {
            AddMarginals(set, arm);
            if (set.Length == 0 || arm > set[^1])
                AddRowsFrom([.. set, arm]);
        }
    }

    /// <summary>Given each point of the set: sign × (the mean use of all arms − amount) is 0, or at most 0.</summary>
    private void AddLimit(int[] set, StepLimit limit, double amount, double sign, bool isEquation)
    {
        int[] shares = Measure(set);
        int[] rows = Array.ConvertAll(shares, _ => isEquation ? program.Equal(0) : program.AtMost(0));
        foreach (var (at, point) in Points(set).Index())
        {
            var excess = limit.UseOf(set, point) - DoubleDouble.Of(amount);
            Add(rows[at], shares[at], DoubleDouble.Of(sign) * excess);
        }

        foreach (int arm in ArmsOutside(set))
        {
            foreach (var extension in Extensions(set, arm))
                Add(rows[extension.Position], extension.Share, DoubleDouble.Of(sign * limit.Uses[arm][extension.Row]));
        }
    }

    /// <summary>Each share of the set is the sum of the shares that extend it by one more arm.</summary>
    private void AddMarginals(int[] set, int arm)
    {
        int[] shares = Measure(set);
        int[] rows = Array.ConvertAll(shares, _ => program.Equal(0));
        for (int at = 0; at < shares.Length; at++)
            Add(rows[at], shares[at], MinusOne);
        foreach (var extension in Extensions(set, arm))
            Add(rows[extension.Position], extension.Share, One);
    }

    /// <summary>
    /// The flow into each joint state of the set balances that out of it. With the decay d, which is 1 − discount or the discount rate,
    /// measure × (I − (1 − d) P) = d × start in discrete time, and measure × (d I − generator) = d × start in continuous time.
    /// </summary>
    private void AddDynamics(int[] set)
    {
        var members = Array.ConvertAll(set, arm => arms[arm]);
        var decay = DoubleDouble.Of(problem.Criterion.Decay);
        int[] flows = Array.ConvertAll(JointLaws.Start(members), start => program.Equal(decay * start));
        foreach (var (point, share) in Points(set).Zip(Measure(set)))
        {
            if (share == Impossible)
                continue;
            if (problem.Census.IsContinuous)
            {
                AddFlows(flows, share, decay, JointLaws.NoneMoves(members, point));
                for (int mover = 0; mover < members.Length; mover++)
                    AddFlows(flows, share, MinusOne, JointLaws.OneMoves(members, point, mover));
            }
            else
            {
                AddFlows(flows, share, One, JointLaws.NoneMoves(members, point));
                AddFlows(flows, share, decay - One, JointLaws.AllMove(members, point));
            }
        }
    }

    private void AddFlows(int[] flows, int share, DoubleDouble factor, DoubleDouble[] law)
    {
        for (int next = 0; next < flows.Length; next++)
            program.Add(flows[next], share, factor * law[next]);
    }

    private void Add(int row, int share, DoubleDouble coefficient)
    {
        if (share != Impossible)
            program.Add(row, share, coefficient);
    }

    /// <summary>The shares of a set's measure, by point. They are made when first asked for.</summary>
    private int[] Measure(int[] set)
    {
        string key = string.Join(' ', set);
        if (measures.TryGetValue(key, out int[]? known))
            return known;
        int[] shares = [.. Points(set).Select(point => NewShare(set, point))];
        measures[key] = shares;
        return shares;
    }

    /// <summary>Only the measures of single arms earn rewards.</summary>
    private int NewShare(int[] set, int[] point)
    {
        if (set.Length > 0 && !Array.TrueForAll(limits, limit => limit.Allows(set, point)))
            return Impossible;
        double worth = set.Length == 1 ? arms[set[0]].Rewards[point[0]] / rewardUnit : 0;
        return program.Variable(worth, most: 1);
    }

    private int RowsOf(int arm) => arms[arm].Rewards.Length;

    private IEnumerable<int> ArmsOutside(int[] set) => Enumerable.Range(0, arms.Length).Except(set);

    /// <summary>The points of a set, in order: the digits of their positions, with each arm's number of rows as its base.</summary>
    private IEnumerable<int[]> Points(int[] set)
    {
        int count = 1;
        foreach (int arm in set)
            count *= RowsOf(arm);
        for (int position = 0; position < count; position++)
        {
            Call.ThrowIfCancelled();
            var point = new int[set.Length];
            int rest = position;
            for (int member = set.Length - 1; member >= 0; member--)
                (rest, point[member]) = Math.DivRem(rest, RowsOf(set[member]));
            yield return point;
        }
    }

    /// <summary>The points of the set with one more arm.</summary>
    private IEnumerable<Extension> Extensions(int[] set, int arm)
    {
        int[] larger = [.. set.Append(arm).Order()];
        int added = Array.IndexOf(larger, arm);
        return Points(larger).Zip(Measure(larger), (point, share) => new Extension(share, PositionWithout(larger, point, added), point[added]));
    }

    /// <summary>Where a point lies in the measure of its set without one member.</summary>
    private int PositionWithout(int[] set, int[] point, int without)
    {
        int position = 0;
        for (int member = 0; member < set.Length; member++)
        {
            if (member != without)
                position = (position * RowsOf(set[member])) + point[member];
        }

        return position;
    }

    /// <summary>A point of a set with one more arm.</summary>
    /// <param name="Share">Its variable.</param>
    /// <param name="Position">That of the point which it extends, in the set's own measure.</param>
    /// <param name="Row">The added arm's row.</param>
    private readonly record struct Extension(int Share, int Position, int Row);
}
