namespace Restless.Tests;

/// <summary>The statuses that the commands give to finite versions of models.</summary>
[Collection<InWorkspace>]
public sealed class ModelErrorStudyTests : IDisposable
{
    private const string Noisy = """
        discount = 0.9
        [[arms]]
        family = "hidden"
        transitions = [[[0.9, 0.1], [0.2, 0.8]], [[0.7, 0.3], [0.05, 0.95]]]
        observations = [[[0.6, 0.4], [0.4, 0.6]], [[0.9, 0.1], [0.2, 0.8]]]
        rewards = [[0, 1], [0, 1]]
        belief = [0.5, 0.5]
        """;

    private readonly Workspace space = new();

    [Theory, InlineData("1e-3", "ok"), InlineData("1e-11", "not-converged")]
    public void SolveJudgesAGridsError(string tolerance, string status) =>
        Assert.Equal(status, (string)space.Study("solve", $"tolerance = {tolerance}\n{Noisy}", "--charge", "0.36").Json["arms"][0]["status"]);

    [Theory, InlineData("0.9", "ok"), InlineData("0.9999", "not-converged")]
    public void SolveAndIndexJudgeTheTrialsThatABernoulliArmLeavesOut(string discount, string status)
    {
        string study = $"discount = {discount}\n[[arms]]\nfamily = \"bernoulli\"\nprior = [1, 1]";
        Assert.Equal(status, (string)space.Study("solve", study, "--charge", "0.6").Json["arms"][0]["status"]);
        Assert.Equal(status, (string)space.Study("index", study).Json["arms"][0]["status"]);
    }

    // Acting only costs, so each arm is worth that of resting: 1 / (1 − β) − 1 / (1 − β × 0.999).
    [Fact]
    public void TheBoundOfSlowArmsIsThatOfTheirModel()
    {
        var row = space.Study("run", """
            discount = 0.999
            budget = { at_most = 1 }
            policies = ["random"]
            simulate = { steps = 10, replications = 2 }
            [[arms]]
            family = "hidden"
            copies = 100
            transitions = [[[0.999, 0.001], [0, 1]], [[0.999, 0.001], [0, 1]]]
            observations = [[[0.5, 0.5], [0.5, 0.5]], [[1, 0], [0, 1]]]
            rewards = [[0, 1], [-0.5, 0.5]]
            belief = [1, 0]
            """).Json["rows"][0];
        double truth = 100 * (1000 - (1 / (1 - (0.999 * 0.999))));
        Assert.Equal(truth, (double)row["bound"], (double)row["bound_error"]);
        Assert.Equal("ok", (string)row["bound_status"]);
    }

    public void Dispose() => space.Dispose();
}
