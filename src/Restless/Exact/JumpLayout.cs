namespace Restless;

/// <summary>
/// Where each joint state of arms in continuous time lies: [colour][plane][column]. A plane is a state of the outer arms. It holds the states of
/// the inner arms, the even ones in one colour and the odd ones in the other, each padded to whole tiles. See native-layout.md.
/// </summary>
internal sealed class JumpLayout
{
    private const int Tile = JumpStencil<double>.Tile, LargestPlane = 4096;

    private readonly int[] sizes, strides;
    private readonly int outerArms, planes, width, planeStates;
    private readonly bool[] isOddPlane;
    private readonly int[][] padding;

    /// <summary><paramref name="stepsAreOdd"/> says that every jump changes its arm's state by an odd number.</summary>
    public JumpLayout(int[] sizes, bool stepsAreOdd)
    {
        // A jump within a plane changes colour if its stride is odd, so an even size is padded, unless that wastes too much.
        (int Outer, double Length) Best(bool odd)
        {
            var options = Enumerable.Range(0, sizes.Length).Reverse().Select(outer => (Outer: outer, Plane: PlaneStates(sizes, outer, odd)))
                .Where(option => option.Plane <= LargestPlane || option.Outer == sizes.Length - 1)
                .Select(option => (option.Outer, Length: sizes[..option.Outer].Aggregate(Math.Ceiling(option.Plane / (2 * Tile)), (length, size) => length * size))).ToArray();
            return options.First(option => option.Length <= 1.1 * options.Min(other => other.Length));
        }

        Alternates = stepsAreOdd && Best(odd: true).Length <= 1.6 * Best(odd: false).Length;
        (this.sizes, strides, outerArms, planes) = (sizes, new int[sizes.Length], Best(Alternates).Outer, 1);
        planeStates = (int)PlaneStates(sizes, outerArms, Alternates);
        for (int arm = sizes.Length - 1; arm >= 0; arm--)
        {
            strides[arm] = arm == sizes.Length - 1 ? 1 : arm >= outerArms ? strides[arm + 1] * (sizes[arm + 1] | (Alternates ? 1 : 0)) : planes;
            planes *= arm < outerArms ? sizes[arm] : 1;
        }

        (width, isOddPlane) = (Lanes.RoundUp((planeStates + 1) / 2, Tile), new bool[planes]);
        Half = checked(2 * planes * width) / 2;
        for (int plane = 0; plane < planes; plane++)
        {
            for (int arm = 0; arm < outerArms; arm++)
                isOddPlane[plane] ^= (plane / strides[arm] % sizes[arm] & 1) == 1;
        }

        padding = [.. Enumerable.Range(0, 2).Select(parity => Enumerable.Range(0, width).Where(column => IsPadding((2 * column) + parity)).ToArray())];
    }

    /// <summary>Whether every jump changes colour.</summary>
    public bool Alternates { get; }

    public int OuterArms => outerArms;

    /// <summary>The positions of one colour.</summary>
    public int Half { get; }

    public int Length => 2 * Half;

    public int Tiles => Length / Tile;

    /// <summary>2 × colour + the parity of the inner states: what a jump's distance depends on.</summary>
    public int KindOf(int position) => (2 * (position / Half)) + ParityAt(position);

    public bool IsReal(int position) => !IsPadding(InnerAt(position));

    public int StateOf(int arm, int position) => arm < outerArms ? position % Half / width / strides[arm] % sizes[arm] : InnerState(arm, InnerAt(position));

    public int PositionOf(ReadOnlySpan<int> states)
    {
        int plane = TensorPrimitives.Dot(states[..outerArms], strides.AsSpan(0, outerArms)), inner = TensorPrimitives.Dot(states[outerArms..], strides.AsSpan(outerArms));
        return (((inner & 1) ^ (isOddPlane[plane] ? 1 : 0)) * Half) + (plane * width) + (inner / 2);
    }

    /// <summary>How far a step of one arm moves within a colour, and by how many colours.</summary>
    public (int Within, int Colours) Distance(int arm, int step, int kind)
    {
        int moved = step * strides[arm];
        bool flips = ((arm < outerArms ? step : moved) & 1) == 1;
        return (arm < outerArms ? moved * width : ((kind & 1) + moved) >> 1, flips ? 1 - (kind & 2) : 0);
    }

    public int TableLength(int arm) => arm < outerArms ? sizes[arm] * Tile : 2 * width;

    /// <summary>Where a tile's run starts in the arm's tables.</summary>
    public int Offset(int tile, int arm) => arm < outerArms ? StateOf(arm, tile * Tile) * Tile : (ParityAt(tile * Tile) * width) + (tile * Tile % width);

    /// <summary>Lays out an entry for each state as tiles meet them. Padding gets the default.</summary>
    public void Spread<T>(int arm, ReadOnlySpan<T> byState, Span<T> table)
        where T : struct
    {
        for (int state = 0; arm < outerArms && state < sizes[arm]; state++)
            table.Slice(state * Tile, Tile).Fill(byState[state]);
        for (int inner = 0; arm >= outerArms && inner < 2 * width; inner++)
            table[((inner & 1) * width) + (inner / 2)] = inner < planeStates && InnerState(arm, inner) < sizes[arm] ? byState[InnerState(arm, inner)] : default;
    }

    public void FillPadding<T>(Span<T> vector, T value)
    {
        for (int start = 0; start < Length; start += width)
        {
            foreach (int column in padding[ParityAt(start)])
                vector[start + column] = value;
        }
    }

    private static double PlaneStates(int[] sizes, int outer, bool odd) => sizes[(outer + 1)..].Aggregate((double)sizes[outer], (states, size) => states * (size | (odd ? 1 : 0)));

    private int ParityAt(int position) => position >= Half != isOddPlane[(position >= Half ? position - Half : position) / width] ? 1 : 0;

    private int InnerAt(int position) => (2 * (position % width)) + ParityAt(position);

    private int InnerState(int arm, int inner) => (arm == outerArms ? inner : inner % strides[arm - 1]) / strides[arm];

    private bool IsPadding(int inner)
    {
        for (int arm = outerArms; arm < sizes.Length; arm++)
        {
            if (InnerState(arm, inner) >= sizes[arm])
                return true;
        }

        return false;
    }
}
