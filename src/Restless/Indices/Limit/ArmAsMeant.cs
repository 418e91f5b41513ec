namespace Restless;

/// <summary>Restores the equalities that rounding has broken among an arm's numbers, so that equal rows, rewards and actions are equal to the bit.</summary>
internal static class ArmAsMeant
{
    /// <summary>The arm for the average criterion, whose indices can jump where a tie is broken. It is itself if no two numbers are that close.</summary>
    /// <remarks>A chance is never made 0: a leak counts whatever its size.</remarks>
    public static Arm Of(Arm arm)
    {
        var moves = arm.Moves;
        double[] values = new InputRounding(moves.Values).Merged(moves.Values);
        double[] rewards = Amounts(arm.Rewards);
        double[] work = Amounts(arm.Work);
        if (values == moves.Values && rewards == arm.Rewards && work == arm.Work)
            return arm;
        moves = moves.IsDense
            ? Moves.Dense(arm.States, arm.Actions, values)
            : Moves.Sparse(arm.States, arm.Actions, moves.RowStarts!, moves.AllColumns!, values);
        return new(moves, arm.IsContinuous, rewards, work) { Barred = arm.Barred };
    }

    private static double[] Amounts(double[] table)
    {
        var rounding = new InputRounding(table);
        return rounding.Merged(table.Any(rounding.IsRemnant) ? Array.ConvertAll(table, amount => rounding.IsRemnant(amount) ? 0 : amount) : table);
    }
}
