namespace Restless;

/// <summary>
/// Follows one arm's optimal active set as the charge falls from +∞.
/// <para>
/// Under a fixed active set, switching the action of state i gains reward[i] − charge × work[i], with the marginals of
/// <see cref="Marginals{T}"/> and their signs reversed if i acts already. The set is optimal as long as no such gain is positive. So the
/// next state to switch is the one of positive work with the highest ratio reward / work, and that ratio is the charge at which it does.
/// </para>
/// <para>
/// This is the parametric simplex method (Gass and Saaty, 1955) on the arm's linear program. Unlike the adaptive-greedy algorithm it lets
/// states leave as well as enter, so it assumes nothing of the arm. <see cref="PathJudge"/> reads the indices or a witness off the
/// switches.
/// </para>
/// <para>
/// With several active actions, each position of <see cref="ActionLevels"/> offers a switch to its action, or back to rest if it is the one
/// that is taken. A switch passes the levels between the two actions, and each of those enters or leaves.
/// </para>
/// </summary>
internal static class ActiveSetPath
{
    /// <summary>At the last precision, charges closer than this, relatively, are one charge.</summary>
    private const double Resolution = 1e-13;

    /// <summary>Ratios closer than this, relatively, may be in the wrong order as doubles.</summary>
    private const double RatioRounding = 1e-14;

    /// <summary>
    /// An indexable arm takes one switch a state, and ties a few more. This many mean that rounding has sent the path in a circle.
    /// </summary>
    private const long MostSwitchesPerState = 100;

    private const string Singular = "an active set has several closed classes, or nearly so";

    /// <summary>Whether acting in the state makes any difference: to the reward, the moves or the work.</summary>
    public static bool IsControllable(Arm arm, int state) => arm.View.Changes(1, state) || arm.View.ExtraWork(1, state) != 0;

    /// <summary>The indices and the verdict, or null if rounding at this precision may have changed them.</summary>
    /// <param name="arm">The arm.</param>
    /// <param name="marginals">Its marginals; with a horizon, by step and then state.</param>
    /// <param name="isAverage">Whether the criterion is the average.</param>
    /// <param name="isLastResort">Whether the precision is so high that what is within rounding is taken as equal.</param>
    /// <param name="isRough">Whether it gave up since a charge had too few digits, and not at what may be a tie or a new closed class.</param>
    public static FoundIndices? Follow<T>(Arm arm, Marginals<T> marginals, bool isAverage, bool isLastResort, out bool isRough)
        where T : struct, IReal<T>
    {
        var follower = new Follower<T>(arm, marginals, isAverage, isLastResort);
        var found = follower.Run();
        isRough = follower.IsRough;
        return found;
    }

    /// <summary>By position: whether its action makes a difference.</summary>
    private static bool[] Mattering(Arm arm, int count) =>
        [.. Enumerable.Range(0, count).Select(position => ActionLevels.Matters(arm, position, hasHorizon: count > arm.Rewards.Length - arm.States))];

    /// <summary>The position whose switch is made, and the charge at which it is. Position −1 at −∞ ends the path.</summary>
    private readonly record struct Switch(int Position, double Charge);

    private sealed class Follower<T>(Arm arm, Marginals<T> marginals, bool isAverage, bool isLastResort)
        where T : struct, IReal<T>
    {
        private readonly PathJudge judge = arm.Origin?.Rounded is { } chain
            ? new(marginals.Reward.Length, chain.Range, chain.Blur)
            : new(marginals.Reward.Length, IndexScale.Least(arm), isLastResort ? Resolution : BlockIndex.Separation);

        /// <summary>By position: that of the action which its state takes, or −1 if it rests.</summary>
        private readonly int[] taken = [.. Enumerable.Repeat(-1, marginals.Reward.Length)];
        private readonly bool[] matters = Mattering(arm, marginals.Reward.Length);

        /// <summary>
        /// The factor from the noise of the arithmetic to what may be no difference at all. Under the average criterion that is the noise of
        /// doubles at any precision, since the arm's own numbers have been rounded to them.
        /// </summary>
        private readonly double tieFactor = isAverage && !isLastResort ? PlainDouble.Roundoff / T.Roundoff : 1;

        private double charge = double.PositiveInfinity;

        public bool IsRough { get; private set; }

        public FoundIndices? Run()
        {
            int count = taken.Length;
            using var stage = Stage.Begin("indices", count);
            if (!marginals.Start())
                return Trial.GiveUp<FoundIndices>(Singular);
            for (long switches = 0; switches < MostSwitchesPerState * (count + 1L); switches++)
            {
                if (NextSwitch() is not { } next || ChargeOf(next) is not { } lower)
                    return null;
                charge = lower;
                bool isOrderInDoubt = next.Position < 0 ? judge.Advance(charge, state: -1, enters: false) : Report(next.Position);
                if (isOrderInDoubt && !isLastResort)
                    return Trial.GiveUp<FoundIndices>("a state leaves the active set at a near tie");
                if (judge.Result is { } result)
                {
                    stage.Advance(Math.Max(0, count - switches));
                    return result;
                }

                if (!Make(next.Position))
                    return Trial.GiveUp<FoundIndices>(Singular);
                stage.Advance(switches < count ? 1 : 0);
            }

            return Trial.GiveUp<FoundIndices>("the path goes in a circle");
        }

        /// <summary>The actions before and after a switch, and the position of their state's level 1.</summary>
        private (int From, int To, int First) ActionsOf(int position)
        {
            int action = ActionLevels.At(arm, position).Action;
            int first = position - ((action - 1) * arm.States);
            int from = taken[position] < 0 ? 0 : ((taken[position] - first) / arm.States) + 1;
            return (from, from == action ? 0 : action, first);
        }

        /// <summary>The levels that a switch passes, from the highest down.</summary>
        private IEnumerable<int> LevelsOf(int position)
        {
            var (from, to, first) = ActionsOf(position);
            for (int level = Math.Max(from, to); level > Math.Min(from, to); level--)
                yield return first + ((level - 1) * arm.States);
        }

        /// <summary>The levels of one switch are at one charge, so only the first can cast doubt on the order.</summary>
        private bool Report(int position)
        {
            var (from, to, _) = ActionsOf(position);
            bool? isOrderInDoubt = null;
            foreach (int level in LevelsOf(position))
            {
                bool isInDoubt = judge.Advance(charge, level, enters: to > from);
                isOrderInDoubt ??= isInDoubt;
            }

            return isOrderInDoubt!.Value;
        }

        private bool Make(int position)
        {
            var (from, to, first) = ActionsOf(position);
            for (int level = 1; level < arm.Actions; level++)
                taken[first + ((level - 1) * arm.States)] = to == 0 ? -1 : position;
            var (step, _, state) = ActionLevels.At(arm, position);
            return marginals.Switch((step * arm.States) + state, from, to);
        }

        /// <summary>What a position's switch adds to the reward or to the work.</summary>
        private T Gain(T[] marginal, int position) => taken[position] switch
        {
            < 0 => marginal[position],
            var own when own == position => default(T) - marginal[position],
            var other => marginal[position] - marginal[other],
        };

        private double Noise(double[] noise, int position) =>
            taken[position] is >= 0 and var other && other != position ? noise[position] + noise[other] : noise[position];

        private T Rate(int position) => Gain(marginals.Reward, position) / Gain(marginals.Work, position);

        /// <summary>
        /// The charge of a switch, moved onto the current charge or onto 0 if it is within rounding of one. Null if it is too rough.
        /// </summary>
        private double? ChargeOf(Switch next)
        {
            var (state, ratio) = next;
            double lower = Math.Min(charge, ratio);
            if (state < 0 || !double.IsFinite(ratio))
                return lower;

            double noiseOfGain = Noise(marginals.RewardNoise, state) + (Math.Abs(ratio) * Noise(marginals.WorkNoise, state));
            double noise = noiseOfGain / Math.Abs(Gain(marginals.Work, state).Value);
            double size = Math.Max(Math.Abs(lower), judge.Scale);
            IsRough = noise > BlockIndex.Accuracy * size;
            if (IsRough && !isLastResort)
                return Trial.GiveUp<double>("an index has too few sure digits");

            double tie = Math.Min(tieFactor * noise, Resolution * size);
            if (charge - lower <= tie)
                return charge;
            return Math.Abs(lower) <= tie ? 0 : lower;
        }

        /// <summary>Null if rounding hides which state is next.</summary>
        private Switch? NextSwitch()
        {
            int best = -1;
            double highest = double.NegativeInfinity;
            for (int state = 0; state < taken.Length; state++)
            {
                if (!matters[state])
                    continue;
                double reward = Gain(marginals.Reward, state).Value;
                double work = Gain(marginals.Work, state).Value;
                double rewardNoise = Noise(marginals.RewardNoise, state);
                double workNoise = Noise(marginals.WorkNoise, state);
                if (!double.IsFinite(reward + work + rewardNoise + workNoise))
                    return Trial.GiveUp<Switch>("a marginal is out of range");

                if (Math.Abs(work) <= Marginals<T>.ClearOfNoise * tieFactor * workNoise)
                {
                    if (SwitchesWithoutWork(state, reward) is not { } switches)
                        return Trial.GiveUp<Switch>("a marginal work is within rounding of 0");
                    if (switches)
                        return new(state, double.PositiveInfinity);
                }
                else if (work < 0)
                {
                    // Saving work pays at an infinite charge, and ever less as the charge falls.
                    if (double.IsPositiveInfinity(charge))
                        return new(state, double.PositiveInfinity);
                }
                else if (best < 0 || IsHigher(state, reward / work, best, highest))
                {
                    best = state;
                    highest = reward / work;
                }
            }

            return new(best, best < 0 ? double.NegativeInfinity : Rate(best).Value);
        }

        /// <summary>
        /// A switch that changes no work gains the same at every charge, so it is made at once or not at all. Null if rounding hides which.
        /// </summary>
        private bool? SwitchesWithoutWork(int state, double reward)
        {
            double rewardNoise = Noise(marginals.RewardNoise, state);
            if (Noise(marginals.WorkNoise, state) > 0 && !isLastResort)
                return null;
            if (Math.Abs(reward) > Marginals<T>.ClearOfNoise * rewardNoise)
                return reward > 0;

            // Even an exact tie of averages may be broken by the discounted values, whose limit defines the index.
            if ((rewardNoise > 0 || isAverage) && !isLastResort)
                return null;

            // A state in which both actions are optimal from here down keeps the one that it had above.
            return LevelsOf(state).All(judge.HasJustSwitched);
        }

        /// <summary>Ratios that agree as doubles are ordered at full precision.</summary>
        private bool IsHigher(int state, double ratio, int best, double highest)
        {
            if (Math.Abs(ratio - highest) > RatioRounding * Math.Abs(highest))
                return ratio > highest;
            return (Rate(state) - Rate(best)).Value > 0;
        }
    }
}
