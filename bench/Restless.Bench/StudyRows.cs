namespace Restless.Bench;

/// <summary>Whole studies and whole commands.</summary>
internal static class StudyRows
{
    // The shape of the study spinning-plates.
    private const int PlatesCells = 8;
    private const int PlatesInstances = 100;
    private const int PlatesProblems = PlatesCells * PlatesInstances;

    public static IEnumerable<Row> Plates()
    {
        double theirs = PlainPlates();
        static void RunStudy()
        {
            var experiment = Experiment.Of(Study.Open("spinning-plates"));
            RunCommands.Run(experiment, null, Shard.Whole, null, (_, _, work) => work(() => { })).Resources!.Dispose();
        }

        static double Own() => Time(RunStudy) / PlatesProblems;

        // The two take turns, so that a drift in the machine's speed meets both.
        double own = double.PositiveInfinity;
        double onOneThread = double.PositiveInfinity;
        for (int round = 0; round < 2; round++)
        {
            own = Math.Min(own, Own());
            onOneThread = Math.Min(onOneThread, OnOneThread(Own));
        }

        yield return new(
            "The plates study, a problem of 4 policies", own, "another method: plain compiled value iteration, one thread", theirs, "100×, toward 500×")
        {
            Variants = VariantsOf(Own),
        };
        yield return new($"The same on {Parallelism.MaxThreads} threads", own, "one thread", onOneThread, "1.8× on 2");
    }

    /// <summary>Each is a process of its own.</summary>
    public static IEnumerable<Row> Commands()
    {
        yield return JournalCost();

        string million = Write($"criterion = \"average\"\n{RandomEntry(states: 10, count: 1_000_000)}");
        yield return CommandRow("`index`, 10⁶ random 10-state arms to .npz", "under 500 MB", "index", million, "--out", "indices.npz");

        string joint = Write($"discount = 0.95\nbudget = {{ exactly = 2 }}\npolicies = [\"optimal\"]\n{RandomEntry(states: 8, count: 6)}");
        yield return CommandRow("`run`, the optimum of six 8-state arms", "under 200 MB", "run", joint);

        var sweep = Sweep(1_000_000);
        yield return new(
            "`run --out`, 10⁶ small instances", sweep.Seconds, "10⁵ instances", Sweep(100_000).Seconds, "at most 11×, under 500 MB")
        {
            IsCost = true,
            Limit = sweep.Memory,
        };

        string small = Write(Examples.Text("maintenance.toml")!);
        double startUp = Time(() => Rivals.Output(Command.Tool, ["index", small, "--json"]));
        yield return new("`index --json` on a small file", startUp, "an empty .NET program", EmptyProgram(), "about 1×") { IsCost = true };
        ClearOutput();
    }

    /// <summary>Gives the file's name. Each study replaces the one before.</summary>
    public static string Write(string text)
    {
        File.WriteAllText(Path.Combine(Rivals.Folder, "study.toml"), text);
        return "study.toml";
    }

    /// <summary>A study's entry for some random arms.</summary>
    public static string RandomEntry(int states, int count) => $"[[arms]]\nfamily = \"random\"\nstates = {states}\ncount = {count}";

    /// <summary>The plain loop solves the first two problems of each cell, and must agree with the product on them.</summary>
    private static double PlainPlates()
    {
        const int Sampled = 2;
        var experiment = Experiment.Of(Study.Open("spinning-plates"));
        List<double> input = [];
        List<double> answers = [];
        for (int cell = 0; cell < PlatesCells; cell++)
        {
            for (int instance = 0; instance < Sampled; instance++)
            {
                var classes = new Settings(experiment.Study, cell).Problem(instance).Classes;
                input.AddRange(classes.SelectMany(copies => DescribePlate(copies.Arm)));
                answers.AddRange(experiment.Cell(cell).Run(instance).Select(row => (double)row.Flatten()["value"]!));
            }
        }

        return Rivals.Compiled("plates", input, answers, 2e-7) / (PlatesCells * Sampled);
    }

    /// <summary>By state, as the plain loop reads them: the rewards, the rates up, the rates down and the indices.</summary>
    private static double[] DescribePlate(Arm arm)
    {
        var states = Enumerable.Range(0, arm.States);
        return
        [
            .. arm.Rewards[..arm.States],
            .. states.Select(state => arm.Moves.Outflow(1, state)),
            .. states.Select(state => arm.Moves.Outflow(0, state)),
            .. WhittleIndex.Of(arm, Criterion.Average).Values,
        ];
    }

    /// <summary>
    /// The machine's noise is larger than the journal's cost, so the journal is timed by itself, on the study's own rows.
    /// </summary>
    private static Row JournalCost()
    {
        var experiment = Experiment.Of(Study.Open("spinning-plates"));
        var rows = experiment.Cell(0).Run(0);
        void WriteJournal()
        {
            using var folder = new ResultFolder(ClearOutput());
            string[] columns = [.. experiment.Columns.Select(column => column.Name)];
            var file = folder.Resume(new(experiment.Study.Fingerprint, 0, 1, "plates", experiment.Study.Text, null, columns), experiment.Study);
            for (int unit = 0; unit < PlatesProblems; unit++)
                file.Append(unit, [.. rows.Select(row => row.Flatten())]);
            file.Sync();
        }

        double study = PlatesCells * Time(() => Parallelism.For(PlatesInstances, instance => experiment.Cell(0).Run(instance)));
        return new(
            "The plates study's journal, synchronised to disk", Time(WriteJournal), "the study", study, "under 0.03×")
        { IsCost = true };
    }

    private static Command Sweep(int instances)
    {
        string study = Write($"discount = 0.9\ninstances = {instances}\nbudget = {{ exactly = 1 }}\n{RandomEntry(states: 2, count: 2)}");
        return Command.Once(Command.Tool, "run", study, "--out", ClearOutput());
    }

    private static double EmptyProgram()
    {
        string folder = Directory.CreateTempSubdirectory().FullName;
        File.WriteAllText(Path.Combine(folder, "empty.csproj"), """
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework></PropertyGroup>
            </Project>
            """);
        File.WriteAllText(Path.Combine(folder, "empty.cs"), "System.Console.WriteLine();");
        string output = Path.Combine(folder, "out");
        bool isBuilt = Rivals.Output("dotnet", ["build", folder, "-c", "Release", "-o", output]) is not null;
        double seconds = isBuilt ? Time(() => Rivals.Output(Path.Combine(output, "empty"), [])) : double.NaN;
        Directory.Delete(folder, recursive: true);
        return seconds;
    }

    /// <summary>Deletes the folder of results, and gives its path.</summary>
    private static string ClearOutput()
    {
        string folder = Path.Combine(Rivals.Folder, "out");
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
        return folder;
    }

    private static Row CommandRow(string work, string target, params string[] arguments)
    {
        var run = Command.Once(Command.Tool, arguments);
        return new(work, run.Seconds, "", double.NaN, target) { Limit = run.Memory };
    }
}
