namespace Restless.Kernels;

/// <summary>
/// Follows the optimal active set of two-state arms whose state is seen only after acting, a lane an arm. Beliefs lie on three chains of
/// <paramref name="depth"/> nodes that start at state 0, state 1 and the prior; resting moves along a chain and stays at its end. Acting leads to
/// the start of the first two, so an event costs one pass over the nodes and a 2 × 2 solve.
/// <paramref name="arms"/> is [9][lane]: the prior's chance of state 1; the chances of state 1 next, [action][state]; the rewards, [action][state].
/// <paramref name="result"/> is [2][lane]: the prior's index, and 1 where a state leaves the set or rounding may hide that.
/// </summary>
internal readonly unsafe struct RevealedIndex(PinnedSpan<double> arms, double discount, double decay, int depth, PinnedSpan<double> work, PinnedSpan<double> result) : IKernel<double>
{
    public const int Parameters = 9, WorkPerNode = 4;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane* arm = (TLane*)arms.Pointer;
        var nodes = (Node<TLane>*)work.Pointer;
        TLane one = TLane.Of(1), beta = TLane.Of(discount), zero = default, never = TLane.Of(double.NegativeInfinity), forever = TLane.Of(1 / decay);
        for (int chain = 0; chain < 3; chain++)
        {
            var belief = chain == 2 ? arm[0] : TLane.Of(chain);
            for (Node<TLane>* node = nodes + (chain * depth), end = node + depth; node < end; node++, belief = Mix(arm + 1, belief))
                *node = new() { Rest = Mix(arm + 5, belief), Act = Mix(arm + 7, belief), Rise = beta * Mix(arm + 3, belief), Sign = one };
        }

        TLane index = never, doubtful = zero, running = ~zero, switched = -one;
        for (int events = 0; TLane.Bits(running) != 0; events++)
        {
            // Each start's reward and work are affine in those of the two starts. Only the nodes before the first active one matter.
            Start<TLane> low = Walk(nodes, beta, forever), high = Walk(nodes + depth, beta, forever);
            TLane keep0 = one - low.To0, keep1 = one - high.To1, inverse = one / ((keep0 * keep1) - (low.To1 * high.To0));
            TLane reward0 = ((keep1 * low.Reward) + (low.To1 * high.Reward)) * inverse, rewardGap = (((keep0 * high.Reward) + (high.To0 * low.Reward)) * inverse) - reward0;
            TLane work0 = ((keep1 * low.Work) + (low.To1 * high.Work)) * inverse, workGap = (((keep0 * high.Work) + (high.To0 * low.Work)) * inverse) - work0;
            TLane rewardBase = beta * reward0, workBase = TLane.MulAdd(beta, work0, one), best = never, direction = one, at = TLane.Of(3 * depth), flattest = one;
            for (int chain = 2; chain >= 0; chain--)
            {
                Node<TLane>* node = nodes + (chain * depth) + depth - 1;
                var acts = node->Sign < zero;
                var laterReward = TLane.Select(acts, TLane.MulAdd(node->Rise, rewardGap, node->Act + rewardBase), node->Rest * forever);
                var laterWork = acts & TLane.MulAdd(node->Rise, workGap, workBase);
                for (; node >= nodes + (chain * depth); node--)
                {
                    TLane actReward = TLane.MulAdd(node->Rise, rewardGap, node->Act + rewardBase), actWork = TLane.MulAdd(node->Rise, workGap, workBase);
                    TLane restReward = TLane.MulAdd(beta, laterReward, node->Rest), restWork = beta * laterWork, sign = node->Sign, marginal = actWork - restWork;
                    TLane ratio = TLane.Select(sign * marginal > zero, (actReward - restReward) / marginal, never), better = ratio > best;
                    at -= one;
                    (best, switched, direction) = (TLane.Max(best, ratio), TLane.Select(better, at, switched), TLane.Select(better, sign, direction));
                    flattest = TLane.Min(flattest, TLane.Abs(marginal));
                    (laterReward, laterWork) = (TLane.Select(sign < zero, actReward, restReward), TLane.Select(sign < zero, actWork, restWork));
                }
            }

            doubtful |= running & ((direction < zero) | ~(flattest > TLane.Of(1e-9 / decay)));
            running &= (best > never) & ~doubtful;
            index = TLane.Select(running & TLane.Equal(switched, TLane.Of(2 * depth)), best, index);
            var chosen = switched;
            for (uint lanes = TLane.Bits(running); lanes != 0; lanes &= lanes - 1)
                ((double*)&nodes[(int)((double*)&chosen)[BitOperations.TrailingZeroCount(lanes)]].Sign)[BitOperations.TrailingZeroCount(lanes)] = -1;
        }

        (((TLane*)result.Pointer)[0], ((TLane*)result.Pointer)[1]) = (index, (doubtful | ~(index > never)) & one);
    }

    [MethodImpl(AggressiveInlining)]
    private static TLane Mix<TLane>(TLane* byState, TLane belief)
        where TLane : unmanaged, ILane<TLane, double> => TLane.MulAdd(belief, byState[1] - byState[0], byState[0]);

    [MethodImpl(AggressiveInlining)]
    private Start<TLane> Walk<TLane>(Node<TLane>* node, TLane beta, TLane forever)
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane reward = default, effort = default, rise = default, weight = TLane.Of(1), zero = default;
        for (Node<TLane>* last = node + depth - 1; node <= last && TLane.Bits(weight > zero) != 0; node++)
        {
            TLane acts = node->Sign < zero, taken = acts & weight;
            reward = TLane.MulAdd(weight, TLane.Select(acts, node->Act, node == last ? node->Rest * forever : node->Rest), reward);
            (effort, rise, weight) = (effort + taken, TLane.MulAdd(taken, node->Rise, rise), (weight - taken) * beta);
        }

        return new() { Reward = reward, Work = effort, To0 = (beta * effort) - rise, To1 = rise };
    }

    /// <summary>Rise is discount × the chance of state 1 after acting; Sign is −1 in the active set.</summary>
    private struct Node<TLane>
    {
        public TLane Rest, Act, Rise, Sign;
    }

    private struct Start<TLane>
    {
        public TLane Reward, Work, To0, To1;
    }
}
