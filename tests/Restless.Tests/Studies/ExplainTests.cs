namespace Restless.Tests;

[Collection<InWorkspace>]
public sealed class ExplainTests
{
    [Theory]
    [InlineData("index", "maintenance", "indices")]
    [InlineData("solve", "maintenance", "arm at a charge")]
    [InlineData("allocate", "maintenance", "indices")]
    [InlineData("run", "maintenance", "value of a policy")]
    [InlineData("run", "maintenance", "search for the charge")]
    [InlineData("solvency", "poor-and-rich", "solvency game")]
    public void AVerbExplainsItsMethodsOnStandardError(string verb, string study, string words) =>
        Assert.Contains(words, Workspace.Run(verb, study, "--explain").Errors);

    [Theory]
    [InlineData("index")]
    [InlineData("run")]
    public void ExplainingChangesNoAnswer(string verb) =>
        Assert.Equal(Workspace.Run(verb, "maintenance", "--json").Answer, Workspace.Run(verb, "maintenance", "--json", "--explain").Answer);

    [Fact]
    public void NothingIsExplainedUnasked() => Assert.DoesNotContain("Methods tried", Workspace.Run("index", "maintenance").Errors);

    [Fact]
    public void ARefusalIsExplainedToo() => Workspace.Run("solve", "maintenance", "--charge", "1e300", "--explain").Refuses("Methods tried", "charge");
}
