namespace Restless.Kernels;

/// <summary>
/// Solvency games as a struct of arrays, a lane a game, scaled so that the unknown is u(w) = ruin(w) / λʷ. Action 0 is the tail's.
/// Wealth w is at position w − 1. See native-layout.md.
/// </summary>
internal readonly struct GameBlock(Scratch scratch, int width, int actions, int loss, int gain, int wealths)
{
    public int Actions => actions;

    public int Loss => loss;

    public int Gain => gain;

    public int Wealths => wealths;

    public int Span => loss + gain + 1;

    /// <summary>[action][payoff + loss][lane]: chance × λ^payoff.</summary>
    public PinnedSpan<double> Steps { get; } = scratch.Zeroed<double>(actions * (loss + gain + 1) * width);

    /// <summary>[action][wealth ≤ loss][lane]: the chance of ruin in one step / λʷ.</summary>
    public PinnedSpan<double> Ruin { get; } = scratch.Zeroed<double>(actions * loss * width);

    /// <summary>[action][wealth ≤ loss][lane]: 1, or 0 where the action is forbidden and so stands for giving up.</summary>
    public PinnedSpan<double> Allowed { get; } = scratch.Zeroed<double>(actions * loss * width);

    /// <summary>[wealths + gain][loss + 1][lane]: u(w) in terms of u(w − loss), ..., u(w − 1) and 1. The caller fills the rows past the last wealth.</summary>
    public PinnedSpan<double> Descents { get; } = scratch.Take<double>(checked((wealths + gain) * (loss + 1) * width));

    /// <summary>[loss + wealths + gain][lane]: u, after <see cref="Loss"/> zeroes.</summary>
    public PinnedSpan<double> Values { get; } = scratch.Zeroed<double>((loss + wealths + gain) * width);

    /// <summary>[wealths][lane].</summary>
    public PinnedSpan<double> Policy { get; } = scratch.Zeroed<double>(wealths * width);

    public PinnedSpan<double> Rows { get; } = scratch.Take<double>(2 * (loss + gain + 2) * width);
}

/// <summary>Policy iteration on the banded system, from the policy in the block. Elimination runs from the top wealth down, so nothing fills in.</summary>
internal readonly unsafe struct GameIteration(GameBlock block) : IKernel<double>
{
    /// <summary>An action must be better by this share of the terms in which it differs.</summary>
    public const double Margin = 2e-13;

    private const int MostRounds = 10_000;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        // Rounding can pass for an improvement, so a lane also stops when no value falls.
        TLane all = ~default(TLane), running = all;
        Evaluate<TLane>();
        for (int round = 0; round < MostRounds && TLane.Bits(running &= Improve(running, keepsTies: true)) != 0; round++)
            running &= Evaluate<TLane>() | (round < 2 ? running : default);
        Improve(all, keepsTies: false);
    }

    /// <summary>The steps and, after them, the ruin term of each lane's action at a wealth.</summary>
    [MethodImpl(AggressiveInlining)]
    private void LoadRow<TLane>(TLane* row, nint wealth, int action, TLane lanes)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint span = block.Span, at = (action * block.Loss) + wealth;
        TLane* steps = (TLane*)block.Steps.Pointer + (action * span);
        var allowed = wealth < block.Loss ? ((TLane*)block.Allowed.Pointer)[at] : TLane.Of(1);
        for (nint j = 0; j < span; j++)
            row[j] = TLane.Select(lanes, steps[j] * allowed, row[j]);
        row[span] = TLane.Select(lanes, wealth < block.Loss ? ((TLane*)block.Ruin.Pointer)[at] : default, row[span]);
    }

    [MethodImpl(AggressiveInlining)]
    private void LoadRows<TLane>(TLane* row, nint wealth, TLane policy)
        where TLane : unmanaged, ILane<TLane, double>
    {
        for (int action = 0; action < block.Actions; action++)
        {
            if (TLane.Bits(TLane.Equal(policy, TLane.Of(action))) != 0)
                LoadRow(row, wealth, action, TLane.Equal(policy, TLane.Of(action)));
        }
    }

    /// <summary>Gives the lanes in which some value fell.</summary>
    [MethodImpl(AggressiveOptimization)]
    private TLane Evaluate<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint loss = block.Loss, span = block.Span;
        TLane* row = (TLane*)block.Rows.Pointer, descents = (TLane*)block.Descents.Pointer, u = (TLane*)block.Values.Pointer;
        for (nint w = block.Wealths - 1; w >= 0; w--)
        {
            LoadRows(row, w, ((TLane*)block.Policy.Pointer)[w]);
            var constant = row[span];
            for (nint up = block.Gain; up > 0; up--)
            {
                TLane factor = row[loss + up];
                if (TLane.Bits(factor > default(TLane)) == 0)
                    continue;
                TLane* above = descents + ((w + up) * (loss + 1)), target = row + up;
                for (nint j = 0; j < loss; j++)
                    target[j] = TLane.MulAdd(factor, above[j], target[j]);
                constant = TLane.MulAdd(factor, above[loss], constant);
            }

            TLane inverse = TLane.Of(1) / (TLane.Of(1) - row[loss]);
            TLane* own = descents + (w * (loss + 1));
            for (nint j = 0; j < loss; j++)
                own[j] = row[j] * inverse;
            own[loss] = constant * inverse;
        }

        TLane fell = default;
        for (nint w = 0; w < block.Wealths + block.Gain; w++, descents += loss + 1)
        {
            var sum = descents[loss];
            for (nint j = 0; j < loss; j++)
                sum = TLane.MulAdd(descents[j], u[w + j], sum);
            (fell, u[w + loss]) = (fell | (sum < u[w + loss] * TLane.Of(1 - Margin)), sum);
        }

        return fell;
    }

    /// <summary>
    /// Compares actions by the difference of their rows, so that what they share cancels exactly. Ties go to the present action, or else
    /// by a wider margin to the lowest. Gives the lanes that changed.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private TLane Improve<TLane>(TLane running, bool keepsTies)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint span = block.Span;
        TLane* best = (TLane*)block.Rows.Pointer, spare = best + span + 1, u = (TLane*)block.Values.Pointer, policy = (TLane*)block.Policy.Pointer;
        TLane changed = default, all = ~default(TLane);
        for (nint w = 0; w < block.Wealths; w++, u++)
        {
            var choice = keepsTies ? policy[w] : default;
            LoadRows(best, w, choice);
            for (int action = 0; action < block.Actions; action++)
            {
                if (TLane.Bits(~TLane.Equal(choice, TLane.Of(action))) == 0)
                    continue;
                TLane* rival = w < block.Loss ? spare : (TLane*)block.Steps.Pointer + (action * span);
                if (w < block.Loss)
                    LoadRow(spare, w, action, all);
                TLane difference = w < block.Loss ? spare[span] - best[span] : default, size = TLane.Abs(difference);
                for (nint j = 0; j < span; j++)
                {
                    var term = (rival[j] - best[j]) * u[j];
                    (difference, size) = (difference + term, size + TLane.Abs(term));
                }

                var better = difference < size * TLane.Of(keepsTies ? -Margin : -10 * Margin);
                choice = TLane.Select(better, TLane.Of(action), choice);
                if (TLane.Bits(better) != 0)
                    LoadRow(best, w, action, better);
            }

            changed |= ~TLane.Equal(choice, policy[w]);
            policy[w] = TLane.Select(running, choice, policy[w]);
        }

        return changed;
    }
}
