using System.Buffers;

namespace Restless.Native;

/// <summary>A host's arrays of arms, as the library's stacks.</summary>
internal static unsafe class Batches
{
    private static readonly Witness NoWitness = new(-1, double.NaN, double.NaN);

    public static StackedArms ArmsOf(NativeBatch batch, NativeAxes axes)
    {
        double numbers = (double)batch.Arms * batch.Actions * batch.States * Math.Max(batch.States, batch.Horizon);
        if (batch.Arms < 0 || batch.Actions < 0 || batch.States < 0 || numbers > Array.MaxLength)
            throw new ModelException("transitions", $"the batch needs {numbers:N0} numbers, and the limit is {Array.MaxLength:N0}; split its arms");
        ArmArray ArrayOf(double* first, byte* named, string usual)
        {
            string reading = named is null ? usual : Marshal.PtrToStringUTF8((nint)named)!;
            int Along(string axis, int length) => reading.Contains(axis, StringComparison.Ordinal) ? length : 1;
            int count = Along("arm", batch.Arms) * Along("action", batch.Actions) * Along("state", batch.States) * Along("next", batch.States);
            return new(new OutsideMemory(first, count).Memory, reading);
        }

        var moves = ArrayOf(batch.Moves, axes.Moves, "arm,action,state,next");
        var rewards = ArrayOf(batch.Rewards, axes.Rewards, "arm,action,state");
        var work = batch.Work is null ? null : ArrayOf(batch.Work, axes.Work, "arm,action,state");
        return new(batch.Arms, batch.States, moves, rewards, work, batch.Actions, batch.IsContinuous != 0);
    }

    public static Criterion CriterionOf(NativeBatch batch)
    {
        if (batch.Horizon != 0)
            return Criterion.Horizon(batch.Horizon, batch.Discount);
        if (batch.IsAverage != 0)
            return Criterion.Average;
        return batch.IsContinuous != 0 ? Criterion.DiscountRate(batch.Discount) : Criterion.Discounted(batch.Discount);
    }

    public static void Index(NativeBatch batch, NativeAxes axes, double* indices, NativeVerdict* verdicts, ComputeOptions compute)
    {
        var criterion = CriterionOf(batch);
        var arms = ArmsOf(batch, axes);
        var found = ArrayPool<IndexVerdict>.Shared.Rent(arms.Count);
        int perArm = (criterion.Steps ?? 1) * (arms.Actions - 1) * arms.States;
        WhittleIndex.OfStack(arms, criterion, new(indices, arms.Count * perArm), found.AsSpan(0, arms.Count), compute);
        for (int arm = 0; arm < arms.Count; arm++)
        {
            var witness = found[arm].Witness ?? NoWitness;
            verdicts[arm] = new(found[arm].Kind, witness.State, witness.ActsAt, witness.RestsAt, found[arm].LeastCharge, witness.Action);
        }

        ArrayPool<IndexVerdict>.Shared.Return(found);
    }

    public static void Solve(
        NativeBatch batch, NativeAxes axes, double charge, double tolerance, double* values, int* actions, double* errors, Status* statuses, ComputeOptions compute)
    {
        var arms = ArmsOf(batch, axes);
        int entries = arms.Count * arms.States;
        ArmSolution.OfStack(
            arms, CriterionOf(batch), charge, new(values, entries), new(actions, entries), new(errors, arms.Count), new(statuses, arms.Count), compute, tolerance);
    }
}
