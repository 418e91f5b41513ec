namespace Restless;

/// <summary>
/// What each state is worth to its arm alone at the relaxation's charge, up to a constant: h, by [step][group]. A solve that missed its tolerance
/// still counts, and one that broke down leaves h at 0.
/// </summary>
internal sealed class RelaxedValues
{
    /// <summary>Values beyond this are the mark of a failed solve, and their squares would overflow.</summary>
    private const double LargestValue = 1e140;

    private readonly Census census;
    private readonly double[] values;

    private RelaxedValues(Problem problem, SolvedArmReceiver? also, Stage? stage)
    {
        census = problem.Census;
        int steps = problem.Criterion.Steps ?? 1;
        values = HugePages.Uninitialised<double>(steps * census.Groups);
        void Keep(int armClass, in ArmView arm, in ChargedArm solved)
        {
            bool isSound = !solved.Relative.IsEmpty;
            foreach (double value in solved.Relative)
                isSound &= Math.Abs(value) <= LargestValue;
            for (int step = 0, at = 0; step < steps; step++)
            {
                foreach (ref double value in this[armClass, step])
                    value = isSound ? solved.Relative[at++] : 0;
            }

            also?.Invoke(armClass, arm, solved);
        }

        problem.SolveArms(Relaxation.Of(problem).Charge, Keep, stage);
    }

    public Span<double> this[int armClass, int step] => values.AsSpan((step * census.Groups) + census.Offsets[armClass], census.States(armClass));

    public static RelaxedValues Of(Problem problem) => problem.Derived(static own => new RelaxedValues(own, also: null, stage: null)).Value;

    /// <summary>Solves the arms at the relaxation's charge for a policy. The values are found on the way, so that its simulation need not solve again.</summary>
    public static void SolveArms(Problem problem, SolvedArmReceiver receive, Stage stage)
    {
        // The problem keeps the closure, which must not keep the policy's tables alive.
        var waiting = receive;
        _ = problem.Derived(own => new RelaxedValues(own, Interlocked.Exchange(ref waiting, null), stage)).Value;
        if (Interlocked.Exchange(ref waiting, null) is not null)
            problem.SolveArms(Relaxation.Of(problem).Charge, receive, stage);
    }
}
