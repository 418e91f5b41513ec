using System.Runtime.Versioning;

namespace Restless.Tests;

/// <summary>`restless submit`, against a stand-in for sbatch. .ci/slurm runs it on a real cluster.</summary>
[UnsupportedOSPlatform("windows")]
[Collection<InWorkspace>]
public sealed class SubmitTests : IDisposable
{
    private const string Sweep = "discount = 0.9\ninstances = 20\nbudget = { exactly = 1 }\n[[arms]]\nfamily = \"random\"\nstates = 2\ncount = 2\n";

    private readonly Workspace space = new();
    private readonly string path = Environment.GetEnvironmentVariable("PATH");

    [Fact]
    public void SlurmGetsAnyOption()
    {
        string[] job = ["--out", "out", "--shards", "2", "--cores", "8", "--dry-run"];
        var scripts = space.Study("submit", Sweep, [.. job, "--account", "lab", "--qos", "long", "--sbatch=--constraint=a|b", "--sbatch=--exclusive"]).Json;
        Assert.Contains("--account=lab\n#SBATCH --qos=long\n#SBATCH --constraint=a|b\n#SBATCH --exclusive\n#SBATCH --cpus-per-task=8\n", (string)scripts["script"]);
        Assert.Contains("--qos=long\n#SBATCH --constraint=a|b\n#SBATCH --cpus-per-task=1\n", (string)scripts["merge_script"]);
        space.Study("submit", Sweep, [.. job, "--sbatch=--comment=a\nrm x"]).Refuses("--sbatch");
        space.Study("submit", Sweep, [.. job, "--sbatch=--array=0-9"]).Refuses("sets itself");
    }

    [Theory]
    [InlineData("2-00", "1T", "31", @"\d\d?G")]
    [InlineData("1:00:00", "900000", "31", @"\d\d?G")]
    [InlineData("10:30", "500M", "10:30", "500M")]
    [InlineData("0-00:20", "0", "0-00:20", "0")]
    public void TheMergeAsksForItsOwnNeedsButNoMoreThanAShard(string time, string memory, string mergeTime, string mergeMemory)
    {
        var scripts = space.Study("submit", Sweep, "--out", "out", "--shards", "2", "--time", time, "--memory", memory, "--dry-run").Json;
        Assert.Contains($"--time={time}\n#SBATCH --mem={memory}\n", (string)scripts["script"]);
        Assert.Matches($"--time={mergeTime}\n#SBATCH --mem={mergeMemory}\n", (string)scripts["merge_script"]);
    }

    [Fact]
    public void ARefusedMergeNamesTheArray()
    {
        UseSbatch("if [ $# = 1 ]; then cat > /dev/null; echo 'Maintenance on Friday'; echo '41;cluster'; else echo 'job limit' >&2; exit 1; fi");
        var reply = space.Study("submit", Sweep, "--out", "out", "--shards", "2");
        Assert.Equal(1, reply.Code);
        Assert.Matches("job limit.*`scancel 41`", reply.Errors);
    }

    [Fact]
    public void TooLongAnArrayIsCutIntoSeveral()
    {
        UseSbatch("""
            cat > script
            if grep -q 'array=0-2499' script; then echo 'Invalid job array specification' >&2; exit 1; fi
            echo "$2" > dependency
            cat script >> scripts
            grep -c '^#!' scripts
            """);
        var jobs = space.Study("submit", Sweep, "--out", "out", "--shards", "2500").Json;
        Assert.Equal(("1", """["2","3"]""", "4"), ((string)jobs["array_job"], jobs["further_array_jobs"].ToJsonString(), (string)jobs["merge_job"]));
        Assert.Equal("--dependency=afterany:1:2:3\n", File.ReadAllText("dependency"));
        Assert.Matches(@"(?s)array=0-1000\n.*array=0-1000\n.*ID \+ 1001\)\)/2500.*array=0-497\n.*ID \+ 2002\)\)/2500", File.ReadAllText("scripts"));
    }

    public void Dispose()
    {
        Environment.SetEnvironmentVariable("PATH", path);
        space.Dispose();
    }

    private void UseSbatch(string script)
    {
        File.SetUnixFileMode(space.Write("sbatch", $"#!/bin/sh\n{script}\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        Environment.SetEnvironmentVariable("PATH", $"{space.Folder}:{path}");
    }
}
