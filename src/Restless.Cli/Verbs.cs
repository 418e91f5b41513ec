using System.CommandLine;
using static Restless.Cli.Options;

namespace Restless.Cli;

/// <summary>Each verb's options, and the call to the study layer that it makes of them.</summary>
internal sealed class Verbs(Terminal terminal, Option<bool> json)
{
    private const string DefaultWealths = "1,2,3,5,10,100";

    private readonly Argument<string> file = new("FILE") { Description = "A study in TOML or JSON, or the name of a built-in one." };
    private readonly Argument<string> folder = new("DIR") { Description = "A folder that `run --out` or `submit` wrote." };
    private readonly Option<string?> saved = Text("--out", "FILE", "Save to .csv, .json, .parquet or .npz instead of printing.");
    private readonly Option<string?> charts = Text("--charts", "DIR", "Write report.html and its charts as SVG into this folder.");

    /// <summary>Every verb that computes takes it.</summary>
    public Option<bool> Explain { get; } = Switch("--explain", "Show which methods were tried, why each gave up, and their times.");

    /// <summary>In the order of the help.</summary>
    public Verb[] All() => [Run(), Index(), Solve(), Allocate(), Estimate(), Solvency(), Merge(), Report(), Submit(), Example(), Info()];

    private static Argument<string?> Optional(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    /// <summary>The words that start this program again.</summary>
    private static string[] ThisProgram()
    {
        string process = Environment.ProcessPath!;
        bool isHosted = Path.GetFileNameWithoutExtension(process) == "dotnet";
        return isHosted ? [process, Path.Combine(AppContext.BaseDirectory, "Restless.Cli.dll")] : [process];
    }

    private static Verb Info()
    {
        return new("info", "Show the version, and the vector width and threads in use.", "--json", [], Call);

        static Answer Call(ParseResult parsed)
        {
            var settings = Machine.Describe();
            var rows = settings.ConvertAll(setting => new[] { setting.Name, TextTable.Show(setting.Value) });
            return new(() => settings, () => [new TextTable("restless", ["setting", "value"], rows)]);
        }
    }

    private static Answer ListExamples()
    {
        const string Note = "`restless example NAME` prints one, and every command takes its name in place of a file.";
        static Fields RowOf(string name) => [("name", name), ("title", Study.Of(name, Examples.Study(name)!, folder: null).Title)];

        var rows = Array.ConvertAll(Examples.Names, RowOf);
        return new(() => [("examples", rows)], () => [TextTable.Of("Built-in studies", rows, Note)]);
    }

    private Verb Run()
    {
        var output = Text("--out", "DIR", "Keep a journal, the results and a report here. The same command resumes.");
        var shard = Text("--shard", "I/N", "Run one of N shards, counted from 0.");
        var only = Text("--only", "CELL:INSTANCE", "Run one instance alone.");
        var profile = Switch("--profile", "Show where the time went, by stage.");
        return new(
            "run",
            "Evaluate a study's policies on all its instances.",
            "spinning-plates --out plates",
            [file, output, shard, only, profile, Explain],
            Call);

        Answer Call(ParseResult parsed)
        {
            var experiment = Experiment.Of(Open(parsed));
            var part = parsed.GetValue(shard) is { } text ? Shard.Parse(text) : Shard.Whole;
            var answer = RunCommands.Run(experiment, parsed.GetValue(output), part, parsed.GetValue(only), terminal.Progress, terminal.Clock);
            if (parsed.GetValue(profile))
                terminal.Report(experiment.Profile.ToTable());
            return answer;
        }
    }

    private Verb Index()
    {
        var frontier = Switch("--frontier", "Add each arm's work-reward frontier.");
        var bias = Switch("--bias", "Add the next term in the discount to average-reward indices.");
        return new(
            "index",
            "Test each arm for indexability and give its indices.",
            "maintenance --out indices.csv",
            [file, saved, charts, frontier, bias, Explain],
            Call);

        Answer Call(ParseResult parsed)
        {
            var extras = new IndexExtras(parsed.GetValue(frontier), parsed.GetValue(bias));
            return ArmCommands.Index(Open(parsed), parsed.GetValue(saved), parsed.GetValue(charts), extras, terminal.Clock);
        }
    }

    private Verb Solve()
    {
        var charge = Number("--charge", "C", "The price of a unit of work; 0 by default.");
        var method = Choice("--method", "The method to try first.", "policy-iteration", "value-iteration");
        return new(
            "solve",
            "Solve each arm alone at a charge: values and actions by state.",
            "maintenance --charge 0.5",
            [file, charge, saved, method, Explain],
            Call);

        Answer Call(ParseResult parsed)
        {
            var first = parsed.GetValue(method) == "value-iteration" ? SolveMethod.ValueIteration : SolveMethod.PolicyIteration;
            return ArmCommands.Solving(Open(parsed), parsed.GetValue(charge) ?? 0, first, terminal.Clock).Run(parsed.GetValue(saved));
        }
    }

    private Verb Allocate()
    {
        // It is the same as --states, and is kept for the scripts that use it.
        var table = Optional("CSV", "");
        table.Hidden = true;
        var states = Text(
            "--states", "LIST|CSV", "Today's states, or a CSV file of names with states or beliefs. By default, the start states or the log's last.");
        var policy = Text("--policy", "NAME", "By default the study's first policy, or index.");
        var step = Whole("--step", "T", "The step, if the budget or the indices depend on it.");
        var output = Text("--out", "CSV", "Save the list; for arms that cannot be seen, today's beliefs.");
        return new(
            "allocate",
            "List whom to act on today.",
            "maintenance --states 3,0,2,1",
            [file, table, states, policy, step, output, Explain],
            Call);

        Answer Call(ParseResult parsed)
        {
            if (parsed.GetValue(states) is not null && parsed.GetValue(table) is not null)
                throw new Place("--states").Refuse("the states are given twice; keep one");
            string? today = parsed.GetValue(states) ?? parsed.GetValue(table);
            var request = new AllocationRequest(today, parsed.GetValue(policy), parsed.GetValue(step) ?? 0, parsed.GetValue(output));
            return AllocateCommand.Run(Open(parsed), request);
        }
    }

    private Verb Estimate()
    {
        var output = Text("--out", "FILE", "Save the estimated moves and their counts to .csv, .parquet or .npz.");
        return new(
            "estimate",
            "Show what a log says of its arms, and how well that predicts.",
            "outreach-log --out moves.csv",
            [file, output, Explain],
            parsed => new EstimateCommand(Open(parsed)).Run(parsed.GetValue(output)));
    }

    private Verb Solvency()
    {
        var wealth = Text("--wealth", "LIST", $"The wealths to report; by default {DefaultWealths}.");
        var method = Choice(
            "--method", "The method whose probabilities are reported.", "policy-iteration", "value-iteration", "linear-programming");
        var strategy = Text("--strategy", "LIST", "Your own actions at the wealths 1, 2, ...; the last repeats.");
        var paths = Whole("--simulate", "PATHS", "Confirm each probability by importance sampling with this many paths.");
        return new(
            "solvency",
            "Find the strategy with the least probability of ever going broke.",
            "poor-and-rich --wealth 1,2,100",
            [file, wealth, method, strategy, paths, charts, Explain],
            Call);

        Answer Call(ParseResult parsed)
        {
            var request = new SolvencyRequest(
                parsed.GetValue(wealth) ?? DefaultWealths,
                parsed.GetValue(method)!,
                parsed.GetValue(strategy),
                parsed.GetValue(paths),
                parsed.GetValue(charts));
            return SolvencyCommand.Run(Open(parsed), request);
        }
    }

    private Verb Merge() => new(
        "merge",
        "Join the shards in a folder into results and a report.",
        "plates",
        [folder],
        parsed => RunCommands.Merge(parsed.GetRequiredValue(folder), Warn, terminal.Clock));

    private Verb Report() => new(
        "report",
        "Write report.html, its charts and summary.tex from a folder's journals.",
        "plates",
        [folder],
        parsed => RunCommands.Report(parsed.GetRequiredValue(folder), Warn, terminal.Clock));

    private Verb Submit()
    {
        var output = Text("--out", "DIR", "A folder that all nodes see.", required: true);
        var shards = Whole("--shards", "N", "The tasks of the job array.");
        shards.Required = true;
        var partition = Text("--partition", "NAME", "Slurm's partition.");
        var time = Text("--time", "TIME", "Each shard's time limit, such as 2:00:00.");
        var memory = Text("--memory", "SIZE", "Each shard's memory, such as 4G.");
        memory.Aliases.Add("--mem");
        var account = Text("--account", "NAME", "The account that Slurm charges.");
        var qos = Text("--qos", "NAME", "Slurm's quality of service.");
        var others = new Option<string[]>("--sbatch")
        {
            Description = "Any other option of sbatch, as in --sbatch=--constraint=avx512. It may be repeated.",
            HelpName = "OPTION",
        };
        var cores = Whole("--cores", "N", "The cores of each task; 1 by default.");
        var dryRun = Switch("--dry-run", "Print the scripts and submit nothing.");
        return new(
            "submit",
            "Run a study on Slurm as a job array, and merge it.",
            "spinning-plates --out plates --shards 8 --cores 4 --dry-run",
            [file, output, shards, partition, time, memory, cores, account, qos, others, dryRun],
            Call);

        Answer? Call(ParseResult parsed)
        {
            var request = new SlurmRequest(
                parsed.GetValue(shards)!.Value,
                parsed.GetValue(cores) ?? 1,
                parsed.GetValue(partition),
                parsed.GetValue(time),
                parsed.GetValue(memory))
            {
                Account = parsed.GetValue(account),
                Qos = parsed.GetValue(qos),
                Others = parsed.GetValue(others) ?? [],
            };
            var job = new SubmitCommand(Open(parsed), parsed.GetValue(output)!, request, ThisProgram());
            if (!parsed.GetValue(dryRun))
                return job.Submit();
            string scripts = $"{job.ArrayScript}\n# Then, with --dependency=afterany on that job:\n{job.MergeScript}";
            return Verbatim(parsed, scripts, [("script", job.ArrayScript), ("merge_script", job.MergeScript)]);
        }
    }

    private Verb Example()
    {
        var name = Optional("NAME", "A built-in study, or a data file that one names.");
        return new("example", "List the built-in studies, or print one.", "spinning-plates", [name], Call);

        Answer? Call(ParseResult parsed)
        {
            if (parsed.GetValue(name) is not { } wanted)
                return ListExamples();
            string text = Examples.Study(wanted)
                ?? Examples.Text(wanted)
                ?? throw new Place(wanted).Refuse($"there is no such built-in study; {Wording.Suggest(wanted, Examples.Names)}");
            return Verbatim(parsed, text, [("name", wanted), ("text", text)]);
        }
    }

    private Study Open(ParseResult parsed) => Study.Open(parsed.GetRequiredValue(file), Warn);

    private void Warn(string message) => terminal.Say($"warning: {message}");

    /// <summary>For an answer that is a file's text: it is printed as it is, unless JSON is wanted.</summary>
    private Answer? Verbatim(ParseResult parsed, string text, Fields document)
    {
        if (parsed.GetValue(json))
            return new(() => document, () => []);
        terminal.Print(text);
        return null;
    }
}
