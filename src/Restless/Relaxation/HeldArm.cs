namespace Restless;

/// <summary>
/// An arm that must do one amount of work in every step. Some states may offer no such action, so it must also keep away from those. Which actions
/// do so comes from the graph of its moves.
/// </summary>
internal sealed class HeldArm(Arm arm, double work)
{
    /// <summary>By state: the most steps for which the arm can surely be held from there; <see cref="int.MaxValue"/> if for ever.</summary>
    private readonly int[] lasts = StepsHeld(arm, work);

    public bool HoldsEverywhere => !lasts.AsSpan().ContainsAnyExcept(int.MaxValue);

    /// <summary>The plain arm in which an action that does not hold for ever is replaced by the first that does.</summary>
    public Arm ForEver()
    {
        var moves = new MovesBuilder(arm.States, arm.Actions);
        var rewards = new double[arm.Rewards.Length];
        for (int row = 0; row < rewards.Length; row++)
        {
            var (action, state) = Math.DivRem(row, arm.States);
            int taken = Holds(arm, work, lasts, action, state, int.MaxValue) ? action : FirstHolding(arm, work, lasts, state, int.MaxValue) ?? 0;
            moves.AddRow(action, state, arm.Moves, taken, state);
            rewards[row] = arm.RewardOf(taken, state);
        }

        return new Arm(moves.Build(), arm.IsContinuous, rewards).StartingLike(arm);
    }

    /// <exception cref="ModelException">The arm cannot be held for so many steps from its start.</exception>
    public void RequireLasts(int steps) => RequireStartIn(state => lasts[state] >= steps);

    /// <summary>The best value over some steps, by backward induction. The last ones can use states that do not last for ever.</summary>
    public (double Value, double Error, double Magnitude) Over(int steps, double discount)
    {
        RequireLasts(steps);
        var later = new (double Value, double Size)[arm.States];
        var now = new (double Value, double Size)[arm.States];
        for (int left = 1; left <= steps; left++)
        {
            Call.ThrowIfCancelled();
            for (int state = 0; state < arm.States; state++)
                now[state] = lasts[state] < left ? default : Best(state, left, discount, later);
            (later, now) = (now, later);
        }

        double magnitude = arm.View.AtStart(Array.ConvertAll(later, own => own.Size));
        double rounding = 4.0 * (steps + 1) * (arm.States + 2) * PlainDouble.Roundoff;
        return (arm.View.AtStart(Array.ConvertAll(later, own => own.Value)), rounding * magnitude, magnitude);
    }

    /// <summary>
    /// Under the average criterion the first steps cost nothing, and may choose the closed class. So the arm starts in a copy of its states,
    /// where none of its actions pays well. A last action moves it to the same state of the held arm, for good.
    /// </summary>
    /// <exception cref="ModelException">It cannot be sure to reach a state from which it can be held.</exception>
    public Arm FreeAtFirst(Arm held)
    {
        int n = arm.States;
        bool[] arrives = SureToArrive();
        RequireStartIn(state => arrives[state]);

        double poor = arm.Rewards.Min() - Math.Abs(TensorPrimitives.MaxMagnitude<double>(arm.Rewards));
        var moves = new MovesBuilder(2 * n, arm.Actions + 1);
        var rewards = new double[(arm.Actions + 1) * 2 * n];
        for (int action = 0; action <= arm.Actions; action++)
        {
            int own = Math.Min(action, arm.Actions - 1);
            for (int state = 0; state < n; state++)
            {
                if (action < arm.Actions && StaysIn(arm, action, state, next => arrives[next]))
                    moves.AddRow(action, state, arm.Moves, action, state);
                else if (lasts[state] == int.MaxValue)
                    moves.Add(action, state, n + state, 1);
                else if (!arm.IsContinuous)
                    moves.Add(action, state, state, 1);
                moves.AddRow(action, n + state, held.Moves, own, state, shift: n);
                rewards[(action * 2 * n) + state] = poor;
                rewards[(action * 2 * n) + n + state] = held.RewardOf(own, state);
            }
        }

        return new Arm(moves.Build(), arm.IsContinuous, rewards).StartingLike(arm);
    }

    private static bool StaysIn(Arm arm, int action, int state, Func<int, bool> isIn)
    {
        var moves = arm.Moves.Row(action, state);
        var next = arm.Moves.Columns(action, state);
        for (int i = 0; i < moves.Length; i++)
        {
            if (moves[i] > 0 && !isIn(next[i]))
                return false;
        }

        return true;
    }

    /// <summary>Round k finds the states that last k steps and no more.</summary>
    private static int[] StepsHeld(Arm arm, double work)
    {
        int[] lasts = [.. Enumerable.Repeat(int.MaxValue, arm.States)];
        for (int round = 0; round == 0 || lasts.Contains(round - 1); round++)
        {
            Call.ThrowIfCancelled();
            for (int state = 0; state < arm.States; state++)
            {
                if (lasts[state] > round && FirstHolding(arm, work, lasts, state, steps: round + 1) is null)
                    lasts[state] = round;
            }
        }

        return lasts;
    }

    private static bool Holds(Arm arm, double work, int[] lasts, int action, int state, int steps) =>
        arm.WorkOf(action, state) == work && (steps == 1 || StaysIn(arm, action, state, next => lasts[next] >= steps - 1));

    private static int? FirstHolding(Arm arm, double work, int[] lasts, int state, int steps)
    {
        for (int action = 0; action < arm.Actions; action++)
        {
            if (Holds(arm, work, lasts, action, state, steps))
                return action;
        }

        return null;
    }

    private void RequireStartIn(Func<int, bool> isIn)
    {
        if (Enumerable.Range(0, arm.Start.Length).Any(state => arm.Start[state] > 0 && !isIn(state)))
        {
            throw new ModelException("budget", $"no policy meets the budget, even on average: an arm would have to do {work} work in every step, "
                + "and it comes to states in which it cannot; use another amount");
        }
    }

    /// <summary>The worth of the best action that holds, and the largest sum of the sizes of any such action's terms.</summary>
    private (double Value, double Size) Best(int state, int steps, double discount, (double Value, double Size)[] later)
    {
        (double Value, double Size) best = (double.NegativeInfinity, 0);
        for (int action = 0; action < arm.Actions; action++)
        {
            if (!Holds(arm, work, lasts, action, state, steps))
                continue;
            var moves = arm.Moves.Row(action, state);
            var next = arm.Moves.Columns(action, state);
            double value = arm.RewardOf(action, state);
            double size = Math.Abs(value);
            for (int i = 0; i < moves.Length; i++)
            {
                value += discount * moves[i] * later[next[i]].Value;
                size += discount * moves[i] * later[next[i]].Size;
            }

            best = (Math.Max(best.Value, value), Math.Max(best.Size, size));
        }

        return best;
    }

    /// <summary>The states from which some policy is sure to reach one that lasts for ever: those that may reach one without leaving the set.</summary>
    private bool[] SureToArrive()
    {
        bool[] kept = [.. Enumerable.Repeat(true, arm.States)];
        while (true)
        {
            bool[] reaches = Array.ConvertAll(lasts, own => own == int.MaxValue);
            bool Leads(int action, int state) => StaysIn(arm, action, state, next => kept[next]) && !StaysIn(arm, action, state, next => !reaches[next]);

            for (bool hasGrown = true; hasGrown;)
            {
                Call.ThrowIfCancelled();
                hasGrown = false;
                for (int state = 0; state < arm.States; state++)
                {
                    if (!reaches[state] && Enumerable.Range(0, arm.Actions).Any(action => Leads(action, state)))
                        reaches[state] = hasGrown = true;
                }
            }

            if (reaches.AsSpan().SequenceEqual(kept))
                return kept;
            kept = reaches;
        }
    }
}
