using System.Diagnostics;

namespace Restless.Tests;

/// <summary>In a Debug build, a broken contract stops a kernel before it touches memory.</summary>
[Collection<Alone>]
public class ContractTests
{
    private const string NeedsDebug = "Assertions are compiled only in a Debug build.";
    private const int Tile = JumpStencil<double>.Tile;

#if DEBUG
    public static bool IsDebug => true;
#else
    public static bool IsDebug => false;
#endif

    [Fact(Skip = NeedsDebug, SkipUnless = nameof(IsDebug))]
    public void ALengthMustBeWholeTiles()
    {
        using var scratch = Scratch.Open();
        var values = scratch.Zeroed<double>(Tile);
        var result = scratch.Take<double>(2);
        Lanes.Run(new Extremes(values, result));
        Fires("whole tiles", () => Lanes.Run(new Extremes(values.Slice(1), result)));
    }

    [Fact(Skip = NeedsDebug, SkipUnless = nameof(IsDebug))]
    public void ABlockMustBeRunAtItsOwnWidth()
    {
        using var scratch = Scratch.Open();
        var block = AtWidth(128, () => new ArmBlock(scratch, states: 2, actions: 2));
        var suspect = scratch.Take<uint>(1);
        AtWidth(256, () => Fires("another vector width", () => Lanes.Run(new MakeGenerator(block, false, 0.9, suspect))));
    }

    [Fact(Skip = NeedsDebug, SkipUnless = nameof(IsDebug))]
    public void VectorsMustBeAligned()
    {
        using var scratch = Scratch.Open();
        var arms = scratch.Zeroed<double>(100);
        var work = scratch.Take<double>(100);
        var result = scratch.Take<double>(100);
        AtWidth(128, () => Fires("IsAligned", () => Lanes.Run(new RevealedIndex(arms.Slice(1), 0.9, 0.1, depth: 1, work, result))));
    }

    [Fact(Skip = NeedsDebug, SkipUnless = nameof(IsDebug))]
    public void AStencilNeedsGuards()
    {
        // One arm, with one jump to the state before.
        using var scratch = Scratch.Open();
        var actions = scratch.Copy<ActionJumps>([new(Arm: 0, FirstJump: 0, EndJump: 1, RewardTable: 0)]);
        var jumps = scratch.Copy<Jump>([new(Distance: -1, Table: 0)]);
        var stencil = new JumpStencil<double>(arms: 1, actions, jumps, scratch.Zeroed<double>(Tile), scratch.Zeroed<int>(2));
        var values = scratch.Zeroed<double>(2 * Tile);
        var result = scratch.Take<double>(Tile);
        void Drift(PinnedSpan<double> v) => Lanes.Run(new TileAdvantages(stencil, v, rewards: false, decay: 0, tile: 0, result, default));
        Drift(values.Slice(Tile));
        Fires("guards", () => Drift(values.Slice(0, Tile)));
    }

    [Fact(Skip = NeedsDebug, SkipUnless = nameof(IsDebug))]
    public void OnlyTheInnermostScopeMayTakeMemory()
    {
        using var outer = Scratch.Open();
        using var inner = Scratch.Open();
        Fires("innermost", () => outer.Take<double>(1));
    }

    /// <summary>The listener goes first, so that a failed assertion throws whatever the test runner would do with it.</summary>
    private static void Fires(string words, Action breach)
    {
        using var listener = new ThrowingListener();
        Trace.Listeners.Insert(0, listener);
        try
        {
            Assert.Contains(words, Assert.Throws<InvalidOperationException>(breach).Message);
        }
        finally
        {
            Trace.Listeners.Remove(listener);
        }
    }

    private sealed class ThrowingListener : DefaultTraceListener
    {
        public override void Fail(string message, string detailMessage) => throw new InvalidOperationException(message);
    }
}
