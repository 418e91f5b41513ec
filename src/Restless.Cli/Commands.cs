using System.CommandLine;

namespace Restless.Cli;

/// <summary>The commands and their options: parse, call, print.</summary>
internal sealed class Commands(Terminal terminal)
{
    private readonly Option<bool> json = new("--json") { Description = "Print one JSON document instead of tables.", Recursive = true };
    private readonly Option<int?> threads = new("--threads") { Description = "The most threads to use. Results do not depend on it.", Recursive = true, HelpName = "N" };
    private readonly Argument<string> file = new("FILE") { Description = "A study in TOML or JSON, or the name of a built-in one." };
    private readonly Argument<string> folder = new("DIR") { Description = "A folder that `run --out` or `submit` wrote." };
    private readonly Option<string?> saved = Text("--out", "FILE", "Save to .csv, .json, .parquet or .npz instead of printing.");
    private readonly Option<string?> charts = Text("--charts", "DIR", "Write report.html and its charts as SVG into this folder.");

    public int Run(string[] arguments)
    {
        Command root = new RootCommand("Indices, bounds, exact optima and Monte Carlo studies for restless bandits.")
        {
            json, threads, RunStudy(), Index(), Solve(), Allocate(), Solvency(), Merge(), Report(), Submit(), Example(), Info(),
        };
        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0 && parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            terminal.Say($"{string.Join(' ', parsed.Errors.Select(error => error.Message))} See `restless {(parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ")}--help`.");
            return Terminal.Refused;
        }

        using var help = new StringWriter();
        int code = parsed.Invoke(new() { Output = help, EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        terminal.Print(help.ToString().Replace(root.Name + " ", "restless ", StringComparison.Ordinal));
        return code;
    }

    private static Option<string?> Text(string name, string value, string description, bool required = false) => new(name) { Description = description, HelpName = value, Required = required };

    private static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    private static Option<string> Choice(string name, string description, params string[] choices) =>
        new Option<string>(name) { Description = description, DefaultValueFactory = _ => choices[0] }.AcceptOnlyFromAmong(choices);

    /// <summary>The words that start this program again.</summary>
    private static string[] Self() => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet" ? [Environment.ProcessPath!, typeof(Commands).Assembly.Location] : [Environment.ProcessPath!];

    private Command RunStudy()
    {
        var (output, profile) = (Text("--out", "DIR", "Keep a journal, the results and a report here. The same command resumes."), Switch("--profile", "Show where the time went, by stage."));
        var (shard, only) = (Text("--shard", "I/N", "Run one of N shards, counted from 0."), Text("--only", "CELL:INSTANCE", "Run one instance alone."));
        return Define("run", "Evaluate a study's policies on all its instances.", "spinning-plates --out plates", [file, output, shard, only, profile], parsed =>
        {
            var experiment = Experiment.Of(Open(parsed));
            var answer = RunCommands.Run(experiment, parsed.GetValue(output), parsed.GetValue(shard) is { } text ? Shard.Parse(text) : Shard.Whole, parsed.GetValue(only), terminal.Progress);
            if (parsed.GetValue(profile))
                terminal.Report(experiment.Profile.ToTable());
            return answer;
        });
    }

    private Command Index()
    {
        var (frontier, bias) = (Switch("--frontier", "Add each arm's work-reward frontier."), Switch("--bias", "Add the next term in the discount to average-reward indices."));
        return Define("index", "Test each arm for indexability and give its indices.", "maintenance --out indices.csv", [file, saved, charts, frontier, bias], parsed =>
            ArmCommands.Index(Open(parsed), parsed.GetValue(saved), parsed.GetValue(charts), new(parsed.GetValue(frontier), parsed.GetValue(bias))));
    }

    private Command Solve()
    {
        var charge = new Option<double>("--charge") { Description = "The price of a unit of work.", HelpName = "C", DefaultValueFactory = _ => 0 };
        var method = Choice("--method", "The method to try first.", "policy-iteration", "value-iteration");
        return Define("solve", "Solve each arm alone at a charge: values and actions by state.", "maintenance --charge 0.5", [file, charge, saved, method], parsed =>
            ArmCommands.Solve(Open(parsed), parsed.GetValue(charge), parsed.GetValue(method) == "value-iteration" ? SolveMethod.ValueIteration : SolveMethod.PolicyIteration, parsed.GetValue(saved)));
    }

    private Command Allocate()
    {
        var (states, policy) = (Text("--states", "LIST|CSV", "Today's states, or a CSV file of names with states or beliefs. By default, the start states."), Text("--policy", "NAME", "By default the study's first policy, or index."));
        var (output, step) = (Text("--out", "CSV", "Save the list; for arms that cannot be seen, today's beliefs."), new Option<int>("--step") { Description = "The step, if the budget or the indices depend on it.", HelpName = "T" });
        var table = new Argument<string?>("CSV") { Description = "The same as --states CSV.", Arity = ArgumentArity.ZeroOrOne };
        return Define("allocate", "List whom to act on today.", "maintenance --states 3,0,2,1", [file, table, states, policy, step, output], parsed =>
            parsed.GetValue(states) is not null && parsed.GetValue(table) is not null ? throw new Place("--states").Refuse("the states are given twice; keep one")
                : AllocateCommand.Run(Open(parsed), new(parsed.GetValue(states) ?? parsed.GetValue(table), parsed.GetValue(policy), parsed.GetValue(step), parsed.GetValue(output))));
    }

    private Command Solvency()
    {
        var (wealth, strategy) = (Text("--wealth", "LIST", "The wealths to report; by default 1,2,3,5,10,100."), Text("--strategy", "LIST", "Your own actions at the wealths 1, 2, ...; the last repeats."));
        var method = Choice("--method", "The method whose probabilities are reported.", "policy-iteration", "value-iteration", "linear-programming");
        var paths = new Option<int?>("--simulate") { Description = "Confirm each probability by importance sampling with this many paths.", HelpName = "PATHS" };
        return Define("solvency", "Find the strategy with the least probability of ever going broke.", "poor-and-rich --wealth 1,2,100", [file, wealth, method, strategy, paths, charts], parsed =>
            SolvencyCommand.Run(Open(parsed), new(parsed.GetValue(wealth) ?? "1,2,3,5,10,100", parsed.GetValue(method)!, parsed.GetValue(strategy), parsed.GetValue(paths), parsed.GetValue(charts))));
    }

    private Command Merge() => Define("merge", "Join the shards in a folder into results and a report.", "plates", [folder], parsed => RunCommands.Merge(parsed.GetRequiredValue(folder), reportOnly: false));

    private Command Report() => Define("report", "Write report.html, its charts and summary.tex from a folder's journals.", "plates", [folder], parsed => RunCommands.Merge(parsed.GetRequiredValue(folder), reportOnly: true));

    private Command Submit()
    {
        var (output, dryRun) = (Text("--out", "DIR", "A folder that all nodes see.", required: true), Switch("--dry-run", "Print the scripts and submit nothing."));
        var (partition, time, memory) = (Text("--partition", "NAME", "Slurm's partition."), Text("--time", "TIME", "Each shard's time limit, such as 2:00:00."), Text("--memory", "SIZE", "Each shard's memory, such as 4G."));
        var shards = new Option<int>("--shards") { Description = "The tasks of the job array.", HelpName = "N", Required = true };
        var cores = new Option<int>("--cores") { Description = "The cores of each task.", HelpName = "N", DefaultValueFactory = _ => 1 };
        memory.Aliases.Add("--mem");
        return Define("submit", "Run a study on Slurm as a job array, and merge it.", "spinning-plates --out plates --shards 8 --cores 4 --dry-run", [file, output, shards, partition, time, memory, cores, dryRun], parsed =>
        {
            var request = new SlurmRequest(parsed.GetValue(shards), parsed.GetValue(cores), parsed.GetValue(partition), parsed.GetValue(time), parsed.GetValue(memory));
            var job = new SubmitCommand(Open(parsed), parsed.GetValue(output)!, request, Self());
            return parsed.GetValue(dryRun)
                ? Verbatim(parsed, $"{job.ArrayScript}\n# Then, with --dependency=afterany on that job:\n{job.MergeScript}", [("script", job.ArrayScript), ("merge_script", job.MergeScript)])
                : job.Submit();
        });
    }

    private Command Example()
    {
        var name = new Argument<string?>("NAME") { Description = "A built-in study, or a data file that one names.", Arity = ArgumentArity.ZeroOrOne };
        return Define("example", "List the built-in studies, or print one.", "spinning-plates", [name], parsed =>
        {
            if (parsed.GetValue(name) is { } wanted)
            {
                string text = Examples.Text(wanted + ".toml") ?? Examples.Text(wanted) ?? throw new Place(wanted).Refuse($"there is no such built-in study; {Wording.Suggest(wanted, Examples.Names)}");
                return Verbatim(parsed, text, [("name", wanted), ("text", text)]);
            }

            Fields[] all = [.. Examples.Names.Select(example => new Fields([("name", example), ("title", new Study(example, Examples.Text(example + ".toml")!, null).Title)]))];
            return new(() => [("examples", all)], () => [TextTable.Of("Built-in studies", all, "`restless example NAME` prints one, and every command takes its name in place of a file.")]);
        });
    }

    private Command Info() => Define("info", "Show the version, and the vector width and threads in use.", "--json", [], _ =>
        new(Machine.Describe, () => [new("restless", ["setting", "value"], [.. Machine.Describe().Select(field => new[] { field.Name, TextTable.Show(field.Value) })])]));

    private Answer? Verbatim(ParseResult parsed, string text, Fields document)
    {
        if (parsed.GetValue(json))
            return new(() => document, () => []);
        terminal.Print(text);
        return null;
    }

    private Study Open(ParseResult parsed) => Study.Open(parsed.GetRequiredValue(file), message => terminal.Say($"warning: {message}"));

    private Command Define(string name, string description, string example, Symbol[] symbols, Func<ParseResult, Answer?> work)
    {
        var command = new Command(name, $"{description}\nExample: restless {name} {example}");
        foreach (var symbol in symbols)
        {
            if (symbol is Option option)
                command.Add(option);
            else
                command.Add((Argument)symbol);
        }

        command.SetAction(parsed => Execute(parsed, work));
        return command;
    }

    private int Execute(ParseResult parsed, Func<ParseResult, Answer?> work)
    {
        try
        {
            // Slurm may grant fewer cores than the process can see.
            int granted = int.TryParse(Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK"), out int cores) && cores > 0 ? Math.Min(cores, Environment.ProcessorCount) : Environment.ProcessorCount;
            Parallelism.MaxThreads = parsed.GetValue(threads) is not { } asked ? granted
                : asked >= 1 ? Math.Min(asked, granted) : throw new Place("--threads").Refuse($"found {asked}; it must be at least 1");
            var answer = work(parsed);
            using var resources = answer?.Resources;
            if (answer is not null && parsed.GetValue(json))
                terminal.Print(answer.Json());
            else if (answer is not null)
                terminal.Print(answer.Tables());
            if (answer?.Shortfall is { } shortfall)
                terminal.Say(shortfall);
            return answer?.Shortfall is null ? Terminal.Done : Terminal.Failed;
        }
        catch (Exception error) when (Environment.GetEnvironmentVariable("RESTLESS_TRACE") is null || error is Refusal)
        {
            bool isExpected = error is Refusal or ModelException or IOException or UnauthorizedAccessException;
            terminal.Say(error is OutOfMemoryException ? "out of memory; use fewer arms or threads"
                : isExpected ? error.Message : $"internal error: {error.Message} Set RESTLESS_TRACE=1 to see where.");
            return error is Refusal or ModelException ? Terminal.Refused : Terminal.Failed;
        }
    }
}
