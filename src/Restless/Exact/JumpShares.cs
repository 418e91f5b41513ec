using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>
/// A rule in continuous time, as the chance of each choice in every joint state: [tile][choice][position in the tile]. A choice is an arm and one
/// of its active actions. One arm jumps at a time, so these chances are all that the rule amounts to.
/// </summary>
/// <remarks>
/// Where the budget is a count of arms, the best ones by priority or by advantage act, and a kernel ranks them for a tile at once.
/// Any other budget or rule is asked for its options state by state.
/// </remarks>
internal sealed class JumpShares(Problem problem, JumpSpace space, Scratch scratch)
{
    private const int Tile = JumpSpace.Tile;

    /// <summary>The tiles of a task on vectors, and of one that goes state by state.</summary>
    private const int TilesPerTask = 512, TilesPerSlowTask = 32;

    private readonly Problem problem = problem;
    private readonly JumpSpace space = space;
    private readonly int choices = space.Stencils.Exact.Choices;
    private Rule rule = new OptimalRule(problem);

    public PinnedSpan<double> Values { get; } = scratch.Take<double>(checked(space.Layout.Tiles * space.Stencils.Exact.Choices * Tile));

    /// <summary>How many arms act, if the budget is a count.</summary>
    private double? Slots => problem.Census.SlotWork is null ? null : problem.Schedule.MeanSlots;

    /// <summary>Sets a policy's shares. Those of the optimum come from <see cref="Improve"/>.</summary>
    public void Follow(Rule next)
    {
        rule = next;
        if (rule.TakesBest)
            return;
        if (rule.StrictOrder is { } ranking && Slots is { } slots)
        {
            Rank(ranking, slots);
            return;
        }

        Parallelism.ForRanges(space.Layout.Tiles, TilesPerSlowTask, (first, end) =>
        {
            var asker = new Asker(this);
            for (int tile = first; tile < end; tile++)
                asker.Ask(tile, advantages: [], residual: []);
        });
    }

    /// <summary>Takes the best choices against v in every state, and gives their residual.</summary>
    public void Improve(PinnedSpan<double> v, bool withRewards, PinnedSpan<double> residual)
    {
        double? slots = Slots;

        // Under an upper limit, an arm acts only if that gains.
        double floor = problem.Budget.IsExact ? double.NegativeInfinity : 0;
        Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) =>
        {
            using var scratch = Scratch.Open();
            var advantages = scratch.Take<double>(choices * Tile);
            var asker = slots is null ? new Asker(this) : null;
            for (int tile = first; tile < end; tile++)
            {
                var own = residual.Slice(tile * Tile, Tile);
                Lanes.Run(new TileAdvantages(space.Stencils.Exact, v, withRewards, problem.Criterion.Decay, tile, own, advantages));
                if (slots is { } count)
                    Lanes.Run(new RankShares(advantages, count, floor, SharesOf(tile), own));
                else
                    asker!.Ask(tile, advantages, own);
            }
        });
    }

    private PinnedSpan<double> SharesOf(int tile) => Values.Slice(tile * choices * Tile, choices * Tile);

    /// <summary>With two actions, a choice is an arm.</summary>
    private void Rank(Ranking ranking, double slots)
    {
        var keys = new double[space.Arms.Length][];
        for (int arm = 0; arm < keys.Length; arm++)
        {
            var groups = Enumerable.Range(problem.Census.Offsets[space.Classes[arm]], space.Arms[arm].States);
            keys[arm] = new double[space.Layout.TableLength(arm)];
            space.Layout.Spread<double>(arm, [.. groups.Select(ranking.Key)], keys[arm]);
        }

        Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) =>
        {
            using var scratch = Scratch.Open();
            var priorities = scratch.Take<double>(choices * Tile);
            for (int tile = first; tile < end; tile++)
            {
                for (int arm = 0; arm < keys.Length; arm++)
                    keys[arm].AsSpan(space.Stencils.Exact.OffsetOf(tile, arm), Tile).CopyTo(priorities.Slice(arm * Tile, Tile));
                Lanes.Run(new RankShares(priorities, slots, double.NegativeInfinity, SharesOf(tile), default));
            }
        });
    }

    /// <summary>Asks the rule for its options state by state. It belongs to one thread.</summary>
    private sealed class Asker(JumpShares owner)
    {
        private readonly JumpSpace space = owner.space;
        private readonly JointState jointState = new(owner.problem, owner.space.Arms.Length);
        private readonly BestOption best = new(owner.choices);
        private readonly (double Amount, double Chance)[] levels = owner.problem.Schedule.LevelsAt(0);

        /// <summary>
        /// Sets a tile's shares. For the optimum it also adds the advantages of the best option to the residual; a policy has neither.
        /// </summary>
        public void Ask(int tile, Span<double> advantages, Span<double> residual)
        {
            Call.ThrowIfCancelled();
            var shares = owner.SharesOf(tile).Span.AsSpan2D(owner.choices, Tile);
            shares.Clear();
            for (int i = 0; i < Tile; i++)
            {
                int position = (tile * Tile) + i;
                if (!space.Layout.IsReal(position))
                    continue;
                if (!advantages.IsEmpty)
                    advantages.AsSpan2D(owner.choices, Tile).GetColumn(i).CopyTo(best.Advantages);
                foreach (var (amount, chance) in levels)
                {
                    jointState.Clear(amount, step: 0);
                    space.Describe(position, jointState);
                    double worth = best.Find(owner.rule, jointState);
                    for (int choice = 0; choice < owner.choices; choice++)
                        shares[choice, i] += chance * best.Shares[choice];
                    if (!residual.IsEmpty)
                        residual[i] += chance * worth;
                }
            }
        }
    }
}
