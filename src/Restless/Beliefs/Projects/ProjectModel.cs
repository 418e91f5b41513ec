namespace Restless;

/// <summary>
/// A project of Sieb (2012): wait, test or intervene on a stage that cannot be seen. By the paper's assumption (A1) waiting changes no
/// belief, so a plan that waits does so for good, and only a test has a sequel. The chance of ending is folded into the discount γ. Below,
/// k(w) is the waiting cost after w steps.
/// </summary>
internal sealed class ProjectModel : BeliefModel
{
    public const int Wait = (int)ProjectAction.Wait;
    public const int Intervene = (int)ProjectAction.Intervene;
    public const int Test = (int)ProjectAction.Test;

    /// <summary>
    /// There is one matrix of moves and one of signals, those of a test. This is their number where an action's is asked for.
    /// </summary>
    public const int TestMatrix = 0;

    /// <summary>Keeps the scale positive where all rewards are 0.</summary>
    private const double LeastScale = 1e-300;

    /// <summary>The entries of a list that a message shows.</summary>
    private const int MostShown = 12;

    /// <summary>[action][stage].</summary>
    private readonly double[][] rewards;
    private readonly double[] waitingCosts;

    /// <summary>By steps waited, for as long as the waiting cost still changes.</summary>
    private readonly Postponement[] postponements;

    /// <summary>Checks the matrices, rescales their rows and takes ownership. The terms are copied.</summary>
    public ProjectModel(
        int stages, int signals, double[] transition, double[] observation, ProjectTerms terms, Criterion criterion,
        Action<ModelWarning>? warn = null)
        : base(stages, signals, transition, observation)
    {
        CheckMatrices(transition, count: 1, stages, stages, "transition", warn);
        CheckMatrices(observation, count: 1, stages, signals, "observation", warn);
        if (criterion.IsAverage || criterion.Steps is not null || criterion.Continuous == true)
            throw new ModelException("family", "a project takes a discount, and no horizon, discount_rate or average criterion");
        InterveneReward = [.. terms.InterveneReward];
        waitingCosts = [.. terms.WaitingCost];
        Terms = terms with { InterveneReward = InterveneReward, WaitingCost = waitingCosts };
        CheckTerms();
        Criterion = criterion;
        Discount = criterion.Discount * (1 - terms.EndProbability);
        rewards = [new double[stages], InterveneReward, [.. Enumerable.Repeat(terms.TestReward, stages)]];
        postponements = Postponements();
        double largest = Math.Max(Math.Abs(TensorPrimitives.MaxMagnitude<double>(InterveneReward)), Math.Abs(terms.TestReward));
        Scale = Math.Max(LeastScale, largest);
    }

    public ProjectTerms Terms { get; }

    /// <summary>By stage.</summary>
    public double[] InterveneReward { get; }

    /// <summary>γ = discount × (1 − end_probability).</summary>
    public override double Discount { get; }

    public override int Actions => 3;

    /// <summary>The size of the largest reward.</summary>
    public double Scale { get; }

    /// <summary>That of a place, which outlasts its projects.</summary>
    public Criterion Criterion { get; }

    /// <summary>The waiting times that differ. Any longer one is like the last of them.</summary>
    public int Waits => waitingCosts.Length;

    public override ReadOnlySpan<double> Reward(int mode, int action) => rewards[action];

    /// <summary>The reward of a step, less its waiting cost.</summary>
    public double NetReward(ProjectAction action, int stage, int waited) => rewards[(int)action][stage] - WaitingCost(waited);

    public override bool Continues(int action) => action == Test;

    public override ModeStep Step(int mode, int action) => new(mode, TestMatrix);

    public double WorkOf(ProjectAction action) => action switch
    {
        ProjectAction.Test => Terms.TestWork,
        ProjectAction.Intervene => Terms.InterveneWork,
        _ => 0,
    };

    public double WaitingCost(int waited) => waitingCosts[Math.Min(waited, waitingCosts.Length - 1)];

    /// <summary>The value of acting now at which waiting one more step is just as good: −γ k(w + 1) / (1 − γ).</summary>
    public double BreakEven(int waited) => -Discount * WaitingCost(waited + 1) / (1 - Discount);

    /// <summary>
    /// The value of a project that has not waited yet, if acting is worth <paramref name="acting"/>. Break-even values fall with the wait,
    /// so it acts at the first one that acting reaches. If there is none it waits for ever, which is worth the last break-even value from
    /// there on.
    /// </summary>
    public double WithBestDelay(double acting)
    {
        foreach (ref readonly var postponement in postponements.AsSpan())
        {
            if (acting >= postponement.BreakEven)
                return postponement.Paid + (postponement.Weight * acting);
        }

        var last = postponements[^1];
        return last.Paid + (last.Weight * last.BreakEven);
    }

    private void CheckTerms()
    {
        Checks.ByState(InterveneReward, States, "intervene_reward");
        Checks.InRange(Terms.TestReward, double.NegativeInfinity, double.PositiveInfinity, "test_reward");
        Checks.Positive(Terms.TestWork, "test_work");
        Checks.Positive(Terms.InterveneWork, "intervene_work");
        Checks.ByState(waitingCosts, waitingCosts.Length, "waiting_cost", mayBeNegative: false);
        if (waitingCosts is not [0, ..] || !waitingCosts.SequenceEqual(waitingCosts.Order()))
        {
            string shown = string.Join(", ", waitingCosts.Take(MostShown));
            throw new ModelException("waiting_cost", $"waiting_cost is [{shown}]; it must start at 0 and never fall");
        }

        Checks.InRange(Terms.EndProbability, 0, 1, "end_probability");
    }

    private Postponement[] Postponements()
    {
        var byWait = new Postponement[Math.Max(1, Waits - 1)];
        double paid = 0;
        double weight = 1;
        for (int waited = 0; waited < byWait.Length; waited++)
        {
            byWait[waited] = new(BreakEven(waited), paid, weight);
            weight *= Discount;
            paid -= weight * WaitingCost(waited + 1);
        }

        return byWait;
    }

    /// <summary>Acting after w steps of waiting.</summary>
    /// <param name="BreakEven">The break-even value then.</param>
    /// <param name="Paid">The discounted waiting costs until then, as a negative reward.</param>
    /// <param name="Weight">γ^w.</param>
    private readonly record struct Postponement(double BreakEven, double Paid, double Weight);
}
