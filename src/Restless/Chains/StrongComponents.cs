namespace Restless;

/// <summary>
/// The sets of states that can all reach each other, by Tarjan's (1972) depth-first search. Its stack is explicit, since a chain may be a
/// million states long. A component's number is higher than that of every component that it can reach.
/// </summary>
internal sealed class StrongComponents(ChoiceGraph graph, bool[]? isAllowed)
{
    private const int Unassigned = -1;

    /// <summary>By state: when the search first met it, counted from 1.</summary>
    private readonly int[] met = new int[graph.States];

    /// <summary>By state: the earliest state without a component that it is known to reach.</summary>
    private readonly int[] earliest = new int[graph.States];

    private readonly int[] component = [.. Enumerable.Repeat(Unassigned, graph.States)];
    private readonly Stack<int> unassigned = [];
    private readonly Stack<(int State, int Option, int Move)> path = [];
    private int clock;
    private int count;

    /// <param name="graph">The moves.</param>
    /// <param name="isAllowed">By option: whether its moves count. All do by default.</param>
    public static Partition Of(ChoiceGraph graph, bool[]? isAllowed = null)
    {
        var search = new StrongComponents(graph, isAllowed);
        for (int root = 0; root < graph.States; root++)
        {
            if (search.met[root] == 0)
                search.Enter(root);
            while (search.path.TryPop(out var place))
                search.Resume(place.State, place.Option, place.Move);
        }

        return new(search.component, search.count);
    }

    private void Enter(int state)
    {
        met[state] = ++clock;
        earliest[state] = clock;
        unassigned.Push(state);
        path.Push((state, graph.FirstOption(state), 0));
    }

    /// <summary>Goes through the state's moves until one meets a new state. That move is looked at again on the way back.</summary>
    private void Resume(int state, int option, int move)
    {
        for (; option < graph.EndOption(state); option++, move = 0)
        {
            var targets = isAllowed?[option] == false ? [] : graph.Targets(option);
            for (; move < targets.Length; move++)
            {
                int target = targets[move];
                if (met[target] == 0)
                {
                    path.Push((state, option, move));
                    Enter(target);
                    return;
                }

                if (component[target] == Unassigned)
                    earliest[state] = Math.Min(earliest[state], earliest[target]);
            }
        }

        if (earliest[state] < met[state])
            return;
        while (component[state] == Unassigned)
            component[unassigned.Pop()] = count;
        count++;
    }
}
