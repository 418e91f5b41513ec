using System.Diagnostics;

namespace Restless;

/// <summary>One decision to make.</summary>
/// <param name="States">By arm, padded to <see cref="Roster.Padded"/>. The padding is in state 0.</param>
/// <param name="Actions">Receives the actions. It is padded likewise, and the padding rests.</param>
/// <param name="Amount">The budget of the step.</param>
/// <param name="Step">The step.</param>
/// <param name="Replication">The number of the run that the step belongs to.</param>
/// <param name="Key">Fixes the random words that go by an arm's number, and so are the same on any thread.</param>
/// <param name="Random">For draws that are made one after another, on the deciding thread.</param>
/// <param name="StepThreads">The threads that may share the arms, part by part.</param>
internal readonly record struct Turn(
    PinnedSpan<int> States, PinnedSpan<int> Actions, double Amount, long Step, int Replication, StreamKey Key, RandomStream Random, StepThreads StepThreads)
{
    /// <summary>What moves the arms in a simulation of distinct arms in discrete time; else null.</summary>
    public Mover? Mover { get; init; }

    /// <summary>A random word for each arm of a part, fixed by the step and the arm's number. They last as long as the scratch.</summary>
    public PinnedSpan<uint> Words(Purpose purpose, int part, Scratch scratch)
    {
        Debug.Assert(States.Length % RandomWords.Batch == 0, "Random words are made in whole batches.");
        var words = scratch.Take<uint>(StepThreads.Of(States, part).Length);
        Key.Fill(purpose, Replication, Step, part * StepThreads.Part, words);
        return words;
    }
}
