namespace Restless;

/// <summary>The rates of arms in continuous time, laid out as stencils over their joint states.</summary>
internal sealed class JumpSpace
{
    public const int Tile = JumpStencil<double>.Tile;

    private const int Kinds = 4;

    private readonly int guard;

    public JumpSpace(Problem problem, Scratch scratch)
    {
        Classes = problem.ClassOfEachArm();
        Arms = Array.ConvertAll(Classes, armClass => problem.Classes[armClass].Arm);
        var diagonals = Array.ConvertAll(Arms, Diagonals);
        Layout = new(Array.ConvertAll(Arms, arm => arm.States), problem.Census.Actions == 2 && diagonals.All(own => own.All(diagonal => diagonal.Step % 2 != 0)));
        Rate = Arms.Sum(arm => Enumerable.Range(0, arm.Rewards.Length).Max(row => arm.Moves.Outflow(row / arm.States, row % arm.States)));
        Rate = Rate > 0 ? Rate : 1;
        int size = Arms.Select((arm, i) => (arm.Actions + diagonals[i].Count + 1) * Layout.TableLength(i)).Sum(), used = 0;
        var (exact, fast) = (scratch.Take<double>(size), scratch.Take<float>(size));
        List<ActionJumps> actions = [];
        List<(int Arm, int Action, int Step, int Table)> jumps = [];
        foreach (var (i, arm) in Arms.Index())
        {
            for (int action = 0; action < arm.Actions; action++)
            {
                int first = jumps.Count;
                foreach (var (_, step) in diagonals[i].Where(diagonal => diagonal.Action == action))
                {
                    double RateFrom(int state) => (uint)(state + step) < arm.States ? arm.Moves.At(action, state, state + step) : 0;
                    jumps.Add((i, action, step, AddTable(i, RateFrom, RateFrom)));
                    guard = Math.Max(guard, Lanes.RoundUp(Math.Abs(Layout.Distance(i, step, 0).Within) + 1, Tile));
                }

                actions.Add(new(i, first, jumps.Count, AddTable(i, state => arm.RewardOf(action, state), state => arm.Moves.Outflow(action, state))));
            }
        }

        var offsets = scratch.Take<int>(Layout.Tiles * (Arms.Length + 1));
        for (int tile = 0, at = 0; tile < Layout.Tiles; tile++)
        {
            for (int arm = 0; arm < Arms.Length; arm++)
                offsets[at++] = Layout.Offset(tile, arm);
            offsets[at++] = Layout.KindOf(tile * Tile) * jumps.Count;
        }

        var kinds = Enumerable.Range(0, Kinds);
        var allActions = scratch.Copy<ActionJumps>([.. actions]);
        var allJumps = scratch.Copy<Jump>([.. kinds.SelectMany(kind => jumps.Select(jump => (jump.Table, To: Layout.Distance(jump.Arm, jump.Step, kind))))
            .Select(jump => new Jump(jump.To.Within + (jump.To.Colours * Layout.Half), jump.Table))]);
        (Exact, Fast) = (new(Arms.Length, allActions, allJumps, exact, offsets), new(Arms.Length, allActions, allJumps, fast, offsets));
        Outflows = new(Arms.Length, scratch.Copy<ActionJumps>([.. actions.Select(action => action with { EndJump = action.FirstJump })]), allJumps, fast, offsets);

        // An arm with more jumps under one action than the other fills up with a jump of rate 0.
        var pairs = Arms.SelectMany((_, arm) =>
        {
            (int Step, int Table)[] Under(int action) => [.. jumps.Where(jump => jump.Arm == arm && jump.Action == action).Select(jump => (jump.Step, jump.Table))];
            var (passive, active, none) = (Under(0), Under(1), (Step: 0, Table: AddTable(arm, _ => 0, _ => 0)));
            return Enumerable.Range(0, Math.Max(passive.Length, active.Length)).Select(i => (Arm: arm, Passive: i < passive.Length ? passive[i] : none, Active: i < active.Length ? active[i] : none));
        }).ToArray();
        Jump Crossed(int arm, (int Step, int Table) jump, int kind) => new(Layout.Distance(arm, jump.Step, kind).Within, jump.Table);
        Crossings = new(
            Arms.Length, pairs.Count(pair => pair.Arm < Layout.OuterArms), pairs.Length,
            scratch.Copy<Crossing>([.. kinds.SelectMany(kind => pairs.Select(pair => new Crossing(pair.Arm, Crossed(pair.Arm, pair.Passive, kind), Crossed(pair.Arm, pair.Active, kind))))]),
            scratch.Copy<int>([.. Enumerable.Range(0, Layout.Tiles).Select(tile => Layout.KindOf(tile * Tile) * pairs.Length)]), fast, offsets);

        int AddTable(int arm, Func<int, double> inDouble, Func<int, double> inSingle)
        {
            var (states, length) = (Enumerable.Range(0, Arms[arm].States), Layout.TableLength(arm));
            Layout.Spread<double>(arm, [.. states.Select(inDouble)], exact.Slice(used, length));
            Layout.Spread<float>(arm, [.. states.Select(state => (float)(inSingle(state) / Rate))], fast.Slice(used, length));
            return (used += length) - length;
        }
    }

    public Arm[] Arms { get; }

    public int[] Classes { get; }

    public JumpLayout Layout { get; }

    /// <summary>No joint state is left faster.</summary>
    public double Rate { get; }

    public JumpStencil<double> Exact { get; }

    /// <summary>The rates divided by <see cref="Rate"/>, in single precision.</summary>
    public JumpStencil<float> Fast { get; }

    /// <summary>A stencil without jumps whose rewards are the outflows of <see cref="Fast"/>.</summary>
    public JumpStencil<float> Outflows { get; }

    /// <summary>The jumps of <see cref="Fast"/> from one colour to the other, if the layout alternates.</summary>
    public CrossingStencil Crossings { get; }

    /// <summary>The diagonals of the arm's rate matrices that are not all 0.</summary>
    public static SortedSet<(int Action, int Step)> Diagonals(Arm arm)
    {
        SortedSet<(int, int)> diagonals = [];
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            var (action, state) = Math.DivRem(row, arm.States);
            var rates = arm.Moves.Row(action, state);
            for (int i = 0; i < rates.Length; i++)
            {
                if (rates[i] != 0)
                    diagonals.Add((action, arm.Moves.Columns(action, state)[i] - state));
            }
        }

        return diagonals;
    }

    /// <summary>Zeroes, with room on both sides for the jumps whose rate is 0.</summary>
    public PinnedSpan<T> Vector<T>(Scratch scratch, int length)
        where T : unmanaged => scratch.Zeroed<T>(checked(length + (2 * guard))).Slice(guard, length);

    public double AtStart(ReadOnlySpan<double> byPosition) => AtStart(byPosition, stackalloc int[Arms.Length], 0);

    private double AtStart(ReadOnlySpan<double> byPosition, Span<int> states, int arm)
    {
        if (arm == Arms.Length)
            return byPosition[Layout.PositionOf(states)];
        double sum = 0;
        for (states[arm] = 0; states[arm] < Arms[arm].Start.Length; states[arm]++)
            sum += Arms[arm].Start[states[arm]] is > 0 and var chance ? chance * AtStart(byPosition, states, arm + 1) : 0;
        return sum;
    }
}
