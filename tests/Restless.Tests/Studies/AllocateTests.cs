using System.Text;

namespace Restless.Tests;

[Collection<InWorkspace>]
public sealed class AllocateTests : IDisposable
{
    private readonly Workspace space = new();

    [Fact]
    public void AnArmWithADeadlineIsRankedByTheIndexOfTheStep()
    {
        var indices = Workspace.Run("index", "deadlines", "--json").Json["arms"].AsArray();
        var today = Workspace.Run("allocate", "deadlines", "--states", "0,1,2", "--step", "2", "--json").Json["arms"].AsArray();
        Close(indices.Select((arm, state) => (double)arm["index"][2][state]), today.Select(arm => (double)arm["priority"]));
        Assert.Equal([0, 0, 0], Workspace.Run("allocate", "deadlines", "--step", "8", "--json").Json["arms"].AsArray().Select(arm => (int)arm["action"]));
    }

    [Fact]
    public void AnArmThatMustBeWorkedOnComesFirst()
    {
        var forced = Workspace.Run("allocate", "must-work", "--json").Json["arms"][3];
        Assert.Equal((1, 1, 1.0), ((int)forced["rank"], (int)forced["action"], (double)forced["work"]));
    }

    [Fact]
    public void AProjectThatArrivesStartsAtTheStudysBelief()
    {
        space.Write("today.csv", "name,belief_0,belief_1,belief_2,plan,signal\n" + string.Concat(Enumerable.Range(0, 10).Select(place => $"patient-{place},0,0,1,ended,{(place == 4 ? "arrived" : "")}\n")));
        var arms = Workspace.Run("allocate", "screening", "today.csv", "--json").Json["arms"].AsArray();
        Assert.Equal((4, 0.5), ((int)arms.Single(arm => (int)arm["action"] == 1)["arm"], (double)arms[4]["belief"][0]));
    }

    [Fact]
    public void ASignalThatIsNotDueYetIsRefused()
    {
        string study = Examples.Text("outreach.toml").Replace("count = 50", "delay = 2", StringComparison.Ordinal).Replace("exactly = 5", "exactly = 1", StringComparison.Ordinal);
        space.Study("allocate", study, space.Write("today.csv", "name,belief_0,belief_1,action,signal\nperson,0.5,0.5,1,1\n")).Refuses("line 2", "no signal is due");
    }

    [Fact]
    public void AGuessedCodePageComesWithAWarning()
    {
        File.WriteAllBytes("today.csv", Encoding.Latin1.GetBytes("Liste été\n" + Examples.Text("portfolio-today.csv")));
        var reply = Workspace.Run("allocate", "portfolio", "today.csv");
        Assert.Equal(Workspace.Run("allocate", "portfolio", "portfolio-today.csv").Answer, reply.Output);
        Assert.Contains("Windows-1252", reply.Errors);
    }

    public void Dispose() => space.Dispose();
}
