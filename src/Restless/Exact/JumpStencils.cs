namespace Restless;

/// <summary>
/// The stencils of a <see cref="JumpSpace"/>. All their tables lie in one block for each precision, at the same offsets: in double
/// precision the rates and the rewards, and in single precision the rates and the outflows, divided by the fastest joint rate.
/// </summary>
internal sealed class JumpStencils
{
    /// <summary>The values of <see cref="JumpLayout.KindOf"/>. A stencil lists its jumps once for each.</summary>
    private const int Kinds = 4;

    private const int Tile = JumpSpace.Tile;

    private readonly Arm[] arms;
    private readonly JumpLayout layout;
    private readonly double rate;
    private readonly Scratch scratch;
    private readonly PinnedSpan<double> exactTables;
    private readonly PinnedSpan<float> fastTables;
    private readonly List<ActionJumps> actions = [];
    private readonly List<Diagonal> jumps = [];
    private int tablesEnd;

    public JumpStencils(Arm[] arms, SortedSet<(int Action, int Step)>[] diagonals, JumpLayout layout, double rate, Scratch scratch)
    {
        this.arms = arms;
        this.layout = layout;
        this.rate = rate;
        this.scratch = scratch;

        // An arm has a table for each action, one for each diagonal, and one of zeroes.
        int length = arms.Select((arm, i) => (arm.Actions + diagonals[i].Count + 1) * layout.TableLength(i)).Sum();
        exactTables = scratch.Take<double>(length);
        fastTables = scratch.Take<float>(length);
        for (int arm = 0; arm < arms.Length; arm++)
        {
            for (int action = 0; action < arms[arm].Actions; action++)
                AddAction(arm, action, diagonals[arm]);
        }

        var offsets = TileOffsets();
        var allActions = scratch.Copy<ActionJumps>([.. actions]);
        var allJumps = JumpsByKind();
        var withoutJumps = scratch.Copy<ActionJumps>([.. actions.Select(action => action with { EndJump = action.FirstJump })]);
        Exact = new(arms.Length, allActions, allJumps, exactTables, offsets);
        Fast = new(arms.Length, allActions, allJumps, fastTables, offsets);
        Outflows = new(arms.Length, withoutJumps, allJumps, fastTables, offsets);
        Crossings = CrossingsOf(offsets);
    }

    /// <summary>The longest distance of a jump within a colour, in whole tiles.</summary>
    public int Guard { get; private set; }

    /// <summary>The rates and the rewards.</summary>
    public JumpStencil<double> Exact { get; }

    /// <summary>The rates divided by the fastest joint rate, in single precision.</summary>
    public JumpStencil<float> Fast { get; }

    /// <summary>A stencil without jumps whose rewards are the outflows of <see cref="Fast"/>.</summary>
    public JumpStencil<float> Outflows { get; }

    /// <summary>The jumps of <see cref="Fast"/> from one colour to the other, if the layout alternates.</summary>
    public CrossingStencil Crossings { get; }

    private void AddAction(int arm, int action, SortedSet<(int Action, int Step)> diagonals)
    {
        var own = arms[arm];
        int firstJump = jumps.Count;
        foreach (var (_, step) in diagonals.Where(diagonal => diagonal.Action == action))
        {
            double RateFrom(int state) => (uint)(state + step) < own.States ? own.Moves.At(action, state, state + step) : 0;
            jumps.Add(new(arm, action, step, AddTable(arm, RateFrom, RateFrom)));

            // The distance from an odd column is at most one more.
            int reach = Math.Abs(layout.Distance(arm, step, kind: 0).Within) + 1;
            Guard = Math.Max(Guard, Lanes.RoundUp(reach, Tile));
        }

        int table = AddTable(arm, state => own.RewardOf(action, state), state => own.Moves.Outflow(action, state));
        actions.Add(new(arm, firstJump, jumps.Count, table));
    }

    /// <summary>Gives the offset of the new table.</summary>
    private int AddTable(int arm, Func<int, double> inDouble, Func<int, double> inSingle)
    {
        var states = Enumerable.Range(0, arms[arm].States);
        int offset = tablesEnd;
        int length = layout.TableLength(arm);
        layout.Spread<double>(arm, [.. states.Select(inDouble)], exactTables.Slice(offset, length));
        layout.Spread<float>(arm, [.. states.Select(state => (float)(inSingle(state) / rate))], fastTables.Slice(offset, length));
        tablesEnd += length;
        return offset;
    }

    /// <summary>[tile][arm]: where the tile starts in the arm's tables; and after the arms, where the jumps of its kind start.</summary>
    private PinnedSpan<int> TileOffsets()
    {
        var offsets = scratch.Take<int>(layout.Tiles * (arms.Length + 1));
        for (int tile = 0; tile < layout.Tiles; tile++)
        {
            var row = offsets.Slice(tile * (arms.Length + 1), arms.Length + 1);
            for (int arm = 0; arm < arms.Length; arm++)
                row[arm] = layout.Offset(tile, arm);
            row[arms.Length] = layout.KindOf(tile * Tile) * jumps.Count;
        }

        return offsets;
    }

    private PinnedSpan<Jump> JumpsByKind()
    {
        List<Jump> all = [];
        for (int kind = 0; kind < Kinds; kind++)
        {
            foreach (var jump in jumps)
            {
                var (within, colours) = layout.Distance(jump.Arm, jump.Step, kind);
                all.Add(new(within + (colours * layout.Half), jump.Table));
            }
        }

        return scratch.Copy<Jump>([.. all]);
    }

    /// <summary>The same jumps, with distances within the other colour, and each passive one paired with an active one of its arm.</summary>
    private CrossingStencil CrossingsOf(PinnedSpan<int> offsets)
    {
        (Diagonal Passive, Diagonal Active)[] pairs = [.. Enumerable.Range(0, arms.Length).SelectMany(PairsOf)];
        List<Crossing> all = [];
        for (int kind = 0; kind < Kinds; kind++)
        {
            Jump Crossed(Diagonal jump) => new(layout.Distance(jump.Arm, jump.Step, kind).Within, jump.Table);
            foreach (var (passive, active) in pairs)
                all.Add(new(passive.Arm, Crossed(passive), Crossed(active)));
        }

        int outerPairs = pairs.Count(pair => pair.Passive.Arm < layout.OuterArms);
        int[] firstOfTile = [.. Enumerable.Range(0, layout.Tiles).Select(tile => layout.KindOf(tile * Tile) * pairs.Length)];
        return new(arms.Length, outerPairs, pairs.Length, scratch.Copy<Crossing>([.. all]), scratch.Copy<int>(firstOfTile), fastTables, offsets);
    }

    /// <summary>An arm with more jumps under one action than under the other fills up with a jump of rate 0.</summary>
    private IEnumerable<(Diagonal Passive, Diagonal Active)> PairsOf(int arm)
    {
        var passive = jumps.FindAll(jump => jump.Arm == arm && jump.Action == 0);
        var active = jumps.FindAll(jump => jump.Arm == arm && jump.Action == 1);
        var none = new Diagonal(arm, Action: 0, Step: 0, AddTable(arm, _ => 0, _ => 0));
        for (int i = 0; i < Math.Max(passive.Count, active.Count); i++)
            yield return (i < passive.Count ? passive[i] : none, i < active.Count ? active[i] : none);
    }

    /// <summary>A move of one arm by a step under an action, and the offset of its rates.</summary>
    private readonly record struct Diagonal(int Arm, int Action, int Step, int Table);
}
