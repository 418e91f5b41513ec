namespace Restless;

/// <summary>
/// Each arm's chance of each active action in every joint state, [tile][choice][64]. One arm jumps at a time, so these chances are all that
/// a policy in continuous time amounts to.
/// </summary>
internal sealed class JumpShares
{
    private const int Tile = JumpSpace.Tile, TilesPerTask = 512;

    private readonly Problem problem;
    private readonly JumpSpace space;
    private readonly int perTile;
    private Rule rule;

    public JumpShares(Problem problem, JumpSpace space, Scratch scratch)
    {
        (this.problem, this.space, perTile, rule) = (problem, space, space.Exact.Choices * Tile, new OptimalRule(problem));
        Values = scratch.Take<double>(checked(space.Layout.Tiles * perTile));
    }

    private delegate Span<double> TileSource(int tile);

    public PinnedSpan<double> Values { get; }

    /// <summary>How many arms act, if the budget is a count.</summary>
    private double? Slots => problem.Census.SlotWork is null ? null : problem.Schedule.MeanSlots;

    /// <summary>Sets a policy's shares. Those of the optimum come from <see cref="Improve"/>.</summary>
    public void Follow(Rule next)
    {
        rule = next;
        if (rule is Ranking ranking && Slots is { } active)
            Rank(ranking, active);
        else if (rule is not OptimalRule)
            Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask / 16, (first, end) => Enumerate(first, end, new double[perTile], null));
    }

    /// <summary>Takes the best choice against v in every state, and gives its residual.</summary>
    public void Improve(PinnedSpan<double> v, bool rewards, PinnedSpan<double> residual) => Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) =>
    {
        using var scratch = Scratch.Open();
        var advantages = scratch.Take<double>(perTile);
        Span<double> Measure(int tile)
        {
            Lanes.Run(new TileAdvantages(space.Exact, v, rewards, problem.Criterion.Decay, tile, residual.Slice(tile * Tile, Tile), advantages));
            return residual.Slice(tile * Tile, Tile);
        }

        if (Slots is not { } active)
        {
            Enumerate(first, end, advantages, Measure);
            return;
        }

        double floor = problem.Budget.IsExact ? double.NegativeInfinity : 0;
        for (int tile = first; tile < end; tile++)
        {
            Measure(tile);
            Lanes.Run(new RankShares(advantages, active, floor, Values.Slice(tile * perTile, perTile), residual.Slice(tile * Tile, Tile)));
        }
    });

    private void Rank(Ranking ranking, double active)
    {
        double[][] keys = [.. space.Arms.Select((_, arm) => new double[space.Layout.TableLength(arm)])];
        for (int arm = 0; arm < keys.Length; arm++)
            space.Layout.Spread<double>(arm, [.. Enumerable.Range(problem.Census.Offsets[space.Classes[arm]], space.Arms[arm].States).Select(ranking.Key)], keys[arm]);
        Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) =>
        {
            using var scratch = Scratch.Open();
            var priorities = scratch.Take<double>(perTile);
            for (int tile = first; tile < end; tile++)
            {
                for (int arm = 0; arm < keys.Length; arm++)
                    keys[arm].AsSpan(space.Exact.OffsetOf(tile, arm), Tile).CopyTo(priorities.Slice(arm * Tile, Tile));
                Lanes.Run(new RankShares(priorities, active, double.NegativeInfinity, Values.Slice(tile * perTile, perTile), default));
            }
        });
    }

    /// <summary>Any budget and rule, state by state: takes the option whose advantages add up to most.</summary>
    private void Enumerate(int first, int end, Span<double> advantages, TileSource? measure)
    {
        var situation = new Situation(problem, space.Arms.Length);
        var best = new BestOption(space.Exact.Choices);
        var levels = problem.Schedule.LevelsAt(0);
        for (int tile = first; tile < end; tile++)
        {
            var residual = measure is null ? default : measure(tile);
            var shares = Values.Slice(tile * perTile, perTile).Span;
            shares.Clear();
            for (int i = 0; i < Tile; i++)
            {
                if (!space.Layout.IsReal((tile * Tile) + i))
                    continue;
                for (int choice = 0; choice < best.Advantages.Length; choice++)
                    best.Advantages[choice] = advantages[(choice * Tile) + i];
                foreach (var (amount, chance) in levels)
                {
                    situation.Clear(amount, 0);
                    for (int arm = 0; arm < space.Arms.Length; arm++)
                        situation.Add(new(space.Classes[arm], space.Arms[arm], space.Layout.StateOf(arm, (tile * Tile) + i), 1));
                    double worth = best.Find(rule, situation);
                    for (int choice = 0; choice < best.Shares.Length; choice++)
                        shares[(choice * Tile) + i] += chance * best.Shares[choice];
                    if (!residual.IsEmpty)
                        residual[i] += chance * worth;
                }
            }
        }
    }

    private sealed class BestOption(int choices) : IChoiceSink
    {
        private readonly double[] current = new double[choices];
        private double worth;
        private bool isOpen;

        public double[] Advantages { get; } = new double[choices];

        public double[] Shares { get; } = new double[choices];

        public double Find(Rule rule, Situation situation)
        {
            (worth, isOpen) = (double.NegativeInfinity, false);
            rule.Choose(situation, this);
            BeginOption();
            return worth;
        }

        public void BeginOption()
        {
            if (isOpen && TensorPrimitives.Dot<double>(current, Advantages) is var total && total > worth)
            {
                worth = total;
                current.CopyTo(Shares, 0);
            }

            Array.Clear(current);
            isOpen = true;
        }

        public void Add(Situation situation, double chance)
        {
            for (int arm = 0, choice = 0; arm < situation.Count; arm++)
            {
                for (int action = 1; action < situation[arm].Arm.Actions; action++)
                    current[choice++] += chance * situation.Taking(arm, action);
            }
        }
    }
}
