namespace Restless;

/// <summary>
/// Solves an arm that the lanes could not take or did not settle. It tries ever more general and precise methods until one meets the task.
/// </summary>
internal sealed class SingleArmSolver(Arm arm, ArmTask task)
{
    /// <summary>From this many states, threaded dense elimination can beat the sparse one.</summary>
    private const int BlockedFrom = 128;

    /// <summary>Dense elimination runs on vectors and threads: its n³ / 3 operations cost what n³ / 100 sparse ones do.</summary>
    private const double DenseAdvantage = 100;

    /// <summary>Past this many operations, even finding a sparse pattern takes too long.</summary>
    private const double MostPatternOperations = 3e7;

    /// <summary>Enough for an arm that mixes fast, and cheaper than even finding the pattern of an elimination.</summary>
    private const double TrialSweeps = 30;

    /// <summary>The sweeps that value iteration gets if it was asked for.</summary>
    private const double RequestedSweeps = 10_000;

    /// <summary>The most that it ever gets.</summary>
    private const double MostSweeps = 1e6;

    /// <summary>About the rounds that policy iteration takes, each with one elimination.</summary>
    private const double TypicalRounds = 4;

    private static readonly Climb<SingleArmSolver, ChargedArm> Methods = new(ArmTask.Name, (job, solved) => job.FaultOf(solved),
    [
        new("backward induction", job => job.Induct(), job => job.criterion.Steps is not null, FaultOf: IsFinal),
        new("one backward pass", job => job.PassOnce(), job => job.MovesForward, FaultOf: IsFinal),
        new("value iteration, a few sweeps", job => job.SweepBriefly(), job => job.IsLarge, FaultOf: (job, swept) => job.FaultOfSweeps(swept)),
        new("value iteration", job => job.Sweep(), job => job.IsLarge, FaultOf: (job, swept) => job.CanOnlySweep ? null : job.FaultOfSweeps(swept)),
        new("dense policy iteration", job => job.EliminateDense(), job => job.Cheap is null && job.FitsDense),
        new("multichain policy iteration", job => job.SolveAverage(), job => job.criterion.IsAverage, FaultOf: IsFinal),
        new("policy iteration, doubles", job => job.Eliminate<PlainDouble>(), FaultOf: (job, solved) => job.FaultOf(solved, heedsSmallValues: true)),
        new("policy iteration, 31 digits", job => job.Eliminate<DoubleDouble>()),
        new("policy iteration, 290 digits", job => job.Eliminate<BigFloat>()),
    ]);

    private readonly Criterion criterion = task.Criterion;
    private readonly int[] policy = new int[arm.States];
    private (bool IsKnown, FillPattern? Pattern) cheap;

    private double DenseCost => Math.Pow(arm.States, 3) / DenseAdvantage;

    private bool IsLarge => arm.States > Limits.LaneStates;

    private bool FitsDense => arm.States <= Limits.DenseStates;

    private bool MovesForward => !criterion.IsAverage && ForwardArm.Applies(arm);

    private bool CanOnlySweep => !task.NeedsWork && Cheap is null && !FitsDense;

    private ValueIteration Sweeps => field ??= new(arm, task);

    private FillPattern? Cheap => (cheap.IsKnown ? cheap : cheap = (true, CheapPattern())).Pattern;

    private FillPattern Pattern => field ??= Cheap ?? FillPattern.Of(arm)!;

    public ChargedArm Solve() => Methods.Run(this);

    /// <summary>No other method would do better.</summary>
    private static string? IsFinal(SingleArmSolver job, ChargedArm solved) => null;

    private string? FaultOf(in ChargedArm solved, bool heedsSmallValues = false) => task.FaultOf(solved, arm, heedsSmallValues);

    private string? FaultOfSweeps(in ChargedArm swept) => double.IsFinite(swept.WorkError) ? FaultOf(swept) : "the work has not settled";

    /// <summary>Null if dense elimination would be cheaper.</summary>
    private FillPattern? CheapPattern()
    {
        if (arm.States < BlockedFrom)
            return FillPattern.Of(arm);
        return arm.Moves.IsDense ? null : FillPattern.Of(arm, Math.Min(DenseCost, MostPatternOperations));
    }

    private ChargedArm Induct() => BackwardInduction.Run(arm, criterion, task.Charge);

    private ChargedArm PassOnce() => new ForwardArm(arm, criterion, task.Charge).Solve();

    private ChargedArm SweepBriefly() => Sweeps.Run(task.NeedsWork ? 2 * TrialSweeps : TrialSweeps);

    /// <summary>For as long as a few eliminations would take: many arms mix fast enough to finish in that time.</summary>
    private ChargedArm Sweep()
    {
        double least = task.Method == SolveMethod.ValueIteration ? RequestedSweeps : 0;
        double elimination = Cheap?.Operations ?? DenseCost;
        var swept = Sweeps.Run(Math.Clamp(TypicalRounds * elimination / arm.Moves.Values.Length, least, MostSweeps));
        swept.Action.CopyTo(policy);
        return swept;
    }

    private ChargedArm EliminateDense()
    {
        using var scratch = Scratch.Open();
        var generator = Generator<PlainDouble>.AsStored(arm, criterion);
        return new PolicyIteration<PlainDouble>(generator, new DenseChain(generator, scratch), task.Charge, policy).Run();
    }

    private ChargedArm SolveAverage() => new AverageArmSolver(arm, task, Pattern, policy).Solve();

    private ChargedArm Eliminate<T>()
        where T : struct, IReal<T>
    {
        var generator = Generator<T>.AsStored(arm, criterion);
        return new PolicyIteration<T>(generator, new EliminatedChain<T>(generator, Pattern), task.Charge, policy).Run();
    }
}
