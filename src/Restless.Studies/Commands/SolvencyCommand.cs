using System.Globalization;

namespace Restless.Studies;

/// <summary>The options of `restless solvency`.</summary>
internal sealed record SolvencyRequest(
    string Wealth, string Method = "policy-iteration", string? Strategy = null, int? Paths = null, string? Charts = null);

/// <summary>`restless solvency`: reads a game and the options, and answers with a <see cref="SolvencyReport"/>.</summary>
internal static class SolvencyCommand
{
    /// <summary>A wealth is read as a double, so that 1e9 may be typed. Up to here a double holds every whole number.</summary>
    private const long MostWealth = 1_000_000_000_000_000;

    public static Answer Run(Study study, SolvencyRequest request)
    {
        var file = new GameFile(study);
        long[] wealths = Array.ConvertAll(request.Wealth.Split(','), text => ReadWealth(study, text));
        if (request.Paths < 2 || request.Paths > RuinEstimate.MostPaths)
            throw Option(study, "--simulate").Refuse($"found {request.Paths}; it must be from 2 to {RuinEstimate.MostPaths:N0} paths");
        var strategy = request.Strategy is { } names ? ReadStrategy(file, names) : file.Strategy;
        try
        {
            var report = new SolvencyReport(file, wealths, strategy, request.Method, request.Paths);
            if (request.Charts is not null)
                HtmlReport.Write(request.Charts, study, report.Charts(), report.Tables());
            return new(report.Document, report.Tables) { Shortfall = report.Shortfall, Charts = report.Charts };
        }
        catch (ModelException error)
        {
            throw file.Root.At(error.Place.Key).Refuse(error.Message);
        }
    }

    private static Place Option(Study study, string name) => new(study.Name, Line: 0, name);

    private static long ReadWealth(Study study, string text)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double wealth);
        if (isNumber && double.IsInteger(wealth) && wealth is >= 0 and <= MostWealth)
            return (long)wealth;
        throw Option(study, "--wealth").Refuse(
            $"found {Wording.Quote(text)}; each wealth must be a whole number from 0 to 1e15, such as 1,2,100");
    }

    private static Gamble[] ReadStrategy(GameFile file, string names)
    {
        var place = Option(file.Root.Study, "--strategy");
        return Array.ConvertAll(names.Split(','), name => file.Named(name.Trim(), place));
    }
}
