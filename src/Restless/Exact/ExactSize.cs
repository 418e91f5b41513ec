namespace Restless;

/// <summary>What the exact method would need for a problem, worked out before any memory is taken.</summary>
public sealed class ExactSize
{
    /// <summary>What the method takes at all: positions must fit an int, and one sweep should end within the hour.</summary>
    private const double MostStates = 1e9, MostOperations = 1e13;

    /// <summary>The arms that it takes: as counts, and one by one, when a joint action has a bit for each.</summary>
    private const int MostLumpedArms = 100_000, MostUnlumpedArms = 62;

    /// <summary>What counts as small: a gigabyte, and a few seconds for all sweeps.</summary>
    private const double SmallBytes = 1e9, SmallOperations = 2e9;

    /// <summary>In discrete time: the vectors of an accelerated iteration, and one entry of a <see cref="JointOptions"/>.</summary>
    private const double BytesPerState = 200, BytesPerPair = JointOptions.BytesPerEntry;

    /// <summary>In continuous time: the vectors, an arm's share of each active action in two precisions, and a rate in all its tables.</summary>
    private const double BytesPerJumpState = 110, BytesPerShare = 12, BytesPerRate = 768;

    /// <summary>The most that padding to whole tiles usually adds.</summary>
    private const double Padding = 1.3;

    /// <summary>In continuous time, the operations of a solve for each state, on the scale of one sweep in discrete time.</summary>
    private const double OperationsPerJumpState = 500;

    /// <summary>The sweeps that a problem without a horizon typically takes.</summary>
    private const double TypicalSweeps = 50;

    /// <summary>What is reported for a problem that is refused for its count of states or arms.</summary>
    private const double LeastBytesPerState = 100, LeastRefusedBytes = 1e10;

    private readonly double operations;

    private ExactSize(double states, double bytes, double operations, bool isLumped)
    {
        JointStates = states;
        Bytes = bytes;
        this.operations = operations;
        IsLumped = isLumped;
    }

    /// <summary>The joint states, with copies lumped into counts where the method does that. It may be infinite.</summary>
    public double JointStates { get; }

    /// <summary>About the memory that it takes.</summary>
    public double Bytes { get; }

    /// <summary>Whether it takes up to a gigabyte and a few seconds. The thresholds are fixed, so the answer is the same on every machine.</summary>
    public bool IsSmall => Bytes <= SmallBytes && operations <= SmallOperations;

    internal bool IsLumped { get; }

    /// <summary>For a policy that treats copies alike, as the built-in ones do.</summary>
    public static ExactSize Of(Problem problem) => Of(problem, mayLump: true);

    internal static ExactSize Of(Problem problem, bool mayLump)
    {
        var census = problem.Census;
        bool lumps = mayLump && census.Arms > problem.Classes.Count && (!census.IsContinuous || IsWorthLumping(census));
        double states = CountStates(census, lumps);
        if (states > MostStates || census.Arms > (lumps ? MostLumpedArms : MostUnlumpedArms))
            return new(states, Math.Max(LeastBytesPerState * states, LeastRefusedBytes), double.PositiveInfinity, lumps);
        double pairs = CountPairs(problem, lumps);
        if (census.IsContinuous)
            return lumps ? OfLumpedJumps(problem, states, pairs) : InContinuousTime(problem, states, pairs);

        // Lumped copies move by dense matrices, so a few copies of a long sparse arm cost less one by one.
        var size = InSteps(problem, states, pairs, lumps);
        var apart = lumps && !size.IsSmall ? Of(problem, mayLump: false) : size;
        return apart.Bytes < size.Bytes && apart.operations < size.operations ? apart : size;
    }

    internal void RequireFit()
    {
        if (Bytes <= Limits.Memory && operations <= MostOperations)
            return;
        string states = double.IsFinite(JointStates) ? $"{JointStates:G3}" : "more than 1E+308";
        throw new ModelException("method", $"the joint space has {states} states{Shortage()}, which is too large for the exact method; "
            + "use method = \"simulate\" without the policy optimal");
    }

    /// <summary>A state of the stencil costs a small part of a lumped one, and few of them cost nothing either way.</summary>
    private static bool IsWorthLumping(Census census)
    {
        const double FewStates = 2e4, StencilAdvantage = 30;
        double apart = CountStates(census, lumps: false);
        return census.Arms > MostUnlumpedArms || (apart > FewStates && apart > StencilAdvantage * CountStates(census, lumps: true));
    }

    /// <summary>The sweeps grow with the arms, since each is one jump long.</summary>
    private static ExactSize OfLumpedJumps(Problem problem, double states, double pairs)
    {
        const double BytesPerLine = 24, BytesPerJump = 16, SlackOfLists = 2;
        var census = problem.Census;
        double lines = 0;
        double jumps = 0;
        foreach (var (arm, copies) in problem.Classes.Select(copies => (copies.Arm, copies.Count)))
        {
            double occupied = (double)Math.Min(copies, arm.States) / arm.States;
            lines += occupied * arm.Rewards.Length;
            jumps += occupied * arm.Moves.Values.Count(rate => rate > 0);
        }

        double shares = (census.SlotWork is null ? pairs : states) * lines;
        double bytes = (states * BytesPerState) + (SlackOfLists * ((states * ((BytesPerLine * lines) + (BytesPerJump * jumps))) + (sizeof(double) * shares)));
        return new(states, bytes, ((states * jumps) + shares) * census.Arms, isLumped: true);
    }

    private static double CountStates(Census census, bool lumps)
    {
        double states = 1;
        for (int armClass = 0; armClass < census.Offsets.Length - 1 && double.IsFinite(states); armClass++)
        {
            long copies = census.Copies[armClass];
            states *= lumps ? Compositions.Count(copies, census.States(armClass)) : Math.Pow(census.States(armClass), copies);
        }

        return states;
    }

    private static ExactSize InContinuousTime(Problem problem, double states, double pairs)
    {
        var census = problem.Census;
        double rates = problem.Classes.Sum(copies => (double)copies.Count * JumpSpace.Diagonals(copies.Arm).Count * (copies.Arm.States + 2));
        double perState = BytesPerJumpState + (BytesPerShare * census.Arms * (census.Actions - 1));
        double bytes = (Padding * states * perState) + (BytesPerRate * rates);

        // Where the budget is a count, the best actions come from a ranking and are not listed.
        double choices = census.SlotWork is null ? pairs : states;
        return new(states, bytes, OperationsPerJumpState * choices, isLumped: false);
    }

    /// <summary>A backup multiplies by one matrix for each axis, so an entry costs the sum of the matrices' sides.</summary>
    private static ExactSize InSteps(Problem problem, double states, double pairs, bool lumps)
    {
        bool isSparse = !lumps && SparseSpace.Suits(problem);
        double sides = 0;
        double matrixEntries = 0;
        foreach (var copies in problem.Classes)
        {
            double side = isSparse ? SparseSpace.MovesPerRow(copies.Arm) : copies.Arm.States;
            if (lumps)
                side = Compositions.Count(copies.Count, copies.Arm.States);

            // Under an upper limit, lumped copies need a matrix for each number that may act.
            double matrices = lumps && !problem.Budget.IsExact ? Math.Max(2, copies.Count / 4.0) : 2;
            sides += side * (lumps ? 1 : copies.Count);
            matrixEntries += side * side * copies.Arm.Actions * matrices;
        }

        int periods = problem.Schedule.Phases;
        bool listsPairs = lumps || isSparse || !new OptimalRule(problem).IsStateBlind;
        double bytes = (states * periods * BytesPerState) + (listsPairs ? BytesPerPair * pairs : 0) + (sizeof(double) * matrixEntries);
        double lengthOfHorizon = Math.Max(1, (problem.Criterion.Steps ?? 1) / TypicalSweeps);
        return new(states, bytes, pairs * sides * periods * lengthOfHorizon, lumps);
    }

    /// <summary>
    /// An upper bound on the pairs of a joint state and a joint action. Each axis has a polynomial whose k-th coefficient counts its pairs with k
    /// arms active, and their product counts those of all axes.
    /// </summary>
    private static double CountPairs(Problem problem, bool lumps)
    {
        var (leastActive, mostActive) = ActiveArms(problem);
        double[] byActive = [1];
        foreach (var copies in problem.Classes)
        {
            long axes = lumps ? 1 : copies.Count;
            for (int axis = 0; axis < axes; axis++)
                byActive = TimesAxis(byActive, copies.Arm, lumps ? (int)copies.Count : 1, mostActive);
        }

        return byActive.Skip(leastActive).Sum();
    }

    private static (int Least, int Most) ActiveArms(Problem problem)
    {
        const double RoundingOfQuotient = 1e-6;
        var census = problem.Census;
        var levels = Enumerable.Range(0, problem.Schedule.Phases).SelectMany(step => problem.Schedule.LevelsAt(step));
        double[] spare = [.. levels.Select(level => level.Amount - census.Totals.LeastWork)];
        double most = census.Arms;
        if (census.Totals.LeastAllowedExtra > 0)
            most = Math.Min(most, (spare.Max() / census.Totals.LeastAllowedExtra) + (problem.Budget.IsFractional ? 1 : RoundingOfQuotient));
        double least = problem.Budget.IsExact && census.SlotWork is { } work ? spare.Min() / work : 0;
        return ((int)least, (int)most);
    }

    private static double[] TimesAxis(double[] byActive, Arm arm, int copies, int mostActive)
    {
        var product = new double[Math.Min(mostActive, byActive.Length - 1 + copies) + 1];
        for (int active = 0; active <= Math.Min(copies, mostActive); active++)
        {
            double ways = Compositions.Count(copies - active, arm.States) * Compositions.Count(active, arm.States * (arm.Actions - 1));
            var shifted = product.AsSpan(active, Math.Min(byActive.Length, product.Length - active));
            TensorPrimitives.MultiplyAdd(byActive.AsSpan(0, shifted.Length), ways, shifted, shifted);
        }

        return product;
    }

    private string Shortage()
    {
        const double Gigabyte = 1e9;
        if (Bytes <= Limits.Memory)
            return " and too many joint actions";
        return double.IsFinite(Bytes) ? $" and needs about {Bytes / Gigabyte:G2} GB, of {Limits.Memory / Gigabyte:F1} GB available" : "";
    }
}
