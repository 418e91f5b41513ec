using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>
/// The single-arm policies that attain the relaxation.
/// </summary>
/// <remarks>
/// At the relaxation's charge two policies are optimal: the near one, from the side of 0, and the far one. Their work lies on either side of the
/// budget, and a mixture of the two spends it. In a state where they differ, each is followed with the share of the mixture's visits that it
/// contributes, which gives the same visits. Tables are [step][group], with one step unless there is a horizon.
/// </remarks>
internal sealed class RelaxedPolicy
{
    /// <summary>A state with a smaller share of the time is visited only by rounding, and gets the mixture's own share.</summary>
    private const double NeverVisited = 1e-14;

    /// <summary>Two distributions of visits that are closer differ only by rounding.</summary>
    private const double SameVisits = 1e-7;

    private readonly Problem problem;
    private readonly double nearShare;

    public RelaxedPolicy(Problem problem, ChargeSearch.Result found)
    {
        this.problem = problem;
        nearShare = found.NearShare;
        Near = ActionsAt(found.Near);
        Far = ActionsAt(found.Far);
        NearChance = new double[Near.Length];
        Parallelism.ForRanges(problem.Classes.Count, ArmChunk.MostArms, Mix);
    }

    /// <summary>
    /// Whether randomising in each step gives the mixture's visits, as it always does under a discount. Under the average criterion it may
    /// join the two policies' closed classes, or choose between them with other chances.
    /// </summary>
    public bool IsStationary => !problem.Criterion.IsAverage || Enumerable.Range(0, problem.Classes.Count).All(KeepsVisits);

    public byte[] Near { get; }

    public byte[] Far { get; }

    /// <summary>The chance of the action in <see cref="Near"/> rather than that in <see cref="Far"/>.</summary>
    public double[] NearChance { get; }

    private int Steps => problem.Criterion.Steps ?? 1;

    /// <summary>Where the tables of a step start.</summary>
    public int Row(long step) => problem.Criterion.Steps is null ? 0 : (int)step * problem.Census.Groups;

    /// <summary>The chance of an action at a place in the tables.</summary>
    public double ChanceOf(int at, int action)
    {
        double fromNear = Near[at] == action ? NearChance[at] : 0;
        double fromFar = Far[at] == action ? 1 - NearChance[at] : 0;
        return fromNear + fromFar;
    }

    public double ChanceOf(int armClass, int state, int action, int step)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)state, (uint)problem.Census.States(armClass), nameof(state));
        return ChanceOf((step * problem.Census.Groups) + problem.Census.Offsets[armClass] + state, action);
    }

    /// <summary>The first state in which the policy leaves its action to chance, if any.</summary>
    public Threshold? FirstThreshold()
    {
        var census = problem.Census;
        for (int at = 0; at < Near.Length; at++)
        {
            if (Near[at] == Far[at] || NearChance[at] is not (> 0 and < 1))
                continue;
            int group = at % census.Groups;
            int found = Array.BinarySearch(census.Offsets, group);
            int armClass = found < 0 ? ~found - 1 : found;
            return new(armClass, group - census.Offsets[armClass], 1 - ChanceOf(at, 0));
        }

        return null;
    }

    /// <summary>The share of the time that one arm of the class spends in each state.</summary>
    public double[] Visits(int armClass)
    {
        var (near, far) = VisitsOfBoth(armClass);
        return [.. near.Zip(far, (ofNear, ofFar) => (nearShare * ofNear) + ((1 - nearShare) * ofFar))];
    }

    /// <summary>What being in each state of the class is worth at a charge, up to a constant. Not for a horizon.</summary>
    public double[] RelativeValues(int armClass, double charge)
    {
        var arm = problem.Classes[armClass].Arm;
        var generator = new Generator<Wide>(arm, problem.Criterion);
        var pattern = FillPattern.Of(arm)!;
        IChain<Wide> chain = problem.Criterion.IsAverage
            ? new AnchoredChain<Wide>(generator, pattern)
            : new EliminatedChain<Wide>(generator, pattern);
        int[] policy = PolicyOf(Near, armClass);
        Wide[] payoffs = [.. policy.Select((action, state) => Wide.Of(arm.RewardOf(action, state) - (charge * arm.WorkOf(action, state))))];
        var relative = new Wide[arm.States];
        chain.Factor(policy);
        chain.Solve(payoffs, new Wide[arm.States], relative);
        return Array.ConvertAll(relative, value => value.Value);
    }

    /// <summary>A class's part of a table, [step][state].</summary>
    private Span2D<T> PartOf<T>(T[] table, int armClass)
    {
        var census = problem.Census;
        return table.AsSpan().AsSpan2D(Steps, census.Groups).Slice(0, census.Offsets[armClass], Steps, census.States(armClass));
    }

    /// <summary>By step, then state.</summary>
    private int[] PolicyOf(byte[] table, int armClass)
    {
        var own = PartOf(table, armClass);
        var policy = new int[own.Length];
        int next = 0;
        foreach (byte action in own)
            policy[next++] = action;
        return policy;
    }

    private byte[] ActionsAt(double charge)
    {
        var actions = new byte[problem.Census.Groups * Steps];
        problem.SolveArms(charge, (int armClass, in ArmView _, in ChargedArm solved) =>
        {
            int next = 0;
            foreach (ref byte action in PartOf(actions, armClass))
                action = (byte)solved.Action[next++];
        });
        return actions;
    }

    private bool AreAlike(int armClass)
    {
        var near = PartOf(Near, armClass);
        var far = PartOf(Far, armClass);
        int step = 0;
        while (step < Steps && near.GetRowSpan(step).SequenceEqual(far.GetRowSpan(step)))
            step++;
        return step == Steps;
    }

    private (double[] Near, double[] Far) VisitsOfBoth(int armClass)
    {
        var arm = problem.Classes[armClass].Arm;
        return (Occupancy.Of(arm, problem.Criterion, PolicyOf(Near, armClass)), Occupancy.Of(arm, problem.Criterion, PolicyOf(Far, armClass)));
    }

    private void Mix(int first, int end)
    {
        foreach (int armClass in Enumerable.Range(first, end - first).Where(armClass => !AreAlike(armClass)))
        {
            var (nearVisits, farVisits) = VisitsOfBoth(armClass);
            int at = 0;
            foreach (ref double chance in PartOf(NearChance, armClass))
            {
                double fromNear = nearShare * nearVisits[at];
                double visits = fromNear + ((1 - nearShare) * farVisits[at]);
                chance = visits > NeverVisited ? fromNear / visits : nearShare;
                at++;
            }
        }
    }

    private bool KeepsVisits(int armClass)
    {
        if (AreAlike(armClass))
            return true;
        var arm = problem.Classes[armClass].Arm;
        var moves = new MovesBuilder(arm.States, 2);
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            var (action, state) = Math.DivRem(row, arm.States);
            moves.AddRow(0, state, arm.Moves, action, state, weight: ChanceOf(armClass, state, action, step: 0));
        }

        // Its first action is the randomised policy.
        var mixed = new Arm(moves.Build(), arm.IsContinuous, new double[2 * arm.States]).StartingLike(arm);
        double[] visits = Occupancy.Of(mixed, problem.Criterion, new int[arm.States]);
        return TensorPrimitives.Distance<double>(visits, Visits(armClass)) <= SameVisits;
    }
}
