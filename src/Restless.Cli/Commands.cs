using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Restless.Cli;

/// <summary>The command line: parse it, call one of the <see cref="Verbs"/>, and print its answer or its fault.</summary>
internal sealed class Commands(Terminal terminal)
{
    /// <summary>With this variable set, an exception that is no refusal ends the process with its stack trace.</summary>
    private const string TraceVariable = "RESTLESS_TRACE";

    private readonly Option<bool> json = Options.Switch("--json", "Print one JSON document instead of tables.");
    private readonly Option<int?> threads = Options.Whole("--threads", "N", "The most threads to use. Results do not depend on it.");

    /// <summary>Gives the <see cref="ExitCode"/>.</summary>
    public int Run(string[] arguments)
    {
        json.Recursive = true;
        threads.Recursive = true;

        // A RootCommand would look for the process's own arguments and assembly, which a native library does not have.
        const string Purpose = "Indices, bounds, exact optima and Monte Carlo studies for restless bandits.";
        var root = new Command("restless", Purpose) { json, threads, new HelpOption(), new VersionOption { Action = new PrintVersion() } };
        var verbs = new Verbs(terminal, json);
        foreach (var verb in verbs.All())
            root.Add(verb.ToCommand(parsed => Execute(verb, parsed, parsed.GetValue(verbs.Explain) ? new() : null)));

        // A word that starts with @ is a name like any other, not a file of further arguments.
        var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null };
        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, configuration);
        if (parsed.Errors.Count > 0 && parsed.Action is ParseErrorAction)
            return RefuseArguments(parsed, root);

        using var help = new StringWriter();
        int code = parsed.Invoke(new() { Output = help, EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        terminal.Print(help.ToString());
        return code;
    }

    /// <summary>Slurm may grant fewer cores than the process can see.</summary>
    public static int CoresGranted()
    {
        bool isLimited = int.TryParse(Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK"), out int cores) && cores > 0;
        return isLimited ? Math.Min(cores, Environment.ProcessorCount) : Environment.ProcessorCount;
    }

    private static string Explain(Exception error) => error switch
    {
        Refusal or ModelException or IOException or UnauthorizedAccessException => error.Message,
        OutOfMemoryException => "out of memory; use fewer arms or threads",
        _ => $"internal error: {error.Message} Set {TraceVariable}=1 to see where.",
    };

    private int RefuseArguments(ParseResult parsed, Command root)
    {
        string causes = string.Join(' ', parsed.Errors.Select(error => error.Message));
        var command = parsed.CommandResult.Command;
        string help = command == root ? "restless --help" : $"restless {command.Name} --help";
        terminal.Say($"{causes} See `{help}`.");
        return ExitCode.Refused;
    }

    private int Execute(Verb verb, ParseResult parsed, MethodLog? methods)
    {
        try
        {
            if (Compute(verb, parsed, methods) is not { } shortfall)
                return ExitCode.Done;
            terminal.Say(shortfall);
            return ExitCode.Failed;
        }
        catch (Exception error) when (error is Refusal || Environment.GetEnvironmentVariable(TraceVariable) is null)
        {
            terminal.Say(Explain(error));
            return error is Refusal or ModelException ? ExitCode.Refused : ExitCode.Failed;
        }
    }

    /// <summary>Prints the answer, and gives its shortfall. The methods are explained after a refusal too.</summary>
    private string? Compute(Verb verb, ParseResult parsed, MethodLog? methods)
    {
        var compute = new ComputeOptions { Threads = ThreadsOf(parsed), Progress = terminal.Clock, Methods = methods };
        string? shortfall = null;
        try
        {
            // An answer is computed as it is read, so it is printed under the same options.
            Workers.Within(compute, () => shortfall = verb.Run(parsed) is { } answer ? Print(answer, parsed) : null);
            return shortfall;
        }
        finally
        {
            if (methods is not null)
                terminal.Report(Explanation.Of(methods));
        }
    }

    private int ThreadsOf(ParseResult parsed)
    {
        int? asked = parsed.GetValue(threads);
        if (asked < 1)
            throw new Place("--threads").Refuse($"found {asked}; it must be at least 1");
        return Math.Min(asked ?? int.MaxValue, Math.Min(CoresGranted(), Parallelism.Available));
    }

    /// <summary>Closes the answer afterwards, and gives its shortfall.</summary>
    private string? Print(Answer answer, ParseResult parsed)
    {
        using var resources = answer.Resources;
        if (parsed.GetValue(json))
            terminal.Print(answer.Json());
        else
            terminal.Print(answer.Tables());
        return answer.Shortfall;
    }

    private sealed class PrintVersion : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            parseResult.InvocationConfiguration.Output.WriteLine(Machine.Version);
            return ExitCode.Done;
        }
    }
}
