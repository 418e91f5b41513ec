namespace Restless;

/// <summary>The policy ftva on counts. A cell is a pair of a real state and its twin's, and a class's cells are [real][twin].</summary>
internal sealed class TwinCounts(Problem problem) : FollowingCounts(problem, PairsOf(problem))
{
    /// <summary>Past this many pairs, following the arms one by one is usually faster.</summary>
    private const double MostPairs = 100_000;

    private readonly long[] landed = new long[problem.Census.Totals.States];

    public static bool Suits(Problem problem) =>
        (double)problem.Census.Groups * problem.Census.Totals.States <= Math.Min(MostPairs, problem.ArmCount) || problem.ArmCount > Limits.DistinctArms;

    /// <summary>By group: the cell in which an arm and its twin are both there.</summary>
    private int[] Together => field ??= [.. Enumerable.Range(0, Cells.Length).Where(cell => Cells[cell].IsFavoured)];

    protected override int FirstCellOf(int group) => Together[group];

    /// <summary>A twin moves on its own, unless its arm had the same state and action: then the two make the same move.</summary>
    protected override void Move(Cell cell, int advised, int action, long arms, RandomStream random)
    {
        var moves = cell.Arm.Moves;
        int n = cell.Arm.States;
        int firstGroup = Problem.Census.Offsets[cell.Class];
        int real = cell.Group - firstGroup;
        int twin = cell.Adviser - firstGroup;
        Binomial.Split(random, arms, moves.Row(action, real), moves.Columns(action, real), landed);
        foreach (int next in moves.Columns(action, real))
        {
            var byTwin = Counts.AsSpan(Together[firstGroup] + (next * n), n);
            if (real == twin && action == advised)
                byTwin[next] += landed[next];
            else if (landed[next] > 0)
                Binomial.Split(random, landed[next], moves.Row(advised, twin), moves.Columns(advised, twin), byTwin);
            landed[next] = 0;
        }
    }

    private static Cell[] PairsOf(Problem problem) =>
    [
        .. from armClass in Enumerable.Range(0, problem.Classes.Count)
           let arm = problem.Classes[armClass].Arm
           from real in Enumerable.Range(problem.Census.Offsets[armClass], arm.States)
           from twin in Enumerable.Range(problem.Census.Offsets[armClass], arm.States)
           select new Cell(armClass, arm, real, twin, IsFavoured: real == twin),
    ];
}
