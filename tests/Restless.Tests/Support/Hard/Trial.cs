using System.Collections.Concurrent;
using System.Globalization;

namespace Restless.Tests;

/// <summary>A number that the product gives, with its error and whether its status is ok.</summary>
internal sealed record Claim(string Name, double Value, double Error, bool IsOk)
{
    public static Claim Of(string name, Evaluation found) => new(name, found.Value, found.Error, found.Converged);

    public static Claim Of(Relaxation found) => Of("bound", found.Value);

    /// <summary>Whether the claim confines the truth at all.</summary>
    public bool IsFinite => double.IsFinite(Value) && double.IsFinite(Error);

    public override string ToString() => $"{Name} {Value:R} ± {Error:R}";
}

/// <summary>
/// The checks on one drawn problem. A run gathers the faults of all its problems before it fails. The variable RESTLESS_PROBLEMS sets the length
/// of a run, and RESTLESS_FIRST_SEED its first seed.
/// </summary>
internal sealed class Trial(int seed, ProblemModel problem)
{
    private const int DefaultProblems = 100;
    private const int ProblemsShown = 4;
    private const int FaultsShown = 6;
    private const int SeedsShown = 10;
    private const int LongestStudyShown = 6000;

    /// <summary>The default relative error, and the share of the rewards' size that it is relative to where they cancel.</summary>
    private const double Tolerance = 1e-7, DeepestCancellation = 1e-4;

    private readonly List<(string Kind, string Detail)> faults = [];

    public int Seed => seed;

    public ProblemModel Problem => problem;

    /// <summary>Checks one problem for every <paramref name="costliness"/> of the run's length, and at least <paramref name="least"/>.</summary>
    public static void Run(Func<int, ProblemModel> draw, Action<Trial> check, int costliness = 1, int least = 1, bool isSerial = false)
    {
        int count = Math.Max(least, Setting("RESTLESS_PROBLEMS", DefaultProblems) / costliness);
        var seeds = Partitioner.Create(Enumerable.Range(Setting("RESTLESS_FIRST_SEED", 0), count), EnumerablePartitionerOptions.NoBuffering);
        var options = new ParallelOptions { MaxDegreeOfParallelism = isSerial ? 1 : Environment.ProcessorCount };
        ConcurrentBag<Trial> failed = [];
        Parallel.ForEach(seeds, options, seed =>
        {
            var trial = new Trial(seed, draw(seed));
            try
            {
                check(trial);
            }
            catch (Exception error)
            {
                trial.Require(false, "exception", error.ToString);
            }

            if (trial.faults.Count > 0)
                failed.Add(trial);
        });
        if (!failed.IsEmpty)
            Assert.Fail(Report([.. failed.OrderBy(trial => trial.Seed)], count));
    }

    /// <summary>The error that the default tolerance allows, given the size of the rewards.</summary>
    public static double Allowed(Claim claim, double size) => Tolerance * Math.Max(Math.Abs(claim.Value), DeepestCancellation * size);

    public void Require(bool holds, string kind, Func<string> detail)
    {
        if (!holds)
            faults.Add((kind, detail()));
    }

    /// <summary>The truth is within the error, with no slack and under any status. An infinite error holds any truth.</summary>
    public void Covers(Claim claim, Rational truth, string kind = "false error")
    {
        bool holds = claim.IsFinite ? (truth - claim.Value).Abs() <= claim.Error : double.IsPositiveInfinity(claim.Error);
        Require(holds, kind, () => $"{claim}, for {truth}");
    }

    /// <summary>The status is ok, and the error is as small as that promises, given the size of the rewards.</summary>
    public void IsAccurate(Claim claim, double size)
    {
        double allowed = Allowed(claim, size);
        Require(claim.IsOk, "not ok", claim.ToString);
        Require(!claim.IsOk || (claim.IsFinite && claim.Error <= allowed), "error too large", () => $"{claim}, where {allowed:G3} is allowed");
    }

    public void IsRight(Claim claim, Rational truth)
    {
        Covers(claim, truth);
        IsAccurate(claim, problem.Size);
    }

    public void AreInOrder(Claim lower, Claim upper)
    {
        if (lower.IsFinite && upper.IsFinite)
            Require((Rational)lower.Value - lower.Error <= (Rational)upper.Value + upper.Error, "out of order", () => $"{lower} is above {upper}");
    }

    public static int Setting(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    private static string Report(Trial[] failed, int count)
    {
        List<string> lines = [$"{failed.Length} of {count} problems failed."];
        foreach (var seeds in failed.SelectMany(trial => trial.faults.Select(fault => (fault.Kind, trial.Seed))).Distinct().GroupBy(fault => fault.Kind, fault => fault.Seed))
            lines.Add($"{seeds.Key}: {seeds.Count()}, first at the seeds {string.Join(", ", seeds.Take(SeedsShown))}");
        foreach (var trial in failed.Take(ProblemsShown))
        {
            lines.Add($"\nSeed {trial.Seed}:");
            lines.AddRange(trial.faults.Take(FaultsShown).Select(fault => $"  {fault.Kind}: {fault.Detail}"));
            lines.Add(trial.StudyOrItsPath());
        }

        return string.Join('\n', lines);
    }

    private string StudyOrItsPath()
    {
        string study = problem.Study();
        if (study.Length <= LongestStudyShown)
            return study;
        string path = Path.Combine(Directory.CreateTempSubdirectory("restless-failed-").FullName, $"seed-{seed}.json");
        File.WriteAllText(path, study);
        return $"The study is in {path}";
    }
}
