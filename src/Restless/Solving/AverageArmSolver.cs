namespace Restless;

/// <summary>
/// The best long-run average of one arm of any structure. Policy iteration is tried first; its own bounds close if the gain is the same in
/// all states and the relative values are of moderate size. Otherwise the gains come from <see cref="ProcessSolution"/>, which goes by the
/// graph, and policy iteration only chooses among the policies that attain them.
/// </summary>
internal sealed class AverageArmSolver(Arm arm, ArmTask task, FillPattern pattern, int[] start)
{
    /// <summary>The operations of an elimination that 960 bits can afford.</summary>
    private const double MostLongOperations = 2e6;

    private static readonly Climb<AverageArmSolver, ChargedArm> Methods = new("long-run average of an arm", (job, solved) => job.FaultOf(solved),
    [
        new("policy iteration, doubles", job => job.FromStart()),
        new("from the optimal gains, doubles", job => job.FromGains<Wide>(improves: true)),
        new("from the optimal gains, 31 digits", job => job.FromGains<WideDoubleDouble>(improves: true)),
        new("from the optimal gains, 290 digits", job => job.FromGains<BigFloat>(improves: true), IsAffordable: job => job.AffordsLong),
        new("the gains' own policy, 290 digits", job => job.FromGains<BigFloat>(improves: false), job => job.AffordsLong),
        new("the gains' own policy, 31 digits", job => job.FromGains<WideDoubleDouble>(improves: false), job => !job.AffordsLong),
    ]);

    private bool AffordsLong => pattern.Operations <= MostLongOperations;

    private ProcessSolution Gains => field ??= ProcessSolution.Of(DecisionProcess.OfArm(arm, task.Charge), task.Tolerance, IsEnough);

    public ChargedArm Solve() => Methods.Run(this);

    private string? FaultOf(in ChargedArm solved) =>
        task.FaultOf(solved, arm, heedsSmallValues: true) ?? (task.NeedsWork && solved.AreWorthsInDoubt ? "the order of the actions is in doubt" : null);

    private ChargedArm FromStart() => Iterate<Wide>(start, gains: null, improves: true);

    private ChargedArm FromGains<T>(bool improves)
        where T : struct, IReal<T> => Iterate<T>([.. Gains.Options.Select(option => option % arm.Actions)], Gains, improves);

    private double PayoffSize(int action, int state) =>
        Math.Abs(arm.RewardOf(action, state)) + Math.Abs(task.Charge * arm.WorkOf(action, state));

    /// <summary>The gains get half of each error, and leave the rest to the policy that is compared with them.</summary>
    private bool IsEnough(ProcessSolution gains)
    {
        double[] doubled = Array.ConvertAll(gains.Errors, error => 2 * error);
        var solved = new ChargedArm
        {
            Value = gains.Values,
            Relative = [],
            Work = [],
            Action = [],
            ActionValue = [],
            Error = doubled.Max(),
            Errors = doubled,
        };
        return FaultOf(solved) is null;
    }

    /// <summary>With the optimal gains, the errors of the policy's are taken from their distance to those, where that gives less.</summary>
    private ChargedArm Iterate<T>(int[] policy, ProcessSolution? gains, bool improves)
        where T : struct, IReal<T>
    {
        var generator = Generator<T>.AsStored(arm, task.Criterion);
        var chain = new AnchoredChain<T>(generator, pattern);
        var history = improves ? PolicyHistory.For<T>(pattern) : new(mostRounds: 0);
        var solved = new PolicyIteration<T>(generator, chain, task.Charge, policy).Run(history);
        if (gains is null)
            return solved;

        T[] sizes = [.. policy.Select((action, state) => T.Of(PayoffSize(action, state)))];
        var magnitudes = new T[arm.States];
        chain.Solve(sizes, magnitudes, new T[arm.States]);
        var errors = new double[arm.States];
        for (int state = 0; state < errors.Length; state++)
        {
            double ofPolicy = (chain.RelativeError * magnitudes[state]).Value + (PlainDouble.Roundoff * Math.Abs(solved.Value[state]));
            double toOptimum = Math.Abs(solved.Value[state] - gains.Values[state]) + gains.Errors[state];
            errors[state] = double.MinNumber(solved.Error, Math.Max(ofPolicy, toOptimum) * (1 + (2 * PlainDouble.Roundoff)));
        }

        return solved with { Error = errors.Max(), Errors = errors };
    }
}
