using System.Diagnostics;

namespace Restless;

/// <summary>The best that one arm can do alone when each unit of work costs a charge.</summary>
/// <remarks>Progress is counted in arms. For one large arm it is counted in the steps, sweeps or rounds of its method.</remarks>
public sealed class ArmSolution
{
    private const string StageName = "values";

    /// <summary>
    /// The solver's share of the tolerance on a finite version of a model, whose start may be worth much less than its best state.
    /// </summary>
    private const double SolverShare = 1e-2;

    /// <summary>A smaller tolerance would send an ordinary arm to higher precision.</summary>
    private const double FinestSolve = 1e-11;

    /// <summary>The same solution in its first states alone.</summary>
    private ArmSolution(ArmSolution whole, int states)
    {
        Values = [.. whole.Values.Take(states)];
        Actions = [.. whole.Actions.Take(states)];
        Error = whole.Error;
        Status = whole.Status;
    }

    private ArmSolution(in ChargedArm solved, double error, bool isWithinTolerance)
    {
        Values = solved.Value.ToArray();
        Actions = solved.Action.ToArray();
        Error = error;
        Status = isWithinTolerance ? Status.Ok : Status.NotConverged;
    }

    private delegate ArmSolution Judge(Arm arm, in ChargedArm solved, ArmTask task);

    /// <summary>By state: the discounted value, or the long-run average.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>An optimal action by state; with a horizon, by step and then state. A project may leave its plan, by an action above 1.</summary>
    public IReadOnlyList<int> Actions { get; }

    /// <summary>
    /// No value is further than this from the truth. If the arm is a finite version of a model, as a <see cref="BernoulliArm"/> or a chain of
    /// beliefs is, this includes the distance to the model, and then holds only for the state that the arm was made to start in.
    /// </summary>
    public double Error { get; }

    /// <summary>
    /// Whether the error is within the tolerance, relative to the largest value; for a finite version of a model, to the value of its start.
    /// </summary>
    public Status Status { get; }

    /// <summary>Whether the status is <see cref="Status.Ok"/>.</summary>
    public bool Converged => Status == Status.Ok;

    /// <summary>Solves one arm.</summary>
    public static ArmSolution Of(
        Arm arm, Criterion criterion, double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration) =>
        Of(arm, criterion, compute: null, charge, tolerance, method);

    /// <inheritdoc cref="Of(Arm, Criterion, double, double, SolveMethod)"/>
    public static ArmSolution Of(
        Arm arm, Criterion criterion, ComputeOptions? compute,
        double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        ArgumentNullException.ThrowIfNull(arm);
        return OfEach(new[] { arm }, criterion, compute, charge, tolerance, method)[0];
    }

    /// <summary>Solves many arms, of any sizes, on vectors and threads.</summary>
    public static IReadOnlyList<ArmSolution> OfEach(
        IReadOnlyList<Arm> arms, Criterion criterion,
        double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration) =>
        OfEach(arms, criterion, compute: null, charge, tolerance, method);

    /// <inheritdoc cref="OfEach(IReadOnlyList{Arm}, Criterion, double, double, SolveMethod)"/>
    public static IReadOnlyList<ArmSolution> OfEach(
        IReadOnlyList<Arm> arms, Criterion criterion, ComputeOptions? compute,
        double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        ArgumentNullException.ThrowIfNull(arms);
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        var task = new ArmTask(criterion, charge, tolerance, method, NeedsWork: false);
        using var stage = BatchCall.StageByArms(StageName, arms.Count, arms is [var first] ? first.States : 0, criterion);
        return arms.Any(IsApproximate) ? SolveWithModels(arms, task, stage) : Solve(arms, task, tolerance, OfArmItself, stage);
    }

    /// <summary>Solves a batch into the caller's buffers.</summary>
    /// <param name="batch">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="charge">The price of a unit of work.</param>
    /// <param name="values">Receives [arm][state].</param>
    /// <param name="actions">Receives [arm][state]; with a horizon, the actions of the first step.</param>
    /// <param name="errors">Receives each arm's bound on the error of its values.</param>
    /// <param name="tolerance">The relative error to reach.</param>
    /// <param name="method">The method to try first.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static void OfBatch(
        ArmBatch batch, Criterion criterion, double charge, Span<double> values, Span<int> actions, Span<double> errors,
        double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration) =>
        OfBatch(batch, criterion, charge, values, actions, errors, statuses: default, compute: null, tolerance, method);

    /// <inheritdoc cref="OfBatch(ArmBatch, Criterion, double, Span{double}, Span{int}, Span{double}, double, SolveMethod)"/>
    /// <remarks>It also gives each arm's <see cref="Status"/>, unless the buffer for those is empty.</remarks>
    public static unsafe void OfBatch(
        ArmBatch batch, Criterion criterion, double charge, Span<double> values, Span<int> actions, Span<double> errors, Span<Status> statuses,
        ComputeOptions? compute, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        fixed (double* moves = batch.Transitions, rewards = batch.Rewards, work = batch.Work)
            OfStack(batch.AsStack(moves, rewards, work), criterion, charge, values, actions, errors, statuses, compute, tolerance, method);
    }

    /// <summary>Solves a stack into the caller's buffers.</summary>
    /// <param name="arms">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="charge">The price of a unit of work.</param>
    /// <param name="values">Receives [arm][state].</param>
    /// <param name="actions">Receives [arm][state]; with a horizon, the actions of the first step.</param>
    /// <param name="errors">Receives each arm's bound on the error of its values.</param>
    /// <param name="statuses">Receives each arm's <see cref="Status"/>, unless it is empty.</param>
    /// <param name="compute">Its warnings are told of the first arm that has to be rescaled by more than 1e-6.</param>
    /// <param name="tolerance">The relative error to reach.</param>
    /// <param name="method">The method to try first.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static unsafe void OfStack(
        StackedArms arms, Criterion criterion, double charge, Span<double> values, Span<int> actions, Span<double> errors, Span<Status> statuses,
        ComputeOptions? compute = null, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        ArgumentNullException.ThrowIfNull(arms);
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        ArmBatch.RequireLength(values.Length, (long)arms.Count * arms.States, nameof(values));
        ArmBatch.RequireLength(actions.Length, values.Length, nameof(actions));
        ArmBatch.RequireLength(errors.Length, arms.Count, nameof(errors));
        ArmBatch.RequireLength(statuses.Length, statuses.IsEmpty ? 0 : arms.Count, nameof(statuses));
        var task = new ArmTask(criterion, charge, tolerance, method, NeedsWork: false);
        fixed (double* firstValue = values)
        fixed (int* firstAction = actions)
        fixed (double* firstError = errors)
        fixed (Status* firstStatus = statuses)
        {
            SolveInto(
                arms, task, new(firstValue, values.Length), new(firstAction, actions.Length), new(firstError, errors.Length),
                new(firstStatus, statuses.Length), compute?.Warnings);
        }
    }

    /// <summary>Solves an arm as its matrices stand, for a caller that accounts for the model behind them itself.</summary>
    internal static ArmSolution WithoutModelError(Arm arm, Criterion criterion, double charge, double tolerance)
    {
        var task = new ArmTask(criterion, charge, tolerance, SolveMethod.PolicyIteration, NeedsWork: false);
        return Solve([arm], task, tolerance, OfArmItself, stage: null)[0];
    }

    private static bool IsApproximate(Arm arm) => arm.Origin is { IsApproximate: true };

    private static ArmSolution OfArmItself(Arm arm, in ChargedArm solved, ArmTask task) =>
        new(solved, solved.Error, solved.IsWithin(task.Tolerance, task.Zero(arm.Rewards, arm.Work)));

    /// <summary>The first test, by one value alone, settles almost every arm.</summary>
    private static bool IsWithinTolerance(in ChargedArm solved, ArmTask task, ArmChunk arms, int arm) =>
        solved.Error <= task.Tolerance * Math.Abs(solved.Value[0])
        || solved.IsWithin(task.Tolerance, task.Zero(arms.Rewards(arm), arms.Work(arm)));

    private static ArmSolution OfItsModel(Arm arm, in ChargedArm solved, ArmTask task)
    {
        double error = solved.Error + arm.Origin!.ModelErrorAt(task.Charge);
        double[] valueOfStart = [arm.View.AtStart(solved.Value)];
        var atStart = solved with { Value = valueOfStart, Error = error };
        return new(solved, error, atStart.IsWithin(task.Tolerance, task.Zero(arm.Rewards, arm.Work)));
    }

    /// <summary>The solver aims at its own tolerance, and its results are judged by the task's.</summary>
    private static ArmSolution[] Solve(IReadOnlyList<Arm> arms, ArmTask task, double solverTolerance, Judge judge, Stage? stage)
    {
        var solutions = new ArmSolution[arms.Count];
        void Keep(int arm, in ChargedArm solved)
        {
            solutions[arm] = judge(arms[arm], solved, task);
            stage?.Advance();
        }

        new BatchSolver(ArmChunk.Of(arms), task with { Tolerance = solverTolerance }, Keep).Run();
        return solutions;
    }

    /// <summary>
    /// The finite versions of models are solved apart from the other arms, since they must leave room for their models' errors.
    /// </summary>
    private static ArmSolution[] SolveWithModels(IReadOnlyList<Arm> arms, ArmTask task, Stage? stage)
    {
        Tolerances.Check(task.Tolerance);
        RequireOwnCriteria(arms, task.Criterion);
        double finer = Math.Max(SolverShare * task.Tolerance, Math.Min(task.Tolerance, FinestSolve));
        Arm[] unrestricted = [.. arms.Select(arm => arm.Origin?.Unrestricted(mayIdle: task.Charge >= 0) ?? arm)];
        var byKind = unrestricted.ToLookup(IsApproximate);
        var approximate = new Queue<ArmSolution>(Solve([.. byKind[true]], task, finer, OfItsModel, stage));
        var exact = new Queue<ArmSolution>(Solve([.. byKind[false]], task, task.Tolerance, OfArmItself, stage));
        var solutions = new ArmSolution[arms.Count];
        for (int arm = 0; arm < solutions.Length; arm++)
        {
            var solution = IsApproximate(arms[arm]) ? approximate.Dequeue() : exact.Dequeue();
            solutions[arm] = unrestricted[arm] == arms[arm] ? solution : new(solution, arms[arm].States);
        }

        return solutions;
    }

    private static void RequireOwnCriteria(IReadOnlyList<Arm> arms, Criterion criterion)
    {
        for (int arm = 0; arm < arms.Count; arm++)
            arms[arm].Origin?.RequireMadeFor(criterion, arm);
    }

    /// <summary>The buffers stay pinned until this returns, and no thread outlasts it.</summary>
    private static void SolveInto(
        StackedArms arms, ArmTask task, PinnedSpan<double> values, PinnedSpan<int> actions, PinnedSpan<double> errors, PinnedSpan<Status> statuses,
        Action<ModelWarning>? warn)
    {
        using var stage = BatchCall.StageByArms(StageName, arms.Count, arms.States, task.Criterion);
        void Solve(ArmChunk chunk) => new BatchSolver(chunk, task, (int i, in ChargedArm solved) =>
        {
            int n = solved.Value.Length;
            Debug.Assert((long)n * arms.Count == values.Length, "The arms share the buffers equally.");
            int arm = chunk.First + i;
            solved.Value.CopyTo(values.Slice(arm * n, n));
            solved.Action[..n].CopyTo(actions.Slice(arm * n, n));
            errors[arm] = solved.Error;
            if (statuses.Length > 0)
                statuses[arm] = IsWithinTolerance(solved, task, chunk, i) ? Status.Ok : Status.NotConverged;
            stage?.CountArm(arm, arms.Count);
        }).Run();

        arms.ForBatch(task.Criterion, Solve, warn);
    }
}
