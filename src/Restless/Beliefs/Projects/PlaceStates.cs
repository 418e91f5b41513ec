namespace Restless;

/// <summary>
/// Numbers the states and actions of a place for projects. State 0 is the empty place, and state 1 a <em>shelved</em> project: one whose plan
/// is to wait, which costs nothing. Then come the <em>live</em> states: the nodes at which the plan acts, each by steps waited. Action 0
/// waits, and action 1 carries out the plan.
/// <para>
/// A place that may leave the plan keeps those numbers. Its action 2 intervenes and its action 3 tests, where the plan does not. If that can
/// pay for a shelved project, state 1 stands for the first shelved node alone, and the others follow the live states.
/// </para>
/// </summary>
internal sealed class PlaceStates
{
    public const int Empty = 0;
    public const int Shelved = 1;

    /// <summary>The node of a state in which nothing can be done.</summary>
    public const int NoNode = -1;

    private const int ByPlan = 1, InterveneInstead = 2, TestInstead = 3;

    private readonly ProjectAction[] plan;

    /// <summary>By node: its state before any waiting.</summary>
    private readonly int[] firstStates;

    /// <summary>By state.</summary>
    private readonly List<(int Node, int Waited)> parts = [(NoNode, 0), (NoNode, 0)];

    /// <param name="planned">The beliefs and their plan.</param>
    /// <param name="leavesPlan">Whether the place has the actions 2 and 3.</param>
    /// <param name="revives">Whether a shelved project has them too.</param>
    public PlaceStates(PlannedGraph planned, bool leavesPlan = false, bool revives = false)
    {
        plan = planned.Plan;
        Graph = planned.Graph;
        Model = planned.Model;
        LeavesPlan = leavesPlan;
        firstStates = new int[Graph.Nodes];
        Array.Fill(firstStates, Shelved);
        var nodes = Enumerable.Range(0, Graph.Nodes).ToLookup(IsLive);
        foreach (int node in nodes[true])
            AddStates(node, Model.Waits);
        if (!revives)
            return;
        parts[Shelved] = (nodes[false].FirstOrDefault(NoNode), 0);
        foreach (int node in nodes[false].Skip(1))
            AddStates(node, count: 1);
    }

    public BeliefGraph Graph { get; }

    public ProjectModel Model { get; }

    public bool LeavesPlan { get; }

    public int Count => parts.Count;

    public int Actions => 1 + (LeavesPlan ? TestInstead : ByPlan);

    /// <summary>The state of a project that has just arrived.</summary>
    public int Arrived => Of(node: 0, waited: 0);

    public bool IsLive(int node) => plan[node] != ProjectAction.Wait;

    public int Of(int node, int waited) => firstStates[node] + (IsLive(node) ? Math.Min(waited, Model.Waits - 1) : 0);

    /// <summary>The node of a state, and the steps waited there.</summary>
    public (int Node, int Waited) Split(int state) => parts[state];

    /// <summary>What an action of the place does at a node. One that does not apply there waits.</summary>
    public ProjectAction Done(int node, int action)
    {
        if (node == NoNode)
            return ProjectAction.Wait;
        return action switch
        {
            ByPlan => plan[node],
            InterveneInstead when plan[node] != ProjectAction.Intervene => ProjectAction.Intervene,
            TestInstead when plan[node] != ProjectAction.Test && !Graph.Edges(node, ProjectModel.Test).IsEmpty => ProjectAction.Test,
            _ => ProjectAction.Wait,
        };
    }

    private void AddStates(int node, int count)
    {
        firstStates[node] = parts.Count;
        for (int waited = 0; waited < count; waited++)
            parts.Add((node, waited));
    }
}
