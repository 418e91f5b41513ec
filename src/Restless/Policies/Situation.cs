namespace Restless;

/// <summary>
/// One joint state as the exact solver shows it to a rule, and the assignment of actions being built in it. The arms come in parties of
/// identical ones, and an assignment says how many of each party take each action. The solver clears the situation and adds the
/// parties, all at rest; the rule then moves arms to actions and back, and hands each finished assignment to an <see cref="IChoiceSink"/>.
/// </summary>
internal sealed class Situation(Problem problem, int mostParties)
{
    /// <summary>Uses within this of a resource's limit, relatively, keep it: 0.1 + 0.2 fits in 0.3.</summary>
    public const double ResourceSlack = 1e-9;

    private readonly int actions = problem.Census.Actions;
    private readonly Party[] parties = new Party[mostParties];
    private readonly double[] otherLimits = problem.Schedule.OtherLimits;

    /// <summary>[party][action]: the assignment.</summary>
    private readonly int[] taken = new int[mostParties * problem.Census.Actions];

    public Problem Problem => problem;

    /// <summary>The number of parties.</summary>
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

    public ref readonly Party this[int party] => ref parties[party];

    /// <summary>Begins another situation, with no parties yet.</summary>
    public void Clear(double amount, int step)
    {
        Count = 0;
        Step = step;
        Amount = amount;
        Left = amount;
        Slack = problem.Schedule.Slack(amount);
    }

    /// <summary>Adds a party, all at rest.</summary>
    public void Add(in Party party)
    {
        parties[Count] = party;
        var byAction = taken.AsSpan(Count * actions, actions);
        byAction.Clear();
        byAction[0] = party.Count;
        Left -= party.Count * party.Arm.Work[party.State];
        Count++;
    }

    /// <summary>The party's class and state as one number, by which the tables of rules go.</summary>
    public int GroupOf(int party) => problem.Census.Offsets[parties[party].Class] + parties[party].State;

    /// <summary>How many of the party take the action.</summary>
    public int Taking(int party, int action) => taken[(party * actions) + action];

    /// <summary>Moves arms of a party to an action, from rest or another; a negative number moves them back.</summary>
    public void Assign(int party, int action, int arms, int from = 0)
    {
        ref readonly var members = ref parties[party];
        taken[(party * actions) + from] -= arms;
        taken[(party * actions) + action] += arms;
        Left -= arms * WorkAdded(members, action, from);
    }

    /// <summary>Whether one more arm of the party could be moved to the action within every limit.</summary>
    public bool Fits(int party, int action, int from = 0)
    {
        double left = Left;
        Assign(party, action, 1, from);
        bool fits = IsWithinLimits;
        Assign(party, action, -1, from);

        // Taking the work back may have left its rounding.
        Left = left;
        return fits;
    }

    /// <summary>Adds the two outcomes of giving one more arm of the party what is left of the budget: it stays, or it is moved.</summary>
    public void AddPartly(int party, int action, double chance, IChoiceSink sink, int from = 0)
    {
        double fraction = Math.Max(0, Left) / WorkAdded(parties[party], action, from);
        sink.Add(this, chance * (1 - fraction));
        Assign(party, action, 1, from);
        sink.Add(this, chance * fraction);
        Assign(party, action, -1, from);
    }

    /// <summary>The refusal for a situation in which no assignment is allowed.</summary>
    public ModelException Infeasible()
    {
        string limits = otherLimits.Length > 0 ? " and the limits on resources" : "";
        string states = string.Join(", ", parties.Take(Count).Select(party => party.State));
        string remedy = problem.Budget.IsExact ? "at_most or another amount" : "a larger one";
        return Schedule.NotMet("budget", $"no choice of arms meets the budget of {Amount}{limits} when they are in the states {states}; use {remedy}");
    }

    private static double WorkAdded(in Party party, int action, int from) => party.Arm.WorkOf(action, party.State) - party.Arm.WorkOf(from, party.State);

    /// <summary>It is summed afresh, since taking back a large use would leave its rounding in a small limit.</summary>
    private double Used(int resource)
    {
        double used = 0;
        for (int party = 0; party < Count; party++)
        {
            ref readonly var members = ref parties[party];
            for (int action = 0; action < members.Arm.Actions; action++)
                used += Taking(party, action) * members.Arm.UseOf(resource, action, members.State);
        }

        return used;
    }
}
