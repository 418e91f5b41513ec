using System.Collections.Concurrent;

namespace Restless;

/// <summary>
/// A problem's arms one by one, copies included, with flat tables of their work. The tables go by group, which is a state of a class,
/// so that a step need not touch the arms themselves. Threads share it.
/// </summary>
internal sealed class Roster
{
    /// <summary>The most that any arm has, and so the length of a row of the tables.</summary>
    private readonly int actions;

    /// <summary>By class; empty if all arms have two.</summary>
    private readonly byte[] actionCounts = [];

    /// <summary>[group][action]. It is built on demand, since a budget that is a count of arms never needs it.</summary>
    private readonly Once<double[]> work;

    /// <summary>[group][action]: the action, or its stand-in; null if none is barred.</summary>
    private readonly double[]? taken;

    private readonly ConcurrentDictionary<object, Once<object>> shared = new();

    public Roster(Problem problem)
    {
        Problem = problem;
        Classes = problem.ClassOfEachArm();
        actions = problem.Census.Actions;
        if (actions > 2)
        {
            actionCounts = new byte[problem.Classes.Count];
            problem.Arms.ForEach((armClass, arm) => actionCounts[armClass] = (byte)arm.Actions);
        }

        work = new(() => WorkTable(problem));
        taken = problem.Census.Totals.HasBarred ? Table(problem, (arm, action, state) => arm.Taken(action, state)) : null;
        Uses = new double[problem.Schedule.OtherLimits.Length][];
        for (int resource = 0; resource < Uses.Length; resource++)
            Uses[resource] = TableOfUses(problem, resource);
    }

    public Problem Problem { get; }

    /// <summary>The class of each arm.</summary>
    public int[] Classes { get; }

    /// <summary>The number of arms.</summary>
    public int Count => Classes.Length;

    /// <summary>The length of a buffer by arm: whole batches of random words, so that no kernel has a remainder to deal with.</summary>
    public int Padded => Lanes.RoundUp(Count, RandomWords.Batch);

    /// <summary>[resource][group][action]: the use of each resource other than work.</summary>
    public double[][] Uses { get; }

    /// <summary>[group][action]: entry(arm, action, state), or 0 for an action that an arm lacks.</summary>
    public static double[] Table(Problem problem, Func<ArmView, int, int, double> entry)
    {
        var census = problem.Census;
        var table = new double[census.Groups * census.Actions];
        problem.Arms.ForEach((armClass, arm) =>
        {
            for (int state = 0; state < arm.States; state++)
            {
                int group = census.Offsets[armClass] + state;
                for (int action = 0; action < arm.Actions; action++)
                    table[(group * census.Actions) + action] = entry(arm, action, state);
            }
        });
        return table;
    }

    /// <summary>[group][action].</summary>
    public static double[] WorkTable(Problem problem) => Table(problem, (arm, action, state) => arm.WorkOf(action, state));

    public int Group(int arm, int state) => Problem.Census.Offsets[Classes[arm]] + state;

    /// <summary>The number of actions that an arm has.</summary>
    public int Actions(int arm) => actions == 2 ? 2 : actionCounts[Classes[arm]];

    public double Work(int group, int action) => work.Value[(group * actions) + action];

    public ReadOnlySpan<double> WorkByAction(int group) => work.Value.AsSpan(group * actions, actions);

    /// <summary>The action itself, or its stand-in if it is barred.</summary>
    public int Taken(int group, int action) => taken is null ? action : (int)taken[(group * actions) + action];

    /// <summary>Whether an active action is barred. To ask for rest is never a fault: it means the least that is allowed.</summary>
    public bool IsBarred(int group, int action) => action > 0 && Taken(group, action) != action;

    /// <summary>As <see cref="ArmView.FirstActive"/>.</summary>
    public int FirstActive(int group)
    {
        int action = 1;
        while (action < actions && IsBarred(group, action))
            action++;
        return action % actions;
    }

    /// <summary>The work of an action beyond that of resting.</summary>
    public double ExtraWork(int group, int action) => Work(group, action) - Work(group, 0);

    public double Use(int resource, int group, int action) => Uses[resource][(group * actions) + action];

    /// <summary>The use of an action beyond that of resting.</summary>
    public double ExtraUse(int resource, int group, int action) => Use(resource, group, action) - Use(resource, group, 0);

    /// <summary>Something that is built once for all threads. There is one of each type for each owner, which it is derived from.</summary>
    public T Shared<T>(object owner, Func<T> build)
        where T : class => (T)shared.GetOrAdd((owner, typeof(T)), _ => new(build)).Value;

    private static double[] TableOfUses(Problem problem, int resource) =>
        Table(problem, (arm, action, state) => arm.UseOf(resource, action, state));
}
