namespace Restless.Tests;

[Collection<InWorkspace>]
public class DigitsTests
{
    [Theory]
    [InlineData(201.49534, 0.0039, "201.495 ± 0.004")]
    [InlineData(177.80812, 0.0261, "177.808 ± 0.027")]
    [InlineData(8041.7, 68, "8040 ± 70")]
    [InlineData(-0.004, 0.5, "0.0 ± 0.5")]
    [InlineData(1.23456789012, 3.7e-13, "1.2345679 ± 4e-13")]
    [InlineData(1.23456e-9, 2e-12, "1.2346e-9 ± 2.0e-12")]
    [InlineData(-2e-13, 1e-9, "0 ± 1.0e-9")]
    [InlineData(2.5, double.NaN, "2.5 ± ?")]
    public void ANumberStopsWhereItsErrorStarts(double value, double error, string shown) => Assert.Equal(shown, Digits.WithError(value, error));

    [Theory]
    [InlineData("")]
    [InlineData("instances = 3")]
    public void AReportOpensWithValuesGapsAndStatuses(string keys)
    {
        using var space = new Workspace();
        string study = $"{keys}\ndiscount = 0.9\nbudget = {{ exactly = 1 }}\nmethod = \"simulate\"\nsimulate = {{ replications = 50 }}\n"
            + "policies = [\"random\"]\narms = [{ family = \"random\", states = 3, count = 3 }]";
        _ = space.Study("run", study, "--out", "out").Answer;
        string page = File.ReadAllText("out/report.html");
        string first = page[..page.IndexOf("</table>", StringComparison.Ordinal)];
        Assert.DoesNotContain("<figure>", first);
        Assert.Matches(@"<th>value</th>.*<th>gap_percent</th>.*<th>status</th>.*\n.*<td>random</td>(<td>simulate</td>)?<td>\d+\.\d{1,3}</td>.*<td>ok</td>", first);
    }

    [Fact]
    public void TheHelpShowsTheStatesAsAnOptionAlone() => Assert.DoesNotContain("<FILE> <CSV>", Workspace.Run("--help").Answer);
}
