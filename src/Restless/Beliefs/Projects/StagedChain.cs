namespace Restless;

/// <summary>
/// What a policy of a <see cref="PlaceChain"/> really earns: the process that <see cref="PlaceChain.Play"/> draws, written out as an
/// arm whose two actions are alike. Its state is the chain's state × stages + the true stage. Signals and rewards come from the true stage,
/// and the chain follows the signals alone.
/// </summary>
internal sealed class StagedChain(PlaceStates states)
{
    private readonly ProjectModel model = states.Model;
    private readonly BeliefGraph graph = states.Graph;
    private readonly MovesBuilder moves = new(states.Count * states.Model.States, 2);

    /// <summary>The policy is an action for each of the chain's states.</summary>
    public static Arm Of(PlaceStates states, Arm chain, IReadOnlyList<int> policy) => new StagedChain(states).Build(chain, policy);

    private Arm Build(Arm chain, IReadOnlyList<int> policy)
    {
        var rewards = new double[states.Count * model.States];
        var work = new double[rewards.Length];
        for (int from = 0; from < rewards.Length; from++)
        {
            var (state, stage) = Math.DivRem(from, model.States);
            var (node, waited) = states.Split(state);
            var done = states.Done(node, policy[state]);
            rewards[from] = model.NetReward(done, stage, waited);
            work[from] = model.WorkOf(done);
            if (done == ProjectAction.Test)
                AddTest(from, node, stage);
            else
                AddWithoutTest(from, chain, policy[state]);
        }

        return Arm.Checked(moves.Build(), continuous: false, [.. rewards, .. rewards], [.. work, .. work]);
    }

    /// <summary>The chain moves as it would. The stage stays, unless the place was empty: it is then drawn from the first belief.</summary>
    private void AddWithoutTest(int from, Arm chain, int action)
    {
        var (state, stage) = Math.DivRem(from, model.States);
        var targets = chain.Moves.Columns(action, state);
        var chances = chain.Moves.Row(action, state);
        for (int move = 0; move < targets.Length; move++)
        {
            if (state != PlaceStates.Empty)
            {
                Add(from, targets[move], stage, chances[move]);
                continue;
            }

            for (int drawn = 0; drawn < model.States; drawn++)
                Add(from, targets[move], drawn, chances[move] * graph[0][drawn]);
        }
    }

    private void AddTest(int from, int node, int stage)
    {
        double ends = model.Terms.EndProbability;
        var edges = graph.Edges(node, ProjectModel.Test).ToArray();
        Add(from, PlaceStates.Empty, stage, ends);
        for (int signal = 0; signal < model.Signals; signal++)
        {
            // A signal that the node's belief rules out has no edge, and takes the first.
            var corners = edges.Where(edge => edge.Signal == signal).DefaultIfEmpty(edges[0]).ToArray();
            double total = corners.Sum(corner => corner.Chance);
            for (int next = 0; next < model.States; next++)
            {
                double reaches = (1 - ends) * model.Moves(ProjectModel.TestMatrix, stage)[next];
                double chance = reaches * model.SignalsOf(ProjectModel.TestMatrix, next)[signal];
                foreach (var corner in corners)
                    Add(from, states.Of(corner.Target, waited: 0), next, chance * corner.Chance / total);
            }
        }
    }

    private void Add(int from, int state, int stage, double chance)
    {
        int to = (state * model.States) + stage;
        moves.Add(0, from, to, chance);
        moves.Add(1, from, to, chance);
    }
}
