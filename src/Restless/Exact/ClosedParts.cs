namespace Restless;

/// <summary>Sets of joint states that no policy leaves: those in which every arm is in a closed class of its own, which no action leaves.</summary>
internal sealed class ClosedParts(Problem problem)
{
    /// <summary>[class][state]: the arm's closed class, or −1.</summary>
    private readonly int[][] classOf = [.. problem.Classes.Select(copies => ClosedClasses(copies.Arm))];

    /// <summary>
    /// Null if the parts tell no more than all states together. States share a part if the same numbers of copies
    /// are in the same closed classes.
    /// </summary>
    /// <param name="states">The number of joint states.</param>
    /// <param name="describe">Adds the cohorts of a joint state to a joint state, or none if there is no such state.</param>
    public Partition? Of(int states, Action<int, JointState> describe)
    {
        if (classOf.All(own => own.All(closed => closed == 0)))
            return null;
        var jointState = new JointState(problem, (int)problem.ArmCount);
        Dictionary<string, int> parts = [];
        var partOf = new int[states];
        for (int state = 0; state < states; state++)
        {
            jointState.Clear(0, 0);
            describe(state, jointState);
            if (Label(jointState) is not { } label)
            {
                partOf[state] = -1;
                continue;
            }

            parts.TryAdd(label, parts.Count);
            partOf[state] = parts[label];
        }

        return parts.Count > 1 || (parts.Count == 1 && partOf.Contains(-1)) ? new(partOf, parts.Count) : null;
    }

    private static int[] ClosedClasses(Arm arm)
    {
        var graph = DecisionProcess.OfArm(arm, charge: 0).Graph;
        int[] componentOf = StrongComponents.Of(graph).PartOf;
        var leaks = new bool[graph.States];
        for (int option = 0; option < graph.Options; option++)
        {
            int own = componentOf[graph.OwnerOf(option)];
            foreach (int target in graph.Targets(option))
                leaks[own] |= componentOf[target] != own;
        }

        return Array.ConvertAll(componentOf, component => leaks[component] ? -1 : component);
    }

    private string? Label(JointState jointState)
    {
        SortedDictionary<(int Class, int Closed), int> counts = [];
        for (int i = 0; i < jointState.Count; i++)
        {
            var cohort = jointState[i];
            var key = (cohort.Class, Closed: classOf[cohort.Class][cohort.State]);
            if (key.Closed < 0)
                return null;
            counts[key] = counts.GetValueOrDefault(key) + cohort.Count;
        }

        return counts.Count == 0 ? null : string.Concat(counts);
    }
}
