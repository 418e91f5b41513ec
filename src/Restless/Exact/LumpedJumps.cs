using System.Runtime.InteropServices;

namespace Restless;

/// <summary>The exact value of a rule in continuous time, where the copies of each arm are lumped into counts, by relative value iteration.</summary>
/// <remarks>
/// One arm jumps at a time, so a joint state's residual is a sum over its cohorts. A line is one arm of a cohort under one action: its reward and
/// its jumps. An option says how many arms are on each line. The optimum under a count of arms lists none, and gives the slots to the cohorts
/// that gain most.
/// </remarks>
internal sealed class LumpedJumps : IBellmanOperator, IJointSolver, IChoiceSink
{
    private const int StatesPerTask = 2048;

    private readonly Problem problem;
    private readonly Goal goal;
    private readonly JointAxis[] axes;
    private readonly bool ranksCohorts;

    /// <summary>By joint state, its first line and its first entry of the options; and last, their ends.</summary>
    private readonly int[] firstLines;
    private readonly int[] firstShares;

    private readonly List<Line> lines = [];
    private readonly List<(int Target, double Rate)> jumps = [];

    /// <summary>[state][option][line]: the mean number of arms.</summary>
    private readonly List<double> shares = [];

    private readonly double[] start;
    private int mostLines;
    private int linesOfState;

    public LumpedJumps(Rule rule, Goal goal)
    {
        problem = rule.Problem;
        this.goal = goal;
        axes = JointAxis.Of(problem, lumps: true);
        ranksCohorts = rule.TakesBest && problem.Census.SlotWork is not null;
        Length = axes.Aggregate(1, (states, axis) => checked(states * axis.Size));
        Rate = Math.Max(double.Epsilon, problem.Classes.Sum(copies => copies.Count * copies.Arm.Moves.FastestOutflow()));
        start = JointSpace.Product(axes.Select(StartOf));
        firstLines = new int[Length + 1];
        firstShares = new int[Length + 1];
        var jointState = new JointState(problem, axes.Sum(axis => axis.MostCohorts));
        for (int state = 0; state < Length; state++)
        {
            Call.ThrowIfCancelled();
            AddLines(state, jointState);
            if (!ranksCohorts)
                AddOptions(state, rule, jointState);
            firstLines[state + 1] = lines.Count;
            firstShares[state + 1] = shares.Count;
        }
    }

    public int Length { get; }

    public double Rate { get; }

    public double Cost => 4.0 * (jumps.Count + lines.Count) + shares.Count;

    private RelativeIteration Iteration => field ??= new(this, goal, new double[Length]);

    public Evaluation Try(double operations) => Iteration.Run(Iteration.SweepsIn(operations));

    public Evaluation Persist() => Iteration.Run();

    public double AtStart(ReadOnlySpan<double> byState) => TensorPrimitives.Dot<double>(start, byState);

    public Partition? ClosedParts() => new ClosedParts(problem).Of(Length, Describe);

    public void Residual(double[] v, double[] d, bool withRewards) => Parallelism.ForRanges(Length, StatesPerTask, (first, end) =>
    {
        var levels = problem.Schedule.LevelsAt(0);
        var worths = new double[mostLines];
        for (int state = first; state < end; state++)
        {
            var own = CollectionsMarshal.AsSpan(lines)[firstLines[state]..firstLines[state + 1]];
            for (int i = 0; i < own.Length; i++)
            {
                worths[i] = withRewards ? own[i].Reward : 0;
                foreach (var (target, rate) in CollectionsMarshal.AsSpan(jumps)[own[i].FirstJump..own[i].EndJump])
                    worths[i] += rate * (v[target] - v[state]);
            }

            double best = 0;
            for (int level = 0; level < levels.Length; level++)
                best += levels[level].Chance * (ranksCohorts ? BestRanked(own, worths, levels[level].Amount) : BestListed(state, worths, level));
            d[state] = best - (problem.Criterion.Decay * v[state]);
        }
    });

    /// <summary>An option's first entry says which amount of the budget it is for.</summary>
    public void BeginOption()
    {
        shares.Add(double.NaN);
        shares.AddRange(Enumerable.Repeat(0.0, linesOfState));
    }

    public void Add(JointState jointState, double chance)
    {
        int at = shares.Count - linesOfState;
        shares[at - 1] = jointState.Amount == problem.Schedule.LevelsAt(0)[0].Amount ? 0 : 1;
        for (int cohort = 0; cohort < jointState.Count; cohort++)
        {
            for (int action = 0; action < jointState[cohort].Arm.Actions; action++)
                shares[at++] += chance * jointState.Taking(cohort, action);
        }
    }

    private static double[] StartOf(JointAxis axis)
    {
        var law = new double[axis.Size];
        foreach (var (state, chance) in axis.Start())
            law[state] = chance.Value;
        return law;
    }

    private double BestListed(int state, double[] worths, int level)
    {
        int count = firstLines[state + 1] - firstLines[state];
        double best = double.NegativeInfinity;
        for (int at = firstShares[state]; at < firstShares[state + 1]; at += count + 1)
        {
            if (shares[at] == level)
                best = Math.Max(best, TensorPrimitives.Dot<double>(CollectionsMarshal.AsSpan(shares).Slice(at + 1, count), worths.AsSpan(0, count)));
        }

        return best;
    }

    /// <summary>A cohort has two lines, resting and acting. They are taken in falling order of their difference, of which there are few.</summary>
    private double BestRanked(ReadOnlySpan<Line> own, double[] worths, double amount)
    {
        Span<double> gains = stackalloc double[own.Length / 2];
        double total = 0;
        for (int cohort = 0; cohort < gains.Length; cohort++)
        {
            total += own[2 * cohort].Arms * worths[2 * cohort];
            gains[cohort] = worths[(2 * cohort) + 1] - worths[2 * cohort];
        }

        double slots = problem.Schedule.Slots(amount);
        for (int served = 0; served < gains.Length && slots > 0; served++)
        {
            int best = 0;
            for (int cohort = 1; cohort < gains.Length; cohort++)
                best = gains[cohort] > gains[best] ? cohort : best;
            if (gains[best] <= 0 && !problem.Budget.IsExact)
                break;
            double acting = Math.Min(slots, own[2 * best].Arms);
            total += acting * gains[best];
            slots -= acting;
            gains[best] = double.NegativeInfinity;
        }

        return total;
    }

    private void Describe(int state, JointState jointState)
    {
        for (int axis = 0, stride = Length; axis < axes.Length; axis++)
        {
            stride /= axes[axis].Size;
            axes[axis].Describe(state / stride % axes[axis].Size, jointState);
        }
    }

    private void AddLines(int state, JointState jointState)
    {
        jointState.Clear(0, 0);
        for (int axis = 0, stride = Length; axis < axes.Length; axis++)
        {
            stride /= axes[axis].Size;
            int own = state / stride % axes[axis].Size;
            int firstCohort = jointState.Count;
            axes[axis].Describe(own, jointState);
            for (int cohort = firstCohort; cohort < jointState.Count; cohort++)
            {
                var (_, arm, from, count) = jointState[cohort];
                for (int action = 0; action < arm.Actions; action++)
                {
                    int firstJump = jumps.Count;
                    foreach (var (next, rate) in axes[axis].JumpsOfOne(own, action, from))
                        jumps.Add((state + ((next - own) * stride), rate.Value));
                    lines.Add(new(arm.RewardOf(action, from), count, firstJump, jumps.Count));
                }
            }
        }

        linesOfState = lines.Count - firstLines[state];
        mostLines = Math.Max(mostLines, linesOfState);
    }

    private void AddOptions(int state, Rule rule, JointState jointState)
    {
        foreach (var (amount, _) in problem.Schedule.LevelsAt(0))
        {
            jointState.Clear(amount, 0);
            Describe(state, jointState);
            rule.Choose(jointState, this);
        }
    }

    private readonly record struct Line(double Reward, int Arms, int FirstJump, int EndJump);
}
