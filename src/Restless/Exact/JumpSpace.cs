namespace Restless;

/// <summary>
/// The joint states of arms in continuous time, and their rates as stencils.
/// </summary>
/// <remarks>
/// One arm jumps at a time, so the joint generator is a sum over the arms. A diagonal of an arm's rate matrix, which moves it by the same step from
/// every state, becomes one jump of a stencil: a fixed distance in the vector of values, and a table of rates by the arm's state.
/// A birth-death arm has two jumps for each action, whatever its size.
/// </remarks>
internal sealed class JumpSpace
{
    public const int Tile = JumpStencil<double>.Tile;

    public JumpSpace(Problem problem, Scratch scratch)
    {
        Classes = problem.ClassOfEachArm();
        Arms = Array.ConvertAll(Classes, armClass => problem.Classes[armClass].Arm);
        var diagonals = Array.ConvertAll(Arms, Diagonals);
        bool stepsAreOdd = problem.Census.Actions == 2 && diagonals.All(own => own.All(diagonal => int.IsOddInteger(diagonal.Step)));
        Layout = new(Array.ConvertAll(Arms, arm => arm.States), stepsAreOdd);
        double rate = Arms.Sum(arm => arm.Moves.FastestOutflow());
        Rate = rate > 0 ? rate : 1;

        Stencils = new(Arms, diagonals, Layout, Rate, scratch);
    }

    /// <summary>One by one, copies included.</summary>
    public Arm[] Arms { get; }

    /// <summary>The class of each arm.</summary>
    public int[] Classes { get; }

    public JumpLayout Layout { get; }

    /// <summary>No joint state is left faster.</summary>
    public double Rate { get; }

    public JumpStencils Stencils { get; }

    /// <summary>The diagonals of the arm's rate matrices that are not all 0.</summary>
    public static SortedSet<(int Action, int Step)> Diagonals(Arm arm) => [.. arm.Moves.Entries().Select(move => (move.Action, move.Next - move.State))];

    /// <summary>Zeroes, with room on both sides: a jump past an arm's last state has the rate 0, but is still read.</summary>
    public PinnedSpan<T> Vector<T>(Scratch scratch, int length)
        where T : unmanaged => scratch.Zeroed<T>(checked(length + (2 * Stencils.Guard))).Slice(Stencils.Guard, length);

    /// <summary>Adds the arms of a position to a joint state, or none if it is padding.</summary>
    public void Describe(int position, JointState jointState)
    {
        for (int arm = 0, arms = Layout.IsReal(position) ? Arms.Length : 0; arm < arms; arm++)
            jointState.Add(new(Classes[arm], Arms[arm], Layout.StateOf(arm, position), 1));
    }

    /// <summary>The mean over the arms' starts.</summary>
    public double AtStart(ReadOnlySpan<double> byPosition) => AtStart(byPosition, stackalloc int[Arms.Length], 0);

    /// <summary>The mean over the starts of this arm and those after it, given the states of those before.</summary>
    private double AtStart(ReadOnlySpan<double> byPosition, Span<int> states, int arm)
    {
        if (arm == Arms.Length)
            return byPosition[Layout.PositionOf(states)];
        double[] start = Arms[arm].Start;
        double sum = 0;
        for (int state = 0; state < start.Length; state++)
        {
            states[arm] = state;
            if (start[state] > 0)
                sum += start[state] * AtStart(byPosition, states, arm + 1);
        }

        return sum;
    }
}
