namespace Restless;

/// <summary>The joint states of arms in continuous time, the last arm changing fastest, with their rates laid out as a <see cref="JumpStencil{T}"/>.</summary>
internal sealed class JumpSpace
{
    public const int Tile = JumpStencil<double>.Tile;

    private readonly int[] strides;
    private readonly PinnedSpan<int> offsets;
    private readonly int guard;

    public JumpSpace(Problem problem, Scratch scratch)
    {
        Classes = problem.ClassOfEachArm();
        Arms = Array.ConvertAll(Classes, armClass => problem.Classes[armClass].Arm);
        (strides, Length) = (new int[Arms.Length], 1);
        for (int arm = Arms.Length - 1; arm >= 0; Length *= Arms[arm--].States)
            strides[arm] = Length;
        offsets = scratch.Take<int>(Tiles * Arms.Length);
        for (int arm = 0; arm < Arms.Length; arm++)
        {
            for (int tile = 0, stride = strides[arm], within = 0, period = stride * Arms[arm].States; tile < Tiles; tile++, within = (within + Tile) % period)
                offsets[(tile * Arms.Length) + arm] = stride < Tile ? within : (within / stride * Tile) + Math.Max(0, Tile - (stride - (within % stride)));
        }

        Rate = Arms.Sum(arm => Enumerable.Range(0, arm.Rewards.Length).Max(row => arm.Moves.Outflow(row / arm.States, row % arm.States)));
        Rate = Rate > 0 ? Rate : 1;
        var diagonals = Array.ConvertAll(Arms, Diagonals);
        int size = Arms.Select((arm, i) => (arm.Actions + diagonals[i].Count) * TableLength(i)).Sum(), used = 0;
        var (exact, fast) = (scratch.Take<double>(size), scratch.Take<float>(size));
        List<ActionJumps> actions = [];
        List<Jump> jumps = [];
        for (int i = 0; i < Arms.Length; i++)
        {
            var arm = Arms[i];
            for (int action = 0; action < arm.Actions; action++)
            {
                int first = jumps.Count;
                foreach (var (_, step) in diagonals[i].Where(diagonal => diagonal.Action == action))
                {
                    double RateFrom(int state) => (uint)(state + step) < arm.States ? arm.Moves.At(action, state, state + step) : 0;
                    jumps.Add(new(step * strides[i], AddTable(i, RateFrom, RateFrom)));
                    guard = Math.Max(guard, Lanes.RoundUp(Math.Abs(step * strides[i]), Tile));
                }

                actions.Add(new(i, first, jumps.Count, AddTable(i, state => arm.RewardOf(action, state), state => arm.Moves.Outflow(action, state))));
            }
        }

        var (allActions, allJumps) = (scratch.Copy<ActionJumps>([.. actions]), scratch.Copy<Jump>([.. jumps]));
        (Exact, Fast) = (new(Arms.Length, allActions, allJumps, exact, offsets), new(Arms.Length, allActions, allJumps, fast, offsets));
        Outflows = new(Arms.Length, scratch.Copy<ActionJumps>([.. actions.Select(action => action with { EndJump = action.FirstJump })]), allJumps, fast, offsets);

        int AddTable(int arm, Func<int, double> inDouble, Func<int, double> inSingle)
        {
            Spread(arm, inDouble, exact.Slice(used, TableLength(arm)).Span);
            Spread(arm, state => (float)(inSingle(state) / Rate), fast.Slice(used, TableLength(arm)).Span);
            return (used += TableLength(arm)) - TableLength(arm);
        }
    }

    public Arm[] Arms { get; }

    public int[] Classes { get; }

    public int Length { get; }

    public int Tiles => (Length + Tile - 1) / Tile;

    /// <summary>No joint state is left faster.</summary>
    public double Rate { get; }

    public JumpStencil<double> Exact { get; }

    /// <summary>The rates divided by <see cref="Rate"/>, in single precision.</summary>
    public JumpStencil<float> Fast { get; }

    /// <summary>A stencil without jumps whose rewards are the outflows of <see cref="Fast"/>.</summary>
    public JumpStencil<float> Outflows { get; }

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

    /// <summary>Zeroes over whole tiles, with room on both sides for the jumps whose rate is 0.</summary>
    public PinnedSpan<T> Vector<T>(Scratch scratch)
        where T : unmanaged => scratch.Zeroed<T>(checked((Tiles * Tile) + (2 * guard))).Slice(guard, Tiles * Tile);

    public int StateOf(int arm, int joint) => joint / strides[arm] % Arms[arm].States;

    public int TableLength(int arm) => ((Math.Min(strides[arm], Tile) * Arms[arm].States) + (2 * Tile) - 1) / Tile * Tile;

    /// <summary>Where a tile's run starts in the arm's tables.</summary>
    public int Offset(int tile, int arm) => offsets[(tile * Arms.Length) + arm];

    /// <summary>Repeats each state's entry as often as it does in a tile, and wraps round.</summary>
    public void Spread<T>(int arm, Func<int, T> entry, Span<T> table)
    {
        int run = Math.Min(strides[arm], Tile);
        for (int at = 0; at < table.Length; at += run)
            table.Slice(at, Math.Min(run, table.Length - at)).Fill(entry(at / run % Arms[arm].States));
    }

    public double AtStart(ReadOnlySpan<double> byState) => AtStart(byState, 0);

    private double AtStart(ReadOnlySpan<double> byState, int arm)
    {
        if (arm == Arms.Length)
            return byState[0];
        double sum = 0;
        for (int state = 0; state < Arms[arm].Start.Length; state++)
            sum += Arms[arm].Start[state] == 0 ? 0 : Arms[arm].Start[state] * AtStart(byState[(state * strides[arm])..], arm + 1);
        return sum;
    }
}
