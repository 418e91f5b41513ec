using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// One arm that takes each action with a given chance, and is stopped at the rate <c>decay</c>. With G its generator, decay × I − G is factored
/// without subtracting, so <see cref="Spread"/> has full relative accuracy whatever the leaks, and needs no state to be anchored at.
/// </summary>
internal sealed class MixedChain
{
    /// <summary>A decay, relative to the fastest move, that stands for the long run: only a slower leak goes unseen.</summary>
    private const double Vanishing = 1e-30;

    private readonly StateReduction<PlainDouble> reduction;
    private readonly int states;
    private readonly double decay;

    /// <param name="arm">The arm.</param>
    /// <param name="pattern">Its order of elimination.</param>
    /// <param name="chances">[action][state].</param>
    /// <param name="decay">Positive.</param>
    /// <param name="discount">A factor on every move.</param>
    public MixedChain(Arm arm, FillPattern pattern, double[] chances, double decay, double discount = 1)
    {
        this.decay = decay;
        states = arm.States;
        reduction = new(pattern);
        reduction.Clear(new(decay));
        foreach (var (action, state, next, move) in arm.Moves.Entries())
        {
            if (chances[(action * states) + state] is > 0 and var chance && next != state)
                reduction.AddRow(state, [next], [new(discount * chance * move)]);
        }

        reduction.Factor();
    }

    /// <summary>The chain whose <see cref="Spread"/> is the long-run law.</summary>
    public static MixedChain LongRun(Arm arm, FillPattern pattern, double[] chances) => new(arm, pattern, chances, Vanishing * Pace(arm));

    /// <summary>The fastest rate of leaving a state; 1 in discrete time, or if nothing moves.</summary>
    public static double Pace(Arm arm) => arm.IsContinuous && arm.Moves.FastestOutflow() is > 0 and var fastest ? fastest : 1;

    /// <summary>The law of the state at which the chain is stopped: decay × start × (decay × I − G)⁻¹. The start may be short.</summary>
    public double[] Spread(ReadOnlySpan<double> start)
    {
        var law = new double[states];
        TensorPrimitives.Multiply(start, decay, law);
        reduction.Visits(Plain(law), Plain(law));
        return law;
    }

    /// <summary>By state, the reward until the chain is stopped: (decay × I − G)⁻¹ × reward.</summary>
    public double[] Values(double[] reward)
    {
        var values = new double[states];
        reduction.Solve(Plain(reward), [], Plain(values));
        return values;
    }

    private static Span<PlainDouble> Plain(Span<double> numbers) => MemoryMarshal.Cast<double, PlainDouble>(numbers);
}
