using System.Globalization;
using System.Text;

namespace Restless.Tests;

/// <summary>The family logged, on logs as people have them.</summary>
[Collection<InWorkspace>]
public sealed class LogTests : IDisposable
{
    private const string Entry = """
        discount = 0.9
        budget = { at_most = 2 }
        [[arms]]
        family = "logged"
        log = "log.csv"
        state_names = ["low", "high"]
        action_names = ["rest", "call"]
        rewards = [0, 1]
        draws = 0

        """;

    private const string Header = "name,time,state,action";

    /// <summary>Ann has no row for period 3. Zoë's name needs more than ASCII, and the third's needs quotation marks.</summary>
    private static readonly (string Name, int Period, string State, string Action)[] Visits =
    [
        ("Ann", 0, "low", "call"), ("Zoë", 0, "high", "rest"), ("\"Lee, B\"", 0, "low", "rest"),
        ("Ann", 1, "high", "rest"), ("Zoë", 1, "high", "call"), ("\"Lee, B\"", 1, "low", "rest"),
        ("Ann", 2, "low", "call"), ("Zoë", 2, "low", "rest"), ("\"Lee, B\"", 2, "low", "call"),
        ("Zoë", 3, "high", ""), ("\"Lee, B\"", 3, "high", "call"), ("Ann", 4, "low", ""), ("\"Lee, B\"", 4, "high", ""),
    ];

    /// <summary>[arm][action][state][next].</summary>
    private static readonly double[] Counted = [0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 1, 0, 0, 1, 0, 2, 0, 0, 0, 0, 1, 0, 1];

    private readonly Workspace space = new();

    [Theory]
    [InlineData("yyyy-MM-dd", "")]
    [InlineData("yyyy-MM-ddTHH:mm:ssZ", "")]
    [InlineData("yyyyMMdd", "")]
    [InlineData("dd/MM/yyyy", "")]
    [InlineData("M/d/yy h:mm tt", "")]
    [InlineData("d.M.yy", "dates = \"day-first\"")]
    [InlineData("d-MMM-yy", "")]
    [InlineData("\\\"MMMM d, yyyy\\\"", "period = 7")]
    [InlineData("yyyy/M/d", "period = \"week\"")]
    public void WeeklyDatesCountAsPeriods(string format, string keys) =>
        Assert.Equal(Counted, Counts(Log(period => new DateTime(2024, 12, 10).AddDays(7 * period).ToString(format, CultureInfo.InvariantCulture)), keys));

    [Theory]
    [InlineData(1, "yyyy-MM")]
    [InlineData(1, "yyyyMM")]
    [InlineData(1, "MMM yyyy")]
    [InlineData(15, "yyyy-MM-dd")]
    [InlineData(31, "yyyy-MM-dd")]
    public void SoDoMonths(int day, string format) =>
        Assert.Equal(Counted, Counts(Log(period => new DateTime(2023, 12, day).AddMonths(period).ToString(format, CultureInfo.InvariantCulture))));

    [Fact]
    public void SoDoOtherNumbersAndVisitsOnAnyDayOfTheirWeek()
    {
        Assert.Equal(Counted, Counts(Log(period => $"{period - 2}.0")));
        Assert.Equal(Counted, Counts(Log(period => $"{period + 8:0.0E+00}")));
        Assert.Equal(Counted, Counts(Log(period => $"{45_300 + (7 * period)}")));
        Assert.Equal(Counted, Counts(Log(period => $"2024-W{period + 1:00}")));
        string uneven = Log(period => $"{new DateOnly(2024, 1, 1).AddDays((7 * period) + (period * period % 7)):O}");
        Assert.Equal(Counted, Counts(uneven, "period = \"week\""));
        Estimate(uneven).Refuses("give the period");
    }

    [Fact]
    public void AFileAsASpreadsheetSavesItGivesTheSameCounts()
    {
        string saved = "Visits\r\n\r\n" + Log().Replace(',', ';').Replace("Lee; B", "Lee, B", StringComparison.Ordinal)
            .Replace("name;time", " Name ;TIME", StringComparison.Ordinal).Replace("high", " High", StringComparison.Ordinal)
            .Replace("\n", ";\r\n;;;\r\n", StringComparison.Ordinal);
        foreach (var encoding in (Encoding[])[new UTF8Encoding(true), Encoding.Unicode, Encoding.Latin1])
        {
            File.WriteAllText("log.csv", saved, encoding);
            Assert.Equal(Counted, Counts(text: null));
            Assert.Equal(["Ann", "Zoë", "Lee, B"], space.Study("allocate", Entry).Json["arms"].AsArray().Select(arm => (string)arm["name"]));
        }
    }

    [Fact]
    public void NamesThatDifferInvisiblyAreOneAndLookalikesAreWarnedOf()
    {
        Assert.Equal(Counted, Counts(Log().Replace("Lee, B\",2", "Lee,\u00A0 B\u200B\",2", StringComparison.Ordinal)));
        Assert.Contains("two arms", Estimate(Log() + "ann,9,low,").Errors);
        Assert.Contains("two arms", Estimate(Log() + "Zoe\u0308,9,low,").Errors);
        Assert.DoesNotContain("two arms", Estimate(Log() + "Zoe,9,low,").Errors);
    }

    [Fact]
    public void ALongLogGivesAPlainCountInAnyOrderAndFaultsTheirLines()
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 30_000).Where(at => at < 900 || random.Next(9) > 0)
            .Select(at => (Arm: at % 900, Time: at / 900, State: random.Next(2), Action: random.Next(2))).ToArray();
        var stateAt = rows.ToDictionary(row => (row.Arm, row.Time), row => row.State);
        var expected = new double[900 * 8];
        foreach (var (arm, time, state, action) in rows.Where(row => stateAt.ContainsKey((row.Arm, row.Time + 1))))
            expected[(arm * 8) + (action * 4) + (state * 2) + stateAt[(arm, time + 1)]]++;

        // Some names have a line break, which must survive the end of a block.
        string Text() => string.Join("\r\n", rows.Select(row => $"{(row.Arm % 3 == 0 ? $"\"p\r\n{row.Arm}\"" : $"p{row.Arm}")},{row.Time},{row.State},{row.Action}").Prepend(Header));
        Assert.Equal(expected, Counts(Text()));
        random.Shuffle(rows.AsSpan(900));
        Assert.Equal(expected, Counts(Text()));
        Assert.Equal(expected, OnThreads(1, () => Counts(Text())));
        Estimate($"{Text()}\r\np1,99,middling,0").Refuses($"line {Text().Count('\n') + 2}", "middling");
    }

    [Fact]
    public void TextsThatAreNearlyAlikeAreToldApart()
    {
        // The two labels have one length and the same ends, and each name runs on into its group as "abc".
        space.Write("log.csv", "name,group,state,action,next_state\nab,c,hill,0,hall\na,bc,hall,0,hill\nab,c,hall,0,hall\n");
        string study = Entry.Replace("\"low\", \"high\"", "\"hall\", \"hill\"", StringComparison.Ordinal);
        _ = space.Study("estimate", study, "--out", "counts.npz").Answer;
        Assert.Equal([1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0], SavedCounts());
    }

    [Fact]
    public void TheEstimateIsTheFormula()
    {
        // Resting in the low state, Zoë went up once and Lee stayed twice. Ann is in a group of her own, and has no such move.
        string log = "name,group,state,action,next_state\nZoë,a,0,0,1\nLee,a,0,0,0\nLee,a,0,0,0\nAnn,b,1,1,0\n";
        var reply = Estimate(log, "prior = 2", "--out", "moves.csv");
        double[] staying = [.. File.ReadLines("moves.csv").Where(line => line.Contains(",0,rest,0,low,0,low,", StringComparison.Ordinal)).Select(line => double.Parse(line.Split(',')[^1], provider: null))];
        Close([2 * 0.625 / 3, (2 + (2 * 0.625)) / 4, 0.5], staying);
        Assert.Contains("no data supports 6 row(s)", reply.Errors);
        Assert.Equal([1, 0, 0], space.Study("allocate", Entry).Json["arms"].AsArray().Select(arm => (int)arm["state"]));
    }

    [Theory]
    [InlineData("cooldown = 1", 0, 1, 3)]
    [InlineData("cooldown = 3", 4, 3, 7)]
    [InlineData("cooldown = 3\nstart = \"low\"", 0, 0, 0)]
    [InlineData("switching_delay = 3", 0, 1, 5)]
    public void TodayComesFromTheLog(string keys, params int[] states)
    {
        space.Write("log.csv", Log());
        Assert.Equal(states, space.Study("allocate", Entry + keys, "--policy", "random").Json["arms"].AsArray().Select(arm => (int)arm["state"]));
    }

    /// <summary>Bo is called in his last row, and the log goes on to period 4.</summary>
    [Theory]
    [InlineData(4, "cooldown = 2", 2)]
    [InlineData(3, "cooldown = 2", 2)]
    [InlineData(2, "cooldown = 2", 1)]
    [InlineData(1, "cooldown = 2", 0)]
    [InlineData(3, "switching_cost = 1", 1)]
    [InlineData(2, "switching_cost = 1", 0)]
    public void TimeGoesOnForAnArmWhoseRowsHaveStopped(int lastPeriod, string keys, int copyOfStates)
    {
        space.Write("log.csv", $"{Log()}Bo,{lastPeriod},low,call\n");
        Assert.Equal(2 * copyOfStates, (int)space.Study("allocate", Entry + keys, "--policy", "random").Json["arms"][3]["state"]);
    }

    [Fact]
    public void ArmsWhoseRowsHaveStoppedAreNamed()
    {
        space.Write("log.csv", Log());
        Assert.Contains("Zoë.", Workspace.Run("allocate", space.Write("study.toml", Entry)).Answer);
    }

    [Fact]
    public void AWrongPeriodIsPointedOut()
    {
        string uneven = Log(period => $"{new DateOnly(2024, 1, 1).AddDays((7 * period) + (period * period % 7)):O}");
        Estimate(uneven, "period = 7").Refuses("less than a period", "period = \"week\"");
        string oneMove = $"{uneven}Bo,2024-01-01,low,rest\nBo,2024-01-03,low,\n";
        Assert.Contains("only 1 of 11 pairs", Estimate(oneMove, "period = 2").Errors);
        Estimate(Log(period => $"2024-01-01 0{period}:00")).Refuses("two rows", "time of day");
    }

    [Fact]
    public void RefusalsNameTheirRow()
    {
        Estimate(Log() + "Ann,5,lwo,").Refuses("line 15", "did you mean \"low\"");
        Estimate(Log() + "Ann,1,low,rest").Refuses("line 15", "two rows", "line 5");
        Estimate(Log() + "Ann,5,low,").Refuses("line 13", "action is empty");
        Estimate(Log() + "Ann,5.5,low,").Refuses("line 15", "whole numbers");
        Estimate(Log() + "Bo,5,low,rest,7").Refuses("line 15", "more cells");
        Estimate(Log() + "\"Bo,5,low,rest").Refuses("line 15", "never closed");
        Estimate(Log(period => $"0{period + 1}/02/2024")).Refuses("line 2", "1 February 2024 or 2 January 2024", "day-first");
        Estimate(Log(period => $"{period}"), "period = 2").Refuses("line 5", "less than a period");
        Estimate("name,group,time,state,action\na,x,1,0,0\na,y,2,0,0").Refuses("line 3", "one group");
        Estimate("name,state,action\na,0,0").Refuses("time or next_state");
        Estimate($"{Header}\na,1,0,0").Refuses("no move");
        Estimate(Header).Refuses("no rows");
    }

    [Fact]
    public void EveryMutatedLogEndsInAResultOrACleanRefusal()
    {
        var random = new Random(1);
        for (int round = 0; round < 300; round += Workspace.OneIn)
        {
            var text = new StringBuilder(round % 2 == 0 ? Log() : Log(period => $"{period + 11}/1/2024"));
            for (int change = 0; change < 2; change++)
                text.Remove(random.Next(text.Length - 3), random.Next(3)).Insert(random.Next(text.Length), "\",;\n\r:/-09 eW\0"[random.Next(14)]);
            var reply = Estimate(text.ToString());
            if (reply.Code != 0)
                reply.Refuses("log.csv");
        }
    }

    [Fact]
    public void SavedMovesAreTheSameArmsAndEveryFormatHasTheIntervals()
    {
        space.Write("visits.csv", Examples.Text("visits.csv"));
        string study = Examples.Study("outreach-log") + "draws = 39\n";
        _ = space.Study("estimate", study, "--out", "moves.npz").Answer;
        var saved = space.Study("index", "discount = 0.9\n[[arms]]\nfamily = \"matrix\"\nfile = \"moves.npz\"\nrewards = [0, 0.4, 1]\ncooldown = 1");
        var arm = space.Study("index", study).Json["arms"][7];
        Close((double)arm["index"][1], (double)saved.Json["arms"][7]["index"][1]);
        Assert.Equal("", saved.Errors);

        double low = (double)arm["index_low"][1];
        Assert.InRange((double)arm["index"][1], low + 0.01, (double)arm["index_high"][1] - 0.01);
        _ = space.Study("index", study, "--out", "index.csv").Answer;
        Assert.Contains(File.ReadLines("index.csv"), line => line.StartsWith("7,person-08,1,", StringComparison.Ordinal) && line.Contains($",{low},", StringComparison.Ordinal));
        _ = space.Study("index", study, "--out", "index.npz").Answer;
        using var stream = File.OpenRead("index.npz");
        Assert.Equal(low, NpzReader.Read(stream, "index.npz", ["index_low"])["index_low"][(7 * 6) + 1]);
        Assert.InRange(space.Study("allocate", study).Json["arms"].AsArray().Sum(own => (double)own["chance_on_list"]), 5.9, 6 + 1e-9);
    }

    [Fact]
    public void LearnersGiveRegretByStepAndOldPoliciesKeepTheirNames()
    {
        const string Arms = "discount = 0.9\nbudget = { exactly = 1 }\narms = [{ family = \"random\", states = 2, count = 3 }]\n";
        string study = $"{Arms}instances = 3\npolicies = [\"index\", \"wiql\"]\nlearn = {{ points = 4 }}\nsimulate = {{ steps = 10, replications = 5 }}";
        var found = space.Study("run", study).Json;
        Assert.Equal([2, 5, 7, 10, 2, 5, 7, 10], found["summary"].AsArray().Select(row => (int)row["step"]));
        Close(found["rows"].AsArray().Where((_, at) => at % 8 == 7).Average(row => (double)row["regret"]), (double)found["summary"][7]["regret"]);
        space.Study("run", study.Replace("discount = 0.9", "horizon = 4", StringComparison.Ordinal)).Refuses("without a horizon");
        space.Study("allocate", Arms, "--policy", "thompson").Refuses("allocate by index");
        Assert.Equal("exact", (string)space.Study("run", $"{Arms}policies = [{{ name = \"thompson\", priorities = [1, 2] }}]").Json["rows"][0]["method"]);
    }

    public void Dispose() => space.Dispose();

    private static string Log(Func<int, string> timeOf = null) =>
        $"{Header}\n{string.Concat(Visits.Select(visit => $"{visit.Name},{timeOf?.Invoke(visit.Period) ?? $"{visit.Period}"},{visit.State},{visit.Action}\n"))}";

    private Reply Estimate(string text, string keys = "", params string[] options)
    {
        if (text is not null)
            space.Write("log.csv", text);
        return space.Study("estimate", Entry + keys, options);
    }

    private double[] Counts(string text, string keys = "")
    {
        _ = Estimate(text, keys, "--out", "counts.npz").Answer;
        return SavedCounts();
    }

    private static double[] SavedCounts()
    {
        using var stream = new MemoryStream(File.ReadAllBytes("counts.npz"));
        return NpzReader.Read(stream, "counts.npz", ["counts"])["counts"].Values.ToArray();
    }
}
