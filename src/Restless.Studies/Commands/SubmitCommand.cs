using System.ComponentModel;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Restless.Studies;

/// <summary>What to ask of Slurm: the number of shards, and what each of them gets.</summary>
internal sealed record SlurmRequest(int Shards, int Cores, string? Partition, string? Time, string? Memory)
{
    public string? Account { get; init; }

    public string? Qos { get; init; }

    /// <summary>Any other options of sbatch, each as --name or --name=value.</summary>
    public string[] Others { get; init; } = [];
}

/// <summary>
/// `restless submit`: a job array with a task for each shard, and a merge that follows it.
/// A task resumes from its journal, so Slurm may stop and requeue it at any time.
/// </summary>
internal sealed partial class SubmitCommand
{
    /// <summary>More than any one node has.</summary>
    private const int MostCores = 4096;

    /// <summary>The default of Slurm's MaxArraySize.</summary>
    private const int UsualArrayLimit = 1001;

    private const string ThreadsGranted = "--threads \"${SLURM_CPUS_PER_TASK:-1}\"";

    private readonly string folder;
    private readonly int shards;

    /// <summary>The script of an array of so many shards, from a first one on.</summary>
    private readonly Func<int, int, string> arrayScriptOf;

    /// <summary>
    /// Checks the study and the folder, so that a fault shows now and not after the queue, and writes the scripts.
    /// <paramref name="program"/> is the words that start this command.
    /// </summary>
    public SubmitCommand(Study study, string output, SlurmRequest request, string[] program)
    {
        CheckSize(request);
        var experiment = Experiment.Of(study);
        new Scheduler(experiment).Check();
        using (var existing = new ResultFolder(output))
            existing.RequireFreeFor(study, request.Shards);
        folder = Path.GetFullPath(output);
        shards = request.Shards;

        string restless = string.Join(' ', program.Select(Shell.Quote));
        string file = Shell.Quote(study.Folder is null ? study.Name : Path.GetFullPath(study.Name));
        string where = Shell.Quote(folder);
        string[] directives = DirectivesOf(request);
        arrayScriptOf = (first, count) =>
        {
            string shard = first == 0 ? "$SLURM_ARRAY_TASK_ID" : $"$((SLURM_ARRAY_TASK_ID + {first}))";
            return Script(
                ["--job-name=restless", $"--array=0-{count - 1}", .. directives],
                command: $"{restless} run {file} --out {where} --shard \"{shard}/{request.Shards}\" {ThreadsGranted}",
                log: $"{where}/\"shard-{shard}.log\"");
        };
        MergeScript = Script(
            ["--job-name=restless-merge", .. DirectivesOf(MergeNeeds.Of(request, experiment.Units))],
            command: $"{restless} merge {where} {ThreadsGranted}",
            log: $"{where}/merge.log");
    }

    public string ArrayScript => arrayScriptOf(0, shards);

    public string MergeScript { get; }

    public Answer Submit()
    {
        const string Note = "The merge job writes the results, or names in merge.log the shards that did not finish. "
            + "Submit again to resume those.";
        AtomicFile.MakeFolder(folder);
        var arrays = SubmitArrays();
        Fields jobs = [("array_job", arrays[0]), ("merge_job", SubmitMerge(arrays)), ("out", folder)];
        jobs.AddIfAny("further_array_jobs", arrays.Count > 1 ? arrays[1..] : null);
        return Answer.OfRow("Submitted", jobs, Note);
    }

    private static void CheckSize(SlurmRequest request)
    {
        Refusal Refuse(string option) => new Place(option).Refuse($"found {request.Shards} shard(s) of {request.Cores} core(s); "
            + $"shards go from 1 to {InputLimits.Shards:N0} and cores from 1 to {MostCores:N0}");

        if (request.Cores is < 1 or > MostCores)
            throw Refuse("--cores");
        if (request.Shards is < 1 or > InputLimits.Shards)
            throw Refuse("--shards");
    }

    /// <summary>Those that both jobs have.</summary>
    private static string[] DirectivesOf(SlurmRequest request) =>
    [
        .. Directive("--partition", request.Partition),
        .. Directive("--time", request.Time),
        .. Directive("--mem", request.Memory, option: "--memory"),
        .. Directive("--account", request.Account),
        .. Directive("--qos", request.Qos),
        .. request.Others.Select(CheckedOption),
        $"--cpus-per-task={request.Cores}",
        "--requeue",

        // Slurm has its own rules for quotes and % in a directive, so the script itself opens the log.
        "--output=/dev/null",
    ];

    /// <summary>None without a value. The value must stand without quotes, so that it cannot add a directive of its own.</summary>
    private static string[] Directive(string name, string? value, string? option = null)
    {
        if (value is not null && !PlainValue().IsMatch(value))
            throw new Place(option ?? name).Refuse($"found {Wording.Quote(value)}; Slurm takes only letters, digits and _ . , : + - here");
        return value is null ? [] : [$"{name}={value}"];
    }

    /// <summary>Options that the scripts depend on cannot be given again.</summary>
    private static string CheckedOption(string option)
    {
        var place = new Place("--sbatch");
        if (PlainOption().Match(option) is not { Success: true } match)
            throw place.Refuse($"found {Wording.Quote(option)}; give one option of sbatch, without spaces or quotes, as in --sbatch=--constraint=avx512");
        if (match.Groups["name"].Value is "array" or "dependency" or "wrap" or "cpus-per-task")
            throw place.Refuse($"found {Wording.Quote(option)}, which restless sets itself; use --shards and --cores");
        return option;
    }

    [GeneratedRegex(@"^--(?<name>[a-z][a-z-]*)(=[A-Za-z0-9_.,:+@/%&|*=\[\]-]+)?\z")]
    private static partial Regex PlainOption();

    [GeneratedRegex(@"^[A-Za-z0-9_.,:+-]+\z")]
    private static partial Regex PlainValue();

    private static string Script(string[] directives, string command, string log)
    {
        string[] lines = ["#!/bin/sh", .. directives.Select(directive => $"#SBATCH {directive}"), $"exec {command} >> {log} 2>&1"];
        return string.Join('\n', lines) + "\n";
    }

    /// <summary>Submits a script, and gives the job's number.</summary>
    private static string Sbatch(string script, params string[] options)
    {
        using var process = StartSbatch(options);

        // Both outputs are read at once, so that neither pipe can fill and stop the process.
        var complaint = process.StandardError.ReadToEndAsync();
        try
        {
            process.StandardInput.Write(script);
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            // It has ended without reading the script, and its own message says why.
        }

        string reply = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0)
            throw new IOException($"sbatch did not take the job: {complaint.GetAwaiter().GetResult().Trim()}");

        // The last line is "job" or "job;cluster". Some sites print notices before it.
        string job = reply.Trim().Split('\n')[^1].Split(';')[0].Trim();
        if (ulong.TryParse(job, out _))
            return job;
        throw new IOException($"sbatch gave no job number but {Wording.Quote(reply.Trim())}; see with squeue whether the job is queued");
    }

    private static Process StartSbatch(string[] options)
    {
        var start = new ProcessStartInfo("sbatch", ["--parsable", .. options])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception)
        {
            throw new IOException("sbatch was not found; submit from a machine with Slurm, or print the scripts with --dry-run");
        }
    }

    /// <summary>One array if the cluster takes it. Otherwise several, of the size that any cluster takes by default.</summary>
    private List<string> SubmitArrays()
    {
        try
        {
            return [Sbatch(ArrayScript)];
        }
        catch (IOException error) when (shards > UsualArrayLimit && error.Message.Contains("array", StringComparison.OrdinalIgnoreCase))
        {
            List<string> arrays = [];
            for (int first = 0; first < shards; first += UsualArrayLimit)
                arrays.Add(SubmitPart(first, arrays));
            return arrays;
        }
    }

    private string SubmitPart(int first, List<string> queued)
    {
        try
        {
            return Sbatch(arrayScriptOf(first, Math.Min(UsualArrayLimit, shards - first)));
        }
        catch (IOException error) when (queued.Count > 0)
        {
            throw new IOException(
                $"{error.Message}. The first {first:N0} shards are queued; stop them with `scancel {string.Join(' ', queued)}`, "
                + "and submit fewer shards into another folder",
                error);
        }
    }

    private string SubmitMerge(List<string> arrays)
    {
        try
        {
            return Sbatch(MergeScript, $"--dependency=afterany:{string.Join(':', arrays)}");
        }
        catch (IOException error)
        {
            string jobs = string.Join(' ', arrays);
            throw new IOException(
                $"{error.Message}. That was the merge; the shards are queued as job {jobs}. "
                + $"When they are done run `restless merge {Shell.Quote(folder)}`, or stop them with `scancel {jobs}`",
                error);
        }
    }
}
