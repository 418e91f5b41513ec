namespace Restless;

/// <summary>
/// The exact value of a rule in discrete time, by relative value iteration, or by backward induction over a horizon. A budget that varies
/// by period makes the period, or phase, part of the state, so vectors are [phase][joint state].
/// </summary>
internal sealed class DiscreteSolver(Rule rule, JointSpace space, Goal goal) : IBellmanOperator, IJointSolver
{
    /// <summary>
    /// The limits on the sweeps of a first try. The least lets acceleration begin; a process that needs more than the most mixes so slowly
    /// that a direct solve is tried next.
    /// </summary>
    private const double LeastSweeps = 64, MostSweeps = 2000;

    private readonly Problem problem = rule.Problem;

    /// <summary>By the amount of the budget: the rule's options in every joint state.</summary>
    private readonly Dictionary<double, JointOptions> optionsByAmount = [];

    /// <summary>What is safe depends on the amounts to come, so phases that share their options each have their own <see cref="JointOptions.Unsafe"/>.</summary>
    private readonly Dictionary<(double Amount, int Phase), bool[]?> unsafeOptions = [];

    public int Length => space.Length * problem.Schedule.Phases;

    /// <summary>The generator is G = discount × (P − I), so no state's outflow exceeds the discount.</summary>
    public double Rate => problem.Criterion.Discount;

    public double Cost => space.Cost * problem.Schedule.Phases * OptionsAt(problem.Schedule.LevelsAt(0)[0].Amount, 0).Leaves.Count;

    private RelativeIteration Iteration => field ??= new(this, goal, new double[Length]);

    public Evaluation Try(double operations)
    {
        if (Enumerable.Range(0, problem.Schedule.Phases).Any(HasDeadEnds))
            ShutDoomed();
        return Iteration.Run(Math.Clamp(Iteration.SweepsIn(operations), LeastSweeps, MostSweeps));
    }

    public Evaluation Persist() => Iteration.Run();

    /// <summary>Backward induction over a horizon.</summary>
    public Evaluation Induct(int steps)
    {
        var v = new double[space.Length];
        var earlier = new double[space.Length];
        double[]? doomed = null;
        double error = 0;
        using var stage = Stage.Begin("exact value", steps);
        for (int step = steps - 1; step >= 0; step--)
        {
            if (rule.VariesByStep)
                optionsByAmount.Clear();
            if (doomed is not null || HasDeadEnds(step))
                doomed = DoomedAt(step, doomed ?? new double[space.Length]);
            Array.Clear(earlier);
            Backup(step, v, withRewards: true, earlier);
            error = (problem.Criterion.Discount * error) + goal.Noise(Math.Abs(TensorPrimitives.MaxMagnitude<double>(v)), 1);
            (v, earlier) = (earlier, v);
            stage.Advance();
        }

        if (doomed is not null)
            RequireSafeStart(doomed);
        return goal.Accuracy.Judge(AtStart(v), error);
    }

    /// <summary>d = best (reward + discount × P v) − v, where each phase looks ahead to the values of the next.</summary>
    public void Residual(double[] v, double[] d, bool withRewards)
    {
        int n = space.Length;
        TensorPrimitives.Negate<double>(v, d);
        for (int phase = 0; phase < problem.Schedule.Phases; phase++)
            Backup(phase, v.AsSpan(problem.Budget.Phase(phase + 1) * n, n), withRewards, d.AsSpan(phase * n, n));
    }

    public double AtStart(ReadOnlySpan<double> byState) => TensorPrimitives.Dot<double>(space.Start, byState[..space.Length]);

    public Partition? ClosedParts() => new ClosedParts(problem).Of(Length, (state, jointState) => space.Describe(state % space.Length, jointState));

    /// <summary>result += best (reward + discount × P next), averaged over the amounts that the budget may have at this step.</summary>
    private void Backup(int step, ReadOnlySpan<double> next, bool withRewards, Span<double> result)
    {
        foreach (var (amount, chance) in problem.Schedule.LevelsAt(step))
        {
            var jointOptions = OptionsAt(amount, step);
            jointOptions.Unsafe = unsafeOptions.GetValueOrDefault((amount, problem.Budget.Phase(step)));
            space.Backup(jointOptions, next, withRewards, chance, result);
        }
    }

    private bool HasDeadEnds(int step) => problem.Schedule.LevelsAt(step).Any(level => OptionsAt(level.Amount, step).HasDeadEnds);

    /// <summary>Goes round the phases until no more states are doomed.</summary>
    private void ShutDoomed()
    {
        double[][] doomed = [.. Enumerable.Range(0, problem.Schedule.Phases).Select(_ => new double[space.Length])];
        for (bool hasChanged = true; hasChanged;)
        {
            hasChanged = false;
            for (int phase = doomed.Length - 1; phase >= 0; phase--)
            {
                double[] now = DoomedAt(phase, doomed[problem.Budget.Phase(phase + 1)]);
                hasChanged |= !now.AsSpan().SequenceEqual(doomed[phase]);
                doomed[phase] = now;
            }
        }

        RequireSafeStart(doomed[0]);
    }

    /// <summary>If the rule fails in a start state itself, asking it again there gives the cause.</summary>
    private void RequireSafeStart(double[] doomed)
    {
        if (AtStart(doomed) == 0)
            return;
        int start = Enumerable.Range(0, space.Length).First(state => space.Start[state] > 0 && doomed[state] > 0);
        var jointState = new JointState(problem, space.MostCohorts);
        var witness = new DeadEnds.Witness();
        foreach (var (amount, _) in problem.Schedule.LevelsAt(0))
        {
            jointState.Clear(amount, step: 0);
            space.Describe(start, jointState);
            rule.Choose(jointState, witness);
        }

        throw DeadEnds.Reached(rule, witness.Cause);
    }

    private double[] DoomedAt(int step, double[] doomedNext)
    {
        var doomed = new double[space.Length];
        foreach (var (amount, _) in problem.Schedule.LevelsAt(step))
        {
            var jointOptions = OptionsAt(amount, step);
            jointOptions.Screen(doomedNext, doomed);
            unsafeOptions[(amount, problem.Budget.Phase(step))] = jointOptions.Unsafe;
        }

        return doomed;
    }

    private JointOptions OptionsAt(double amount, int step)
    {
        if (!optionsByAmount.TryGetValue(amount, out var jointOptions))
        {
            jointOptions = new(rule, space, amount, step);
            optionsByAmount.Add(amount, jointOptions);
        }

        return jointOptions;
    }
}
