namespace Restless;

/// <summary>
/// Where an arm's moves stand in an order of elimination that ends at an anchor. Each link of the pattern has two places for rates:
/// outward from its earlier end, and inward to it.
/// </summary>
internal sealed class LinkLayout
{
    /// <summary>For each move to another state, row after row as in a <see cref="Generator{T}"/>.</summary>
    private readonly int[] places;
    private readonly int[] firstOfRow;

    public LinkLayout(Arm arm, FillPattern pattern)
    {
        Pattern = pattern;
        int n = arm.States;
        firstOfRow = new int[(2 * n) + 1];
        FirstChange = new int[n + 1];
        List<int> ofMoves = [];
        for (int row = 0; row < 2 * n; row++)
        {
            var (action, state) = Math.DivRem(row, n);
            var moves = arm.Moves.Row(action, state);
            var columns = arm.Moves.Columns(action, state);
            for (int i = 0; i < moves.Length; i++)
            {
                if (moves[i] != 0 && columns[i] != state)
                    ofMoves.Add(PlaceOf(pattern.Position[state], pattern.Position[columns[i]]));
            }

            firstOfRow[row + 1] = ofMoves.Count;
        }

        places = [.. ofMoves];
        Changes = ChangesOf(arm);
        PlacesOfChanges = Array.ConvertAll(Changes, change => PlaceOf(pattern.Position[change.State], pattern.Position[change.Next]));
        Between = PlacesBetweenNeighbours();
    }

    public FillPattern Pattern { get; }

    public int Anchor => Pattern.Order[^1];

    /// <summary>The moves whose rate depends on the action, by state. They are the same under any order.</summary>
    public (int State, int Next)[] Changes { get; }

    /// <summary>By state, its first among <see cref="Changes"/>; and last, their number.</summary>
    public int[] FirstChange { get; }

    public int[] PlacesOfChanges { get; }

    /// <summary>For each position in turn, [from][to] over its later neighbours: the place of the rate between them.</summary>
    public int[] Between { get; }

    public static int Outward(int link) => 2 * link;

    public static int Inward(int link) => (2 * link) + 1;

    public static int LinkOf(int place) => place >> 1;

    public static bool IsInward(int place) => (place & 1) == 1;

    public ReadOnlySpan<int> PlacesOfRow(int row) => places.AsSpan(firstOfRow[row]..firstOfRow[row + 1]);

    private int PlaceOf(int from, int to) => from < to ? Outward(Pattern.Slot(from, to)) : Inward(Pattern.Slot(to, from));

    private (int, int)[] ChangesOf(Arm arm)
    {
        List<(int, int)> changes = [];
        for (int state = 0; state < arm.States; state++)
        {
            for (int action = 0; action < 2; action++)
            {
                var moves = arm.Moves.Row(action, state);
                var columns = arm.Moves.Columns(action, state);
                for (int i = 0; i < moves.Length; i++)
                {
                    // A move that both actions have is listed under the one with the higher rate.
                    if (moves[i] != 0 && columns[i] != state && moves[i] > arm.MoveOf(1 - action, state, columns[i]))
                        changes.Add((state, columns[i]));
                }
            }

            FirstChange[state + 1] = changes.Count;
        }

        return [.. changes];
    }

    private int[] PlacesBetweenNeighbours()
    {
        List<int> between = [];
        for (int k = 0; k < Pattern.Order.Length; k++)
        {
            var neighbours = Pattern.Later.AsSpan(Pattern.Starts[k]..Pattern.Starts[k + 1]);
            foreach (int from in neighbours)
            {
                foreach (int to in neighbours)
                    between.Add(from == to ? -1 : PlaceOf(from, to));
            }
        }

        return [.. between];
    }
}
