namespace Restless;

/// <summary>
/// The origin of a place for projects, on the states and actions of <see cref="PlaceStates"/>. It plays the place with its true stages, and
/// says what the graph's grid may cost.
/// </summary>
/// <param name="states">The states and actions.</param>
/// <param name="arrival">The chance in each step that the place, when empty, gets a new project.</param>
/// <param name="start">The first state.</param>
internal abstract class PlaceChain(PlaceStates states, double arrival, int start) : BeliefChain(states.Graph)
{
    public override bool IsApproximate => true;

    public override Criterion MadeFor => Model.Criterion;

    /// <summary>
    /// Once a project's belief has been spread over corners, the model can still take the chain's actions and do its work. What differs is
    /// the reward of the intervention, and the steps in which waiting costs something.
    /// </summary>
    public override double ModelError => (SpreadingChance * (Span + MostWaitingCosts)) + RoundingError;

    protected PlaceStates States => states;

    protected ProjectModel Model => states.Model;

    protected double Arrival => arrival;

    protected int Start => start;

    /// <summary>The most projects that a place can see, discounted.</summary>
    protected double Projects => 1 + (arrival * Model.Criterion.Duration);

    private double Span => Model.InterveneReward.Max() - Model.InterveneReward.Min();

    /// <summary>All that one project can pay for waiting.</summary>
    private double MostWaitingCosts => Model.WaitingCost(Model.Waits) / (1 - Model.Discount);

    /// <summary>The cost of the beliefs that were taken as certain. See <see cref="UnrestrictedGraph.NegligibleDoubt"/>.</summary>
    private double RoundingError => Graph.IsRounded ? Projects * UnrestrictedGraph.NegligibleDoubt * (Span + MostWaitingCosts) : 0;

    public Arm ToArm() => PlaceArm.Of(states, arrival).StartingAt(start).From(this);

    /// <summary>
    /// The model's best value lies between two others. It is at least what the chain's best policy earns when the stages are real, less all
    /// waiting costs of a project whose belief is spread. And it is at most the chain's best value if such a project waits for nothing: the
    /// waiting cost falls only where the plan acts, so a value is convex in the belief only without it.
    /// </summary>
    public override double ModelErrorAt(double charge)
    {
        if (!Graph.UsesGrid)
            return RoundingError;
        var chain = PlaceArm.Of(states, arrival);
        var best = ArmSolution.Of(chain, Model.Criterion, charge);
        var real = ArmSolution.Of(StagedChain.Of(states, chain, best.Actions), Model.Criterion, charge);
        double[] byFirstStage = [.. real.Values.Skip(start * Model.States).Take(Model.States)];
        double below = Math.Abs(best.Values[start] - TensorPrimitives.Dot<double>(Graph[0], byFirstStage)) + real.Error;
        double above = 0;
        if (MostWaitingCosts > 0)
        {
            var patient = ArmSolution.Of(PlaceArm.PatientOnGrid(states, arrival), Model.Criterion, charge);
            above = patient.Values[start] - best.Values[start] + patient.Error;
            below += MostWaitingCosts * SpreadingChanceOf((state, action) => action == best.Actions[state]);
        }

        return Math.Min(ModelError, Math.Max(below, above) + best.Error + RoundingError + FurtherErrorAt(charge));
    }

    /// <summary>The hidden word is the stage.</summary>
    public override double Play(ref int state, ref long hidden, int action, RandomStream random)
    {
        int stage = (int)hidden;
        int stageAfterTest = random.Pick(Model.Moves(ProjectModel.TestMatrix, stage));
        int signal = random.Pick(Model.SignalsOf(ProjectModel.TestMatrix, stageAfterTest));
        int newcomersStage = random.Pick(Graph[0]);

        // One draw serves for arriving and for ending, since a place is open to only one of them.
        double luck = random.Uniform();
        double cornerDraw = random.Uniform();
        bool ends = luck < Model.Terms.EndProbability;
        if (state == PlaceStates.Empty && luck < arrival)
        {
            state = states.Arrived;
            hidden = newcomersStage;
            return 0;
        }

        var (node, waited) = states.Split(state);
        var done = states.Done(node, action);
        if (done == ProjectAction.Test)
            hidden = stageAfterTest;
        if (ends || done == ProjectAction.Intervene)
            state = PlaceStates.Empty;
        else if (done == ProjectAction.Test)
            state = states.Of(Follow(node, ProjectModel.Test, signal, cornerDraw), waited: 0);
        else if (node != PlaceStates.NoNode)
            state = states.Of(node, waited + 1);
        return Model.NetReward(done, stage, waited);
    }

    /// <summary>What the model's best value at a charge may lie beyond those two others.</summary>
    protected abstract double FurtherErrorAt(double charge);

    protected override double FindSpreadingChance() => SpreadingChanceOf((_, _) => true);

    /// <summary>Summed over the place's projects, if it takes only the actions that are allowed by state and action.</summary>
    private double SpreadingChanceOf(Func<int, int, bool> allows)
    {
        var isTested = new bool[Graph.Nodes];
        for (int row = 0; row < states.Actions * states.Count; row++)
        {
            var (action, state) = Math.DivRem(row, states.Count);
            int node = states.Split(state).Node;
            if (states.Done(node, action) == ProjectAction.Test && allows(state, action))
                isTested[node] = true;
        }

        return Projects * Graph.SpreadingChance((node, _) => isTested[node]);
    }
}
