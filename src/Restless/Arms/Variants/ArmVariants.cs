using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>Variants of an arm. Each rewrites it as a plain arm, whose states the results refer to.</summary>
/// <remarks>
/// <para>
/// Apply them in this order, each at most once: <see cref="WithUses"/>; <see cref="Allowing"/>; one of <see cref="WithDiscounts"/>,
/// <see cref="WithSwitching"/>, <see cref="WithSale"/>, <see cref="WithSojourns"/> and <see cref="WithCooldown"/>; <see cref="MustWork"/>;
/// <see cref="WithDeadline"/>. Of those five, only a sale and a cooldown go with a deadline.
/// Anything else is refused with a <see cref="ModelException"/> that names both variants.
/// </para>
/// <para>
/// Arguments by state are by the states that the arm had before any variant, and its start is kept. An arm that has finished stays in one
/// last state, where it earns nothing. A variant that takes a criterion builds its discount in, so use the arm under that criterion only.
/// </para>
/// </remarks>
public static class ArmVariants
{
    /// <summary>Checks that some variants can be on one arm, before any arm is made.</summary>
    /// <param name="keys">The variants by their keys in a study file, such as "deadline", in any order. Other words are passed over.</param>
    /// <exception cref="ModelException">Two of them clash. The message names both.</exception>
    public static void RequireCompatible(params IReadOnlyCollection<string> keys)
    {
        ArgumentNullException.ThrowIfNull(keys);
        VariantRules.RequireCompatible(keys);
    }

    /// <summary>The arm also uses resources other than work.</summary>
    /// <param name="arm">The arm.</param>
    /// <param name="uses">For each of the budget's resources in turn, the amounts as [action][state]. They replace any that the arm had.</param>
    public static Arm WithUses(this Arm arm, params ReadOnlySpan<double[]> uses)
    {
        const string Key = "uses";
        VariantRules.RequireApplicable(arm, Key);
        var copies = new double[uses.Length][];
        for (int resource = 0; resource < uses.Length; resource++)
        {
            ArgumentNullException.ThrowIfNull(uses[resource], nameof(uses));
            copies[resource] = [.. uses[resource]];
            RequireByActionAndState(arm, copies[resource], Key);
            Checks.Table(copies[resource], arm.States, Key, mayBeNegative: false);
        }

        return arm.Barred is null ? arm.Using(copies) : Barring.Apply(arm.Using(copies), arm.Barred);
    }

    /// <summary>Some actions may not be taken in some states. Every state must keep one.</summary>
    /// <param name="arm">The arm. What it bars already stays barred.</param>
    /// <param name="allowed">[action][state].</param>
    public static Arm Allowing(this Arm arm, ReadOnlySpan<bool> allowed)
    {
        const string Key = "allowed";
        VariantRules.RequireApplicable(arm, Key);
        RequireByActionAndState(arm, allowed, Key);
        var barred = new bool[allowed.Length];
        for (int row = 0; row < barred.Length; row++)
            barred[row] = !allowed[row] || arm.Barred?[row] == true;
        if (!barred.Contains(true))
            return arm;

        // The family's theorems are about the arm with all its actions.
        var narrowed = Barring.Apply(arm, barred);
        return arm.Origin is null ? narrowed : narrowed.From(VariantOrigin.Of(arm).Repeated(Key, arm.States, arm.States));
    }

    /// <summary>After it is acted on, the arm must rest for some steps. State c × states + s is s with c steps left.</summary>
    /// <param name="arm">An arm in discrete time, which may rest in every state.</param>
    /// <param name="steps">The steps of rest; 0 changes nothing.</param>
    /// <param name="compute">Can cancel the making of a large arm.</param>
    public static Arm WithCooldown(this Arm arm, int steps, ComputeOptions? compute = null)
    {
        const string Key = "cooldown";
        using var call = Call.Enter(compute);
        VariantRules.RequireApplicable(arm, Key);
        RequireSteps(arm, Key);
        if (Checks.InRange(steps, 0, double.PositiveInfinity, Key) == 0)
            return arm;
        var variant = new VariantBuilder(arm, Key, copies: steps + 1L, canFinish: false);
        foreach (var row in variant.LiveRows())
        {
            if (!arm.IsAllowed(0, row.OldState))
                throw new ModelException(Key, $"resting is not allowed in state {row.OldState}, so no action would be allowed there during a cooldown");
            variant.Earn(row, arm.RewardOf(row.Action, row.OldState));
            variant.MoveAs(row, row.Action, intoCopy: row.Action > 0 ? steps : Math.Max(0, row.Copy - 1));
            if (row.Action > 0 && row.Copy > 0)
                variant.Bar(row);
        }

        return variant.Build();
    }

    /// <summary>The discount of a step depends on the action and the state.</summary>
    /// <param name="arm">An arm in discrete time.</param>
    /// <param name="discounts">[action][state], each from 0 to the criterion's discount.</param>
    /// <param name="criterion">A discount or a horizon.</param>
    /// <remarks>A smaller discount is written as a chance of finishing: 1 − own discount / the criterion's.</remarks>
    public static Arm WithDiscounts(this Arm arm, ReadOnlySpan<double> discounts, Criterion criterion)
    {
        const string Key = "discounts";
        VariantRules.RequireApplicable(arm, Key);
        RequireDiscounted(arm, criterion, Key);
        RequireByActionAndState(arm, discounts, Key);
        double least = TensorPrimitives.Min(discounts);
        double most = TensorPrimitives.Max(discounts);
        if (!(least >= 0 && most <= criterion.Discount))
        {
            throw new ModelException(
                Key, $"the discounts run from {least} to {most}; they must be from 0 to the study's discount, {criterion.Discount}");
        }

        var own = discounts.AsSpan2D(arm.Actions, arm.States);
        var variant = new VariantBuilder(arm, Key, copies: 1, canFinish: true);
        foreach (var row in variant.LiveRows())
        {
            double goesOn = criterion.Discount > 0 ? own[row.Action, row.State] / criterion.Discount : 1;
            variant.Earn(row, arm.RewardOf(row.Action, row.State));
            variant.MoveAs(row, row.Action, weight: goesOn);
            variant.Finish(row, 1 - goesOn);
        }

        return variant.Build();
    }

    /// <summary>Starting to act has a cost, and takes effect after a delay. State k × states + s is s after acting k times in a row.</summary>
    /// <param name="arm">An arm in discrete time.</param>
    /// <param name="cost">By state, the cost of acting after a rest, or at the start; empty for none.</param>
    /// <param name="delay">The first steps of acting, in which the arm takes the work but earns and moves as if it rested.</param>
    /// <param name="compute">Can cancel the making of a large arm.</param>
    public static Arm WithSwitching(this Arm arm, ReadOnlySpan<double> cost, int delay = 0, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        string key = delay > 0 ? "switching_delay" : "switching_cost";
        VariantRules.RequireApplicable(arm, key);
        RequireSteps(arm, key);
        Checks.InRange(delay, 0, double.PositiveInfinity, "switching_delay");
        cost = ByStateOrZero(cost, arm.States, "switching_cost");

        // Longer streaks behave alike. Even without a delay, the arm must remember whether it has just acted.
        int longestStreak = Math.Max(delay, 1);
        var variant = new VariantBuilder(arm, key, copies: longestStreak + 1L, canFinish: false);
        foreach (var row in variant.LiveRows())
        {
            if (delay > 0 && !arm.IsAllowed(0, row.OldState))
            {
                throw new ModelException(
                    key, $"an arm moves as at rest during a delay, and state {row.OldState} does not allow resting; use must_work for it");
            }

            int streak = row.Copy;
            bool acts = row.Action > 0;
            int effectiveAction = streak >= delay ? row.Action : 0;
            double paid = acts && streak == 0 ? cost[row.OldState] : 0;
            int nextStreak = acts ? Math.Min(streak + 1, longestStreak) : 0;
            variant.Earn(row, arm.RewardOf(effectiveAction, row.OldState) - paid);
            variant.MoveAs(row, effectiveAction, intoCopy: nextStreak);
        }

        return variant.Build();
    }

    /// <summary>Resting sells the arm for good.</summary>
    /// <param name="arm">An arm in discrete time.</param>
    /// <param name="price">By state, what the sale earns.</param>
    /// <param name="criterion">A discount or a horizon.</param>
    public static Arm WithSale(this Arm arm, ReadOnlySpan<double> price, Criterion criterion)
    {
        const string Key = "stop_reward";
        VariantRules.RequireApplicable(arm, Key);
        RequireDiscounted(arm, criterion, Key);
        Checks.ByState(price, arm.States, Key);
        var variant = new VariantBuilder(arm, Key, copies: 1, canFinish: true);
        foreach (var row in variant.LiveRows())
        {
            if (row.Action == 0)
            {
                variant.Earn(row, price[row.State]);
                variant.Finish(row);
            }
            else
            {
                variant.Earn(row, arm.RewardOf(row.Action, row.State));
                variant.MoveAs(row, row.Action);
            }
        }

        return variant.Build();
    }

    /// <summary>A semi-Markov arm: each step becomes a visit of exponential length, over which its reward is spread.</summary>
    /// <param name="arm">An arm in discrete time. The result is in continuous time, with its work per unit of time.</param>
    /// <param name="sojourns">[action][state]: the mean time of a visit.</param>
    /// <param name="criterion">A discount rate or the average.</param>
    public static Arm WithSojourns(this Arm arm, ReadOnlySpan<double> sojourns, Criterion criterion)
    {
        const string Key = "sojourn";
        ArgumentNullException.ThrowIfNull(criterion);
        VariantRules.RequireApplicable(arm, Key);
        RequireSteps(arm, Key);
        if (criterion.Continuous == false)
        {
            throw new ModelException(
                Key,
                "with sojourn the arm is in continuous time, so it takes a discount_rate or the average criterion, and no discount or horizon");
        }

        RequireByActionAndState(arm, sojourns, Key);
        var times = sojourns.AsSpan2D(arm.Actions, arm.States);
        var variant = new VariantBuilder(arm, Key, copies: 1, canFinish: false);
        foreach (var row in variant.LiveRows())
        {
            double time = Checks.Positive(times[row.Action, row.State], Key);
            variant.Earn(row, arm.RewardOf(row.Action, row.State) / time);
            var chances = arm.Moves.Row(row.Action, row.State);
            var nextStates = arm.Moves.Columns(row.Action, row.State);
            for (int i = 0; i < chances.Length; i++)
                variant.Move(row, nextStates[i], chances[i] / time);
        }

        return variant.Build(continuous: true);
    }

    /// <summary>In some states the arm is worked on whatever the policy: resting there is the same as action 1, work included.</summary>
    /// <param name="arm">The arm. Once it has finished, it is free to rest.</param>
    /// <param name="states">Those states; null for all.</param>
    public static Arm MustWork(this Arm arm, IEnumerable<int>? states = null)
    {
        const string Key = "must_work";
        VariantRules.RequireApplicable(arm, Key);
        var origin = VariantOrigin.Of(arm);
        bool[] isListed = Mark(states, origin.OwnStates, Key);
        bool IsForced(int state) => origin.OwnStateOf(state) is { } own && isListed[own];

        var variant = new VariantBuilder(arm, Key, copies: 1, canFinish: false);
        foreach (var row in variant.LiveRows())
        {
            int taken = row.Action == 0 && IsForced(row.State) ? arm.View.FirstActive(row.State) : row.Action;
            if (taken == 0 && IsForced(row.State))
            {
                throw new ModelException(
                    Key, $"the arm must work in state {origin.OwnStateOf(row.State)}, where allowed or a cooldown bars every active action");
            }

            variant.Earn(row, arm.RewardOf(taken, row.State), workOf: taken);
            variant.MoveAs(row, taken);
        }

        var built = variant.Build(arm.IsContinuous);
        return built.From(VariantOrigin.Of(built).Forcing(IsForced));
    }

    /// <summary>The arm ends after some steps, with a last reward. State t × states + s is s at step t: see <see cref="Arm.Deadline"/>.</summary>
    /// <param name="arm">An arm in discrete time.</param>
    /// <param name="deadline">The steps, from 1 to the horizon if there is one.</param>
    /// <param name="terminal">The reward by the state at the step <paramref name="deadline"/>; empty for none. A sold arm gets none.</param>
    /// <param name="criterion">A discount or a horizon.</param>
    /// <param name="compute">Can cancel the making of a large arm.</param>
    /// <remarks>
    /// The terminal reward is folded into the last step's, by its discounted mean, so that a horizon at the deadline still counts it.
    /// </remarks>
    public static Arm WithDeadline(this Arm arm, int deadline, ReadOnlySpan<double> terminal, Criterion criterion, ComputeOptions? compute = null)
    {
        const string Key = "deadline";
        using var call = Call.Enter(compute);
        VariantRules.RequireApplicable(arm, Key);
        RequireDiscounted(arm, criterion, Key);

        // A sold arm is in a state past the family's own, whose terminal reward stays 0.
        var terminalByState = new double[arm.States];
        ByStateOrZero(terminal, VariantOrigin.Of(arm).OwnStates, "terminal_reward").CopyTo(terminalByState);
        Checks.InRange(deadline, 1, double.PositiveInfinity, Key);
        if (deadline > criterion.Steps)
            throw new ModelException(Key, $"the deadline is {deadline}, after the horizon of {criterion.Steps}; it must be at most the horizon");

        var variant = new VariantBuilder(arm, Key, copies: deadline, canFinish: true);
        foreach (var row in variant.LiveRows())
        {
            double reward = arm.RewardOf(row.Action, row.OldState);
            int nextStep = row.Copy + 1;
            if (nextStep < deadline)
            {
                variant.Earn(row, reward);
                variant.MoveAs(row, row.Action, intoCopy: nextStep);
            }
            else
            {
                variant.Earn(row, reward + (criterion.Discount * MeanAfter(arm, row.Action, row.OldState, terminalByState)));
                variant.Finish(row);
            }
        }

        var built = variant.Build();
        return built.From(VariantOrigin.Of(built).EndingAfter(deadline, arm.States));
    }

    private static void RequireSteps(Arm arm, string key)
    {
        if (arm.IsContinuous)
            throw new ModelException(key, $"{key} needs an arm in discrete time, and this one has rates");
    }

    private static void RequireDiscounted(Arm arm, Criterion criterion, string key)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        RequireSteps(arm, key);
        if (criterion.IsAverage)
        {
            throw new ModelException(
                key, $"with {key} the arm comes to an end, which the average criterion does not see; give a discount or a horizon");
        }

        criterion.RequireTime(continuous: false);
    }

    private static void RequireByActionAndState<T>(Arm arm, ReadOnlySpan<T> table, string key) =>
        Checks.Length(table.Length, arm.Actions * arm.States, key, "[action][state]");

    private static ReadOnlySpan<double> ByStateOrZero(ReadOnlySpan<double> values, int states, string key)
    {
        if (values.IsEmpty)
            return new double[states];
        Checks.ByState(values, states, key);
        return values;
    }

    /// <summary>By state, whether it is listed. No list means all.</summary>
    private static bool[] Mark(IEnumerable<int>? listed, int states, string key)
    {
        var isListed = new bool[states];

        // From the highest, which is the one to name if several are too high.
        foreach (int state in listed?.OrderDescending() ?? Enumerable.Range(0, states))
        {
            if (state < 0 || state >= states)
                throw new ModelException(key, $"{key} lists state {state}; the states are 0 to {states - 1}");
            isListed[state] = true;
        }

        return isListed;
    }

    /// <summary>The mean of a quantity over the next state.</summary>
    private static double MeanAfter(Arm arm, int action, int state, ReadOnlySpan<double> byState)
    {
        var chances = arm.Moves.Row(action, state);
        var nextStates = arm.Moves.Columns(action, state);
        double mean = 0;
        for (int i = 0; i < chances.Length; i++)
            mean += chances[i] * byState[nextStates[i]];
        return mean;
    }
}
