using System.Globalization;
using System.Text.Json.Nodes;

namespace Restless.Tests;

/// <summary>Values, errors, bounds and statuses against exact arithmetic. <see cref="Trial"/> says how to make a long run.</summary>
[Collection<InWorkspace>]
public class TruthTests
{
    /// <summary>Each kind of queue in both orders.</summary>
    private const int EveryQueue = 8;

    /// <summary>About how many small problems take as long as a queue.</summary>
    private const int QueueCostliness = 200;

    [Fact]
    public void ArmsAloneAreRight() => Trial.Run(HardProblems.Single, CheckArm);

    [Fact]
    public void JointValuesAreRight() => Trial.Run(HardProblems.Joint, trial => CheckValues(trial, trial.Problem.Policies));

    [Fact]
    public void BoundsAreRight() => Trial.Run(HardProblems.Joint, CheckBound);

    [Fact]
    public void RowsAreRight() => Trial.Run(HardProblems.Joint, CheckRows, costliness: 10, isSerial: true);

    [Fact]
    public void QueuesAloneAreRight() => Trial.Run(LongQueues.Alone, CheckArm, QueueCostliness, EveryQueue);

    [Fact]
    public void QueuesAsProblemsAreRight() =>
        Trial.Run(LongQueues.Alone, trial => CheckValues(trial, ["optimal", ProblemModel.OwnPolicy]), QueueCostliness, EveryQueue);

    [Fact]
    public void BoundsOfQueuesAreRight() => Trial.Run(LongQueues.Sharing, CheckBound, QueueCostliness, EveryQueue);

    private static void CheckArm(Trial trial)
    {
        var model = trial.Problem.Arms[0];
        var clock = trial.Problem.Clock;
        double[] charges = [0, 0.25, 0, -0.5, 1];
        double charge = charges[trial.Seed / 2 % charges.Length];
        double size = trial.Problem.Size + (Math.Abs(charge) * model.Largest(action => action.Work) * clock.Duration.ToDouble());
        var oracle = new ArmOracle(model, clock);
        var truth = oracle.Optimum(charge);
        foreach (var method in Enum.GetValues<SolveMethod>())
        {
            var found = ArmSolution.Of(model.Build(clock.IsContinuous), clock.Criterion, charge, method: method);
            var attained = oracle.ValuesOf(found.Actions, charge);
            Claim[] claims = [.. found.Values.Select((value, state) => new Claim($"{method} at the charge {charge}, state {state}:", value, found.Error, found.Converged))];
            trial.IsAccurate(claims.MaxBy(claim => Math.Abs(claim.Value)), size);
            for (int state = 0; state < model.States; state++)
            {
                trial.Covers(claims[state], truth[state]);
                trial.Covers(claims[state], attained[state], "actions fall short");
            }
        }
    }

    private static void CheckValues(Trial trial, string[] policies)
    {
        var problem = trial.Problem.Build();
        Claim[] claims = [.. policies.Select(name => Claim.Of(name, ExactSolver.Evaluate(problem, trial.Problem.PolicyNamed(name))))];
        CheckValues(trial, claims, Claim.Of(problem.Relaxation));
    }

    /// <summary>Gives the true values. The optimum comes first.</summary>
    private static Rational[] CheckValues(Trial trial, Claim[] claims, Claim bound)
    {
        var oracle = new JointOracle(trial.Problem);
        var truths = Array.ConvertAll(claims, claim => oracle.ValueOf(claim.Name));
        foreach (var (claim, truth) in claims.Zip(truths))
            trial.IsRight(claim, truth);
        foreach (var claim in claims[1..])
            trial.AreInOrder(claim, claims[0]);
        trial.AreInOrder(claims[0], bound);
        return truths;
    }

    private static void CheckBound(Trial trial)
    {
        var relaxation = trial.Problem.Build().Relaxation;
        CheckBound(trial, Claim.Of(relaxation), relaxation.Charge);
    }

    private static void CheckBound(Trial trial, Claim bound, double charge)
    {
        var dual = new DualOracle(trial.Problem);
        var minimum = dual.Minimum();
        trial.IsRight(bound, minimum);
        trial.Require(charge >= 0 || trial.Problem.IsExact, "wrong charge", () => $"{charge:R} is negative under at_most");
        var excess = dual.At(charge) - minimum;

        // At the edge of the budget the bound is found without the charge, which is then held to the tolerance.
        var problem = trial.Problem.Build();
        double allowed = BudgetEdge.Of(problem) is null ? bound.Error : Trial.Allowed(bound, trial.Problem.Size);

        // The charge is itself rounded to a double.
        allowed += Math.ScaleB(Math.Abs(charge), -52) * problem.Census.Totals.MostWork * problem.Criterion.Duration;
        trial.Require(!bound.IsFinite || excess <= allowed, "wrong charge", () => $"at {charge:R} the dual is {excess} above its minimum, with {bound}");
    }

    private static void CheckRows(Trial trial)
    {
        using var workspace = new Workspace();
        var rows = workspace.Study("run", trial.Problem.Study()).Json["rows"].AsArray();
        Assert.Equal(trial.Problem.Policies, rows.Select(row => (string)row["policy"]));
        string[] boundColumns = ["bound", "bound_error", "bound_status", "charge"];
        Assert.All(boundColumns, column => Assert.Single(rows.Select(row => row[column]?.ToString()).Distinct()));

        Claim[] claims = [.. rows.Select(row => new Claim((string)row["policy"], Number(row["value"]), Number(row["error"]), (string)row["status"] == "ok"))];
        var bound = new Claim("bound", Number(rows[0]["bound"]), Number(rows[0]["bound_error"]), (string)rows[0]["bound_status"] == "ok");
        var truths = CheckValues(trial, claims, bound);
        CheckBound(trial, bound, Number(rows[0]["charge"]));
        for (int i = 0; i < rows.Count; i++)
            CheckGap(trial, Number(rows[i]["gap_percent"]), (claims[i], truths[i]), (claims[0], truths[0]));
    }

    /// <summary>The gap is as near the truth as the two errors imply, wherever the optimum can be told from 0.</summary>
    private static void CheckGap(Trial trial, double gap, (Claim Claim, Rational Truth) policy, (Claim Claim, Rational Truth) optimum)
    {
        const double Rounding = 1e-15;
        if (!optimum.Claim.IsOk || optimum.Truth.Abs() <= 2 * optimum.Claim.Error)
            return;
        double truth = (100 * (optimum.Truth - policy.Truth) / optimum.Truth.Abs()).ToDouble();
        double ratio = Math.Abs((policy.Truth / optimum.Truth).ToDouble());
        double allowed = (100 * (policy.Claim.Error + (ratio * optimum.Claim.Error)) / Math.Abs(optimum.Claim.Value)) + (Rounding * Math.Abs(truth));
        trial.Require(Math.Abs(gap - truth) <= allowed, "wrong gap", () => $"{gap:R}% for {truth:R}%, with {policy.Claim} and {optimum.Claim}");
    }

    /// <summary>NaN if the field is missing.</summary>
    private static double Number(JsonNode field) =>
        double.Parse(field?.ToString().Replace("inf", "Infinity", StringComparison.Ordinal) ?? "NaN", CultureInfo.InvariantCulture);
}
