namespace Restless.Tests;

public static class Fixtures
{
    public static TheoryData<int> Widths => [512, 256, 128, 64];

    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static T AtWidth<T>(int bits, Func<T> work)
    {
        RequireCollection(typeof(Alone));
        int before = Lanes.Bits;
        Lanes.Bits = bits;
        try
        {
            return work();
        }
        finally
        {
            Lanes.Bits = before;
        }
    }

    public static void AtWidth(int bits, Action work) => AtWidth(bits, () =>
    {
        work();
        return 0;
    });

    public static T OnThreads<T>(int threads, Func<T> work)
    {
        using var call = Call.Enter(new() { Threads = threads });
        return work();
    }

    /// <summary>A test that changes a setting of the whole process must be in a collection that keeps it from the others.</summary>
    public static void RequireCollection(params Type[] collections)
    {
        string own = TestContext.Current.TestCollection.TestCollectionClassName;
        Assert.True(collections.Any(collection => collection.FullName == own), $"Mark the class [Collection<{collections[0].Name}>].");
    }

    /// <summary>Runs the work twice; the second run must allocate nothing.</summary>
    public static void AllocatesNothing(Action work)
    {
        work();
        long before = GC.GetAllocatedBytesForCurrentThread();
        work();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    /// <summary>Within tolerance × max(1, |expected|). An infinity is close only to itself, and NaN to nothing.</summary>
    public static void Close(double expected, double actual, double tolerance = 1e-9)
    {
        Assert.True(tolerance < 1, $"a tolerance of {tolerance} tests nothing");
        bool isClose = double.IsFinite(expected) ? Math.Abs(expected - actual) <= tolerance * Math.Max(1, Math.Abs(expected)) : expected == actual;
        Assert.True(isClose, $"expected {expected:R}, found {actual:R}");
    }

    public static void Close(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance = 1e-9)
    {
        double[] wanted = [.. expected];
        double[] found = [.. actual];
        Assert.NotEmpty(wanted);
        Assert.Equal(wanted.Length, found.Length);
        for (int at = 0; at < wanted.Length; at++)
            Close(wanted[at], found[at], tolerance);
    }

    /// <summary>The value converged, its error is as small as that promises, and the truth lies within it.</summary>
    public static void Bounds(double truth, Evaluation found)
    {
        double size = Math.Max(1, Math.Abs(truth));
        Assert.True(found.Converged && double.IsFinite(truth) && found.Error <= 1e-7 * size, $"the truth is {truth:R}, found {found}");
        Assert.True(Math.Abs(truth - found.Value) <= found.Error + (1e-10 * size), $"the truth is {truth:R}, found {found}");
    }

    /// <summary>Both converged, and the first is no greater than the second but for their errors.</summary>
    public static void AtMost(Evaluation lesser, Evaluation greater)
    {
        double errors = lesser.Error + greater.Error;
        Assert.True(lesser.Converged && greater.Converged && errors <= 2e-7 * Math.Max(1, Math.Abs(greater.Value)), $"{lesser} and {greater}");
        Assert.True(lesser.Value <= greater.Value + errors, $"{lesser} is above {greater}");
    }

    public static double[] Uniforms(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];

    /// <summary>Rows of probabilities, with about the share <paramref name="zeros"/> of entries left out.</summary>
    public static double[] Stochastic(Random random, int rows, int length, double zeros = 0) => [.. Enumerable.Range(0, rows).SelectMany(_ =>
    {
        double[] row = [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() < zeros ? 0 : -Math.Log(1 - random.NextDouble()))];
        row[random.Next(length)] += row.Sum() == 0 ? 1 : 0;
        double sum = row.Sum();
        return row.Select(weight => weight / sum);
    })];

    /// <summary>Work is null for the default, or a function of the action.</summary>
    public static Arm AnyArm(Random random, int states, int actions = 2, bool continuous = false, double zeros = 0, Func<int, double> work = null)
    {
        double[] moves = Stochastic(random, actions * states, states, zeros);
        return Arm.Checked(
            Moves.Dense(states, actions, continuous ? Array.ConvertAll(moves, chance => 3 * chance) : moves), continuous, Uniforms(random, actions * states),
            work is null ? null : [.. Enumerable.Range(0, actions * states).Select(row => work(row / states))]);
    }

    public static Arm[] AnyArms(Random random, int count, int mostStates, bool continuous = false) =>
        [.. Enumerable.Range(0, count).Select(_ => AnyArm(random, random.Next(2, mostStates + 1), continuous: continuous))];

    /// <summary>The arm of Gast, Gaujal and Yan on which the index policy's fluid cycles.</summary>
    public static Arm CyclingArm() => Arm.FromMatrices(
        [
            new[,] { { 0.02232142, 0.10229283, 0.87538575 }, { 0.03426605, 0.17175704, 0.79397691 }, { 0.52324756, 0.45523298, 0.02151947 } },
            new[,] { { 0.14874601, 0.30435809, 0.54689589 }, { 0.56845754, 0.41117331, 0.02036915 }, { 0.2526557, 0.27310439, 0.4742399 } },
        ],
        [[0, 0, 0], [0.37401552, 0.11740814, 0.07866135]]);

    private static string FindRoot(string folder) => File.Exists(Path.Combine(folder, "Engine.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder));
}
