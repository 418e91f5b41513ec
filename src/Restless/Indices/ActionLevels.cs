namespace Restless;

/// <summary>
/// What the indices of an arm with any number of actions are of. Level a of a state is reached when action a or a higher one is optimal there.
/// A position counts by step, then level from 1, then state.
/// </summary>
internal static class ActionLevels
{
    /// <summary>The number of indices.</summary>
    public static int Count(Arm arm, Criterion criterion) => checked(arm.States * (arm.Actions - 1) * (criterion.Steps ?? 1));

    public static (int Step, int Action, int State) At(Arm arm, int position)
    {
        var (row, state) = Math.DivRem(position, arm.States);
        var (step, level) = Math.DivRem(row, arm.Actions - 1);
        return (step, level + 1, state);
    }

    /// <summary>Whether an active action is a choice of its own in a state: it differs from every lower one in its reward, moves or work.</summary>
    public static bool IsOffered(in ArmView arm, int action, int state)
    {
        for (int lower = 0; lower < action; lower++)
        {
            if (arm.WorkOf(action, state) == arm.WorkOf(lower, state) && arm.ActAlike(action, lower, state))
                return false;
        }

        return true;
    }

    /// <summary>Whether an index bears on the verdict. A deadline rules out most pairs of a step and a state.</summary>
    public static bool Matters(Arm arm, int position, bool hasHorizon)
    {
        var (step, action, state) = At(arm, position);
        return (!hasHorizon || arm.Origin?.Occurs(step, state) != false) && IsOffered(arm, action, state);
    }

    /// <summary>Of [action][state].</summary>
    public static bool RisesThroughout(ReadOnlySpan<double> work, int states)
    {
        for (int row = states; row < work.Length; row++)
        {
            if (!(work[row] > work[row - states]))
                return false;
        }

        return true;
    }

    /// <summary>With several active actions, a higher one must take more work, or "a or higher" would say nothing of the budget.</summary>
    public static void RequireRisingWork(Arm arm, long? number)
    {
        for (int state = 0; state < arm.States; state++)
        {
            for (int action = 1, lower = 0; action < arm.Actions; action++)
            {
                if (!IsOffered(arm, action, state))
                    continue;
                if (!(arm.WorkOf(action, state) > arm.WorkOf(lower, state)))
                    throw NotRising(arm, new("work", number, action, state), arm.Taken(lower, state));
                lower = action;
            }
        }
    }

    private static ModelException NotRising(Arm arm, ModelPlace place, int lower)
    {
        var (action, state) = (place.Action!.Value, place.State!.Value);
        string found = $"in state {state}, action {action} takes {arm.WorkOf(action, state)} work and action {lower} takes {arm.WorkOf(lower, state)}";
        return new(place, $"{found}. An index of {arm.Actions} actions needs work that rises with the action; the policy lp-knapsack needs no index")
        {
            Status = Status.NotIndexable,
        };
    }
}
