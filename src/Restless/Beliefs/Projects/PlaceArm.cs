namespace Restless;

/// <summary>
/// Writes out a place for projects as an arm. A project leaves when it gets its intervention or ends by itself. An empty place gets a new
/// one, at the first belief, with the chance of arrival.
/// </summary>
internal sealed class PlaceArm(PlaceStates states, double arrival, int shiftOnGrid)
{
    private readonly ProjectModel model = states.Model;
    private readonly MovesBuilder moves = new(states.Count + shiftOnGrid, states.Actions);

    /// <summary>What is added to the number of a project's state once its belief has been spread.</summary>
    private readonly int shiftOnGrid = shiftOnGrid;

    private int Count => states.Count + shiftOnGrid;

    public static Arm Of(PlaceStates states, double arrival) => new PlaceArm(states, arrival, shiftOnGrid: 0).Build();

    /// <summary>The same with a second copy of the states, without waiting costs, for a project whose belief has been spread.</summary>
    public static Arm PatientOnGrid(PlaceStates states, double arrival) => new PlaceArm(states, arrival, states.Count).Build();

    private Arm Build()
    {
        var rewards = new double[states.Actions * Count];
        var work = new double[rewards.Length];
        for (int row = 0; row < rewards.Length; row++)
        {
            var (action, from) = Math.DivRem(row, Count);
            var (node, waited) = states.Split(from % states.Count);
            var done = states.Done(node, action);
            double reward = done == ProjectAction.Wait ? 0 : states.Graph.Reward(node, (int)done);
            double cost = from < states.Count ? model.WaitingCost(waited) : 0;

            // An arm that keeps to the plan bars nothing, so that every priority policy can take it.
            bool isBarred = states.LeavesPlan && action > 0 && done == ProjectAction.Wait;
            rewards[row] = isBarred ? double.NegativeInfinity : reward - cost;
            work[row] = model.WorkOf(done);
            AddMoves(action, from, done);
        }

        return Arm.Checked(moves.Build(), continuous: false, rewards, work);
    }

    private void AddMoves(int action, int from, ProjectAction done)
    {
        int state = from % states.Count;
        int shift = from - state;
        if (state == PlaceStates.Empty)
        {
            double staysEmpty = 1 - arrival;
            moves.Add(action, from, PlaceStates.Empty, staysEmpty);
            moves.Add(action, from, states.Arrived, 1 - staysEmpty);
            return;
        }

        var (node, waited) = states.Split(state);
        double leaves = done == ProjectAction.Intervene ? 1 : model.Terms.EndProbability;
        moves.Add(action, from, PlaceStates.Empty, leaves);
        if (done == ProjectAction.Wait)
        {
            moves.Add(action, from, node == PlaceStates.NoNode ? from : shift + states.Of(node, waited + 1), 1 - leaves);
        }
        else if (done == ProjectAction.Test)
        {
            foreach (var edge in states.Graph.Edges(node, ProjectModel.Test))
                moves.Add(action, from, (edge.IsSpread ? shiftOnGrid : shift) + states.Of(edge.Target, waited: 0), (1 - leaves) * edge.Chance);
        }
    }
}
