using System.ComponentModel;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Restless.Studies;

/// <summary>What to ask of Slurm for each shard.</summary>
internal sealed record SlurmRequest(int Shards, int Cores, string? Partition, string? Time, string? Memory);

/// <summary>`restless submit`: a job array of shards, and a merge that follows it.</summary>
internal sealed partial class SubmitCommand
{
    private readonly string folder;

    /// <summary><paramref name="program"/> is the words that start this command.</summary>
    public SubmitCommand(Study study, string output, SlurmRequest request, string[] program)
    {
        if (request.Shards is < 1 or > InputLimits.Shards || request.Cores is < 1 or > 4096)
            throw new Place(request.Cores is < 1 or > 4096 ? "--cores" : "--shards").Refuse($"found {request.Shards} shard(s) of {request.Cores} core(s); shards go from 1 to {InputLimits.Shards:N0} and cores from 1 to 4,096");
        new Scheduler(Experiment.Of(study)).Check();
        using (var existing = new ResultFolder(output))
            existing.RequireFreeFor(study, request.Shards);
        folder = Path.GetFullPath(output);

        // Slurm has its own rules for quotes and % in a directive, so the script itself opens the log.
        string common = Directive("partition", "--partition", request.Partition) + Directive("time", "--time", request.Time) + Directive("mem", "--memory", request.Memory)
            + $"#SBATCH --cpus-per-task={request.Cores}\n#SBATCH --requeue\n#SBATCH --output=/dev/null\n";
        string run = string.Join(' ', program.Select(Shell.Quote)), where = Shell.Quote(folder), threads = "--threads \"${SLURM_CPUS_PER_TASK:-1}\"";
        string file = Shell.Quote(study.Folder is null ? study.Name : Path.GetFullPath(study.Name));
        ArrayScript = $"#!/bin/sh\n#SBATCH --job-name=restless\n#SBATCH --array=0-{request.Shards - 1}\n{common}"
            + $"exec {run} run {file} --out {where} --shard \"$SLURM_ARRAY_TASK_ID/{request.Shards}\" {threads} >> {where}/\"shard-$SLURM_ARRAY_TASK_ID.log\" 2>&1\n";
        MergeScript = $"#!/bin/sh\n#SBATCH --job-name=restless-merge\n{common}exec {run} merge {where} {threads} >> {where}/merge.log 2>&1\n";
    }

    public string ArrayScript { get; }

    public string MergeScript { get; }

    public Answer Submit()
    {
        AtomicFile.MakeFolder(folder);
        string array = Sbatch(ArrayScript), merge = Sbatch(MergeScript, $"--dependency=afterany:{array}");
        Fields jobs = [("array_job", array), ("merge_job", merge), ("out", folder)];
        return new(() => jobs, () => [TextTable.Of("Submitted", [jobs], "The merge job writes the results, or names in merge.log the shards that did not finish. Submit again to resume those.")]);
    }

    [GeneratedRegex(@"^[A-Za-z0-9_.,:+-]+\z")]
    private static partial Regex PlainValue();

    private static string Directive(string name, string option, string? value) => value is null ? ""
        : PlainValue().IsMatch(value) ? $"#SBATCH --{name}={value}\n" : throw new Place(option).Refuse($"found {Wording.Quote(value)}; Slurm takes only letters, digits and _ . , : + - here");

    private static string Sbatch(string script, params string[] options)
    {
        try
        {
            using var process = Process.Start(new ProcessStartInfo("sbatch", ["--parsable", .. options]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;
            var complaint = process.StandardError.ReadToEndAsync();
            process.StandardInput.Write(script);
            process.StandardInput.Close();
            string reply = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? reply.Trim().Split(';')[0] : throw new IOException($"sbatch did not take the job: {complaint.GetAwaiter().GetResult().Trim()}");
        }
        catch (Win32Exception)
        {
            throw new IOException("sbatch was not found; submit from a machine with Slurm, or print the scripts with --dry-run");
        }
    }
}
