using System.Diagnostics;

namespace Restless;

/// <summary>Fixes all the random numbers of one problem. A sweep gives each of its problems another cell or instance under one seed.</summary>
/// <param name="Seed">The seed.</param>
/// <param name="Cell">The number of a combination of settings.</param>
/// <param name="Instance">The number of a problem among those of the cell.</param>
public readonly record struct StreamKey(long Seed, int Cell = 0, int Instance = 0)
{
    /// <summary>The last word of a counter holds the purpose in its low bits, and from this bit on the high bits of the step.</summary>
    private const int HighStepShift = 8;

    /// <summary>From this bit on it holds the high bits of the position in the stream.</summary>
    private const int HighPositionShift = 20;

    /// <summary>Words <paramref name="first"/> onward of one stream.</summary>
    /// <remarks>
    /// The generator is a cipher, <see cref="RandomWords"/>, that turns a key and a counter into four words. The counter spells out what the
    /// words are for, so any of them can be had without those before it, on any thread.
    /// </remarks>
    internal void Fill(Purpose purpose, int replication, long step, long first, PinnedSpan<uint> words) => Fill(purpose, replication, step, first, steps: 1, words);

    /// <summary>The first words of the streams of consecutive steps, equally many of each.</summary>
    internal void FillSteps(Purpose purpose, int replication, int firstStep, int steps, PinnedSpan<uint> words) =>
        Fill(purpose, replication, firstStep, first: 0, steps, words);

    private void Fill(Purpose purpose, int replication, long step, long first, int steps, PinnedSpan<uint> words)
    {
        Debug.Assert(first % RandomWords.Batch == 0 && words.Length % RandomWords.Batch == 0, "The kernel writes whole batches.");
        long position = first >> 2;   // four words to a counter
        uint highBits = ((uint)(step >> 32) << HighStepShift) | ((uint)(position >> 32) << HighPositionShift);
        var key = new Words((uint)Seed, (uint)(Seed >> 32), (uint)Cell, (uint)Instance);
        var counter = new Words((uint)position, (uint)step, (uint)replication, (uint)purpose | highBits);
        Lanes.Run<RandomWords, uint>(new(key, counter, words, steps));
    }
}
