namespace Restless;

/// <summary>An assumption or a conclusion of the paper, with the beliefs that show a failure.</summary>
internal sealed record Finding(string Name, bool Holds, double[][] Beliefs);

/// <summary>Checks Sieb's assumptions on a model, and searches the planner's grid for a failure of each conclusion. A failure is confirmed by planning at its beliefs.</summary>
internal sealed class ProjectStructure(ProjectPlanner planner)
{
    private const int MostPoints = 300, Confirmations = 4;
    private const double Tolerance = 1e-4;

    private readonly ProjectModel model = planner.Model;

    public Finding[] Assumptions()
    {
        int n = model.States;
        int[] stages = SharedTables.Counting(n);
        var pairs = stages.SelectMany(low => stages[(low + 1)..].Select(high => new[] { low, high })).ToArray();
        Finding Over(string name, IEnumerable<int[]> failures) => failures.FirstOrDefault() is { } found
            ? new(name, false, Array.ConvertAll(found, stage => Array.ConvertAll(stages, other => other == stage ? 1.0 : 0)))
            : new(name, true, []);
        return
        [
            Over("stable", stages.Where(stage => model.Moves(0, stage)[stage] != 1).Select(stage => new[] { stage })),
            Over("transition_totally_positive", pairs.Where(pair => !IsOrdered(model.Moves(0, pair[0]), model.Moves(0, pair[1])))),
            Over("observation_totally_positive", pairs.Where(pair => !IsOrdered(model.SignalsOf(0, pair[0]), model.SignalsOf(0, pair[1])))),
            Over("rewards_ordered", pairs.Where(pair => model.Terms.InterveneReward[pair[0]] > model.Terms.InterveneReward[pair[1]])),
            new("test_work_at_least_intervene_work", model.Terms.TestWork >= model.Terms.InterveneWork, []),
            new("no_waiting_cost", model.Terms.WaitingCost[^1] == 0, []),
        ];
    }

    public Finding[] Conclusions()
    {
        var (grid, graph) = (planner.Grid, planner.Grid.Graph);
        int stride = (graph.Nodes / MostPoints) + 1;
        int[] points = [.. Enumerable.Range(0, graph.Nodes).Where(node => node % stride == 0 || graph[node].Contains(1.0))];
        var indices = points.Where(node => grid.Plan[node] != ProjectAction.Wait).ToDictionary(node => node, node => grid.Indices(node)!);
        var ordered = points.SelectMany(low => points.Where(high => high != low && IsOrdered(graph[low], graph[high])).Select(high => (Low: low, High: high))).ToArray();
        Finding Confirm(string name, IEnumerable<(int Low, int High)> suspects, Func<ProjectPlan, ProjectPlan, bool> fails) => suspects.Take(Confirmations)
            .Select(pair => new[] { graph[pair.Low].ToArray(), graph[pair.High].ToArray() })
            .FirstOrDefault(pair => fails(planner.PlanAt(pair[0], Tolerance), planner.PlanAt(pair[1], Tolerance))) is { } found ? new(name, false, found) : new(name, true, []);
        static double Drop(double[] low, double[] high) => low.Zip(high, (first, second) => first - second).Max();
        double margin = 1e-7 * model.Scale / model.Terms.TestWork;
        double[][] falling = [.. indices.Where(pair => Drop(pair.Value, pair.Value[1..].Append(double.MaxValue).ToArray()) > margin).Take(1).Select(pair => graph[pair.Key].ToArray())];
        return
        [
            Confirm(
                "at_most_three_regions",
                ordered.Where(pair => Rank(grid.Plan[pair.Low]) > Rank(grid.Plan[pair.High])).OrderByDescending(pair => TensorPrimitives.Distance(graph[pair.Low], graph[pair.High])),
                (low, high) => Rank(low.Action) > Rank(high.Action)),
            Confirm(
                "index_monotone_in_belief",
                ordered.Where(pair => indices.ContainsKey(pair.Low) && indices.ContainsKey(pair.High) && Drop(indices[pair.Low], indices[pair.High]) > margin)
                    .OrderByDescending(pair => Drop(indices[pair.Low], indices[pair.High])),
                (low, high) => low.Indices is not null && high.Indices is not null && Drop(low.Indices, high.Indices) > margin + low.IndexError + high.IndexError),
            new("index_monotone_in_waiting_time", falling.Length == 0, falling),
        ];
    }

    /// <summary>Along an ordered segment the regions come in the order wait, test, intervene.</summary>
    private static int Rank(ProjectAction action) => action switch { ProjectAction.Wait => 0, ProjectAction.Test => 1, _ => 2 };

    /// <summary>Whether <paramref name="high"/> is above <paramref name="low"/> in the likelihood-ratio order.</summary>
    private static bool IsOrdered(ReadOnlySpan<double> low, ReadOnlySpan<double> high)
    {
        for (int i = 0; i < low.Length; i++)
        {
            for (int j = i + 1; j < low.Length; j++)
            {
                if (low[j] * high[i] > (low[i] * high[j]) + 1e-14)
                    return false;
            }
        }

        return true;
    }
}
