namespace Restless;

/// <summary>
/// One joint state as the exact solver shows it to a rule, and the assignment of actions being built in it. The arms come in cohorts of
/// identical ones, and an assignment says how many of each cohort take each action. The solver clears the joint state and adds the
/// cohorts, all at rest; the rule then moves arms to actions and back, and hands each finished assignment to an <see cref="IChoiceSink"/>.
/// </summary>
internal sealed class JointState(Problem problem, int mostCohorts)
{
    /// <summary>Uses within this of a resource's limit, relatively, keep it: 0.1 + 0.2 fits in 0.3.</summary>
    public const double ResourceSlack = 1e-9;

    private readonly int actions = problem.Census.Actions;
    private readonly CopiesInState[] cohorts = new CopiesInState[mostCohorts];
    private readonly double[] otherLimits = problem.Schedule.OtherLimits;

    /// <summary>[cohort][action]: the assignment.</summary>
    private readonly int[] taken = new int[mostCohorts * problem.Census.Actions];

    public Problem Problem => problem;

    /// <summary>The number of cohorts.</summary>
    public int Count { get; private set; }

    public int Step { get; private set; }

    /// <summary>The budget of the step.</summary>
    public double Amount { get; private set; }

    /// <summary>Work within this of the budget meets it.</summary>
    public double Slack { get; private set; }

    /// <summary>The budget less the work of the assignment so far, that of resting included.</summary>
    public double Left { get; private set; }

    /// <summary>Whether the assignment so far keeps the limits on the resources other than work.</summary>
    public bool OthersFit
    {
        get
        {
            for (int resource = 0; resource < otherLimits.Length; resource++)
            {
                if (Used(resource) > otherLimits[resource] * (1 + ResourceSlack))
                    return false;
            }

            return true;
        }
    }

    /// <summary>Whether the assignment so far exceeds no limit. It may still fall short of an exact budget.</summary>
    public bool IsWithinLimits => Left >= -Slack && OthersFit;

    /// <summary>Whether the assignment so far is allowed as it stands.</summary>
    public bool MeetsBudget => Left >= -Slack && (Left <= Slack || !problem.Budget.IsExact) && OthersFit;

    public ref readonly CopiesInState this[int cohort] => ref cohorts[cohort];

    /// <summary>Begins another joint state, with no cohorts yet.</summary>
    public void Clear(double amount, int step)
    {
        Count = 0;
        Step = step;
        Amount = amount;
        Left = amount;
        Slack = problem.Schedule.Slack(amount);
    }

    /// <summary>Adds a cohort, all at rest.</summary>
    public void Add(in CopiesInState cohort)
    {
        cohorts[Count] = cohort;
        var byAction = taken.AsSpan(Count * actions, actions);
        byAction.Clear();
        byAction[0] = cohort.Count;
        Left -= cohort.Count * cohort.Arm.Work[cohort.State];
        Count++;
    }

    /// <summary>Adds a cohort for each state that holds some of a class's copies.</summary>
    public void Add(int armClass, Arm arm, ReadOnlySpan<int> counts)
    {
        for (int state = 0; state < counts.Length; state++)
        {
            if (counts[state] > 0)
                Add(new(armClass, arm, state, counts[state]));
        }
    }

    /// <summary>The cohort's class and state as one number, by which the tables of rules go.</summary>
    public int GroupOf(int cohort) => problem.Census.Offsets[cohorts[cohort].Class] + cohorts[cohort].State;

    /// <summary>How many of the cohort take the action.</summary>
    public int Taking(int cohort, int action) => taken[(cohort * actions) + action];

    /// <summary>Moves arms of a cohort to an action, from rest or another; a negative number moves them back.</summary>
    public void Assign(int cohort, int action, int arms, int from = 0)
    {
        ref readonly var members = ref cohorts[cohort];
        taken[(cohort * actions) + from] -= arms;
        taken[(cohort * actions) + action] += arms;
        Left -= arms * WorkAdded(members, action, from);
    }

    /// <summary>Whether one more arm of the cohort could be moved to the action within every limit.</summary>
    public bool Fits(int cohort, int action, int from = 0)
    {
        double left = Left;
        Assign(cohort, action, 1, from);
        bool fits = IsWithinLimits;
        Assign(cohort, action, -1, from);

        // Taking the work back may have left its rounding.
        Left = left;
        return fits;
    }

    /// <summary>Adds the two outcomes of giving one more arm of the cohort what is left of the budget: it stays, or it is moved.</summary>
    public void AddPartly(int cohort, int action, double chance, IChoiceSink sink, int from = 0)
    {
        double fraction = Math.Max(0, Left) / WorkAdded(cohorts[cohort], action, from);
        sink.Add(this, chance * (1 - fraction));
        Assign(cohort, action, 1, from);
        sink.Add(this, chance * fraction);
        Assign(cohort, action, -1, from);
    }

    /// <summary>The refusal for a joint state in which no assignment is allowed.</summary>
    public ModelException Infeasible()
    {
        string limits = otherLimits.Length > 0 ? " and the limits on resources" : "";
        string states = string.Join(", ", cohorts.Take(Count).Select(cohort => cohort.State));
        string remedy = problem.Budget.IsExact ? "at_most or another amount" : "a larger one";
        return Schedule.NotMet("budget", $"no choice of arms meets the budget of {Amount}{limits} when they are in the states {states}; use {remedy}");
    }

    private static double WorkAdded(in CopiesInState cohort, int action, int from) => cohort.Arm.WorkOf(action, cohort.State) - cohort.Arm.WorkOf(from, cohort.State);

    /// <summary>It is summed afresh, since taking back a large use would leave its rounding in a small limit.</summary>
    private double Used(int resource)
    {
        double used = 0;
        for (int cohort = 0; cohort < Count; cohort++)
        {
            ref readonly var members = ref cohorts[cohort];
            for (int action = 0; action < members.Arm.Actions; action++)
                used += Taking(cohort, action) * members.Arm.UseOf(resource, action, members.State);
        }

        return used;
    }
}
