namespace Restless.Studies;

/// <summary>Everything that `restless solvency` finds of one game, and its forms as a document, tables and charts.</summary>
internal sealed class SolvencyReport
{
    private readonly GameFile file;
    private readonly SolvencySolution solution;
    private readonly SolvencyMethod method;

    // The curves that stand beside the optimum's: of most expected profit, of the user's strategy, and of always playing each action.
    private readonly RuinCurve mostProfit;
    private readonly RuinCurve? own;
    private readonly RuinCurve[] always;

    private readonly Fields[] wealthRows;
    private readonly Fields[] gambleRows;
    private readonly double? log10TailBound;

    public SolvencyReport(GameFile file, long[] wealths, Gamble[]? strategy, string methodName, int? paths)
    {
        this.file = file;
        solution = SolvencySolution.Of(file.Gambles, file.NoOverdraft);
        method = SolvencyMethod.Run(methodName, solution);
        mostProfit = RuinCurve.Of(solution.MostProfitStrategy(), file.NoOverdraft);
        own = strategy is null ? null : RuinCurve.Of(strategy, file.NoOverdraft);
        always = Array.ConvertAll(file.Gambles, gamble => RuinCurve.Of([gamble], file.NoOverdraft));
        wealthRows = Array.ConvertAll(wealths, wealth => RowAt(wealth, paths));
        gambleRows = [.. file.Names.Zip(file.Gambles, RowOf)];
        log10TailBound = solution.Log10TailBound();
    }

    public string? Shortfall => method.Shortfall;

    public Fields Document() =>
    [
        ("format", 1),
        ("perron_root", ByAction(file.Gambles.Select(gamble => gamble.PerronRoot))),
        ("tail", TailFields()),
        ("note", Note()),
        ("wealth", wealthRows),
        ("actions", gambleRows),
        ("method", new Fields([("name", method.Name), .. method.Diagnostics])),
    ];

    public TextTable[] Tables() =>
    [
        TextTable.Of(file.Root.Study.Title, Array.ConvertAll(wealthRows, WithRuinAsText), Note()).Without(["log10_ruin_always"]),
        TextTable.Of("The actions", gambleRows, $"Method: {method.Name}, {TextTable.Show(method.Diagnostics)}.").Without(["other_roots"]),
    ];

    public IEnumerable<Chart> Charts() => SolvencyCharts.Of(file, solution, mostProfit, own);

    private static Fields RowOf(string name, Gamble gamble) =>
    [
        ("name", name),
        ("drift", gamble.Drift),
        ("perron_root", gamble.PerronRoot),
        ("other_roots", gamble.OtherRoots()?.Select(root => new[] { root.Real, root.Imaginary }).ToArray()),
        ("first_descent", gamble.FirstDescent.ToArray()),
    ];

    /// <summary>For people, the ruin comes from its logarithm, so that it does not underflow.</summary>
    private static Fields WithRuinAsText(Fields row) =>
        new(row.Select(field => field.Name == "ruin" ? (field.Name, Digits.FromLogarithm((double)row["log10_ruin"]!)) : field));

    private Fields ByAction(IEnumerable<double> values) => new(file.Names.Zip(values, (name, value) => (name, (object?)value)));

    /// <summary>There is no optimal action if the player is ruined or has none.</summary>
    private Fields RowAt(long wealth, int? paths)
    {
        bool isSolvent = wealth > 0;
        int gamble = isSolvent ? solution.GambleAt(wealth) : -1;
        RuinEstimate? simulated = null;
        if (paths is not null && isSolvent && !solution.IsTrivial)
            simulated = RuinEstimate.Of(solution, wealth, paths.Value, new StreamKey(file.Seed));
        Fields row =
        [
            ("wealth", wealth),
            ("action", gamble >= 0 ? file.Names[gamble] : null),
            ("ruin", method.Curve.Ruin(wealth)),
            ("log10_ruin", method.Curve.Log10Ruin(wealth)),
            ("log10_ruin_most_profit", mostProfit.Log10Ruin(wealth)),
        ];
        row.AddIfAny("log10_ruin_strategy", own?.Log10Ruin(wealth));
        row.AddIfAny("action_tied", isSolvent && solution.IsTiedAt(wealth) ? true : null);
        row.AddIfAny("log10_ruin_simulated", simulated?.Log10Ruin);
        row.AddIfAny("simulated_relative_error", simulated?.RelativeError);
        row.Add(("log10_ruin_always", ByAction(always.Select(curve => curve.Log10Ruin(wealth)))));
        return row;
    }

    private Fields? TailFields()
    {
        if (solution.Tail is not { } tail)
            return null;
        return [("action", file.Names[tail.Gamble]), ("from", tail.From), ("log10_appendix_bound", log10TailBound)];
    }

    private string Note()
    {
        if (solution.IsRuinCertain)
            return "No action has a positive drift, so ruin is certain whatever is played.";
        return solution.TailVerdict switch
        {
            TailVerdict.NotCertified =>
                $"The tail could not be certified within {solution.Wealths:N0} wealths. "
                + "The strategy is the best found, and its ruin is an upper bound on the least.",
            TailVerdict.FadingExceptions =>
                "The payoffs of the action with the smallest Perron root have a common divisor, "
                + "and another action keeps gaining on it by ever less, so there may be no pure tail.",
            TailVerdict.SharedRoot => "The smallest Perron root is shared, so there may be no pure tail.",
            _ => NoteOfPureTail(),
        };
    }

    private string NoteOfPureTail()
    {
        var tail = solution.Tail!.Value;
        string note = $"From wealth {tail.From} on, {file.Names[tail.Gamble]} is optimal; this is certified.";
        return log10TailBound is { } bound ? $"{note} The bound of Appendix B on that wealth is {Digits.FromLogarithm(bound)}." : note;
    }
}
