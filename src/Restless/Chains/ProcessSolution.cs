namespace Restless;

/// <summary>The optimal values of a <see cref="DecisionProcess"/> by state, each with a bound on its error, and a policy that attains them.</summary>
/// <param name="Values">The discounted value, or the long-run average.</param>
/// <param name="Errors">They hold whether or not the solver reached its goal.</param>
/// <param name="Magnitudes">See <see cref="Evaluation.Magnitude"/>.</param>
/// <param name="Options">The policy: the number of an option.</param>
internal sealed record ProcessSolution(double[] Values, double[] Errors, double[] Magnitudes, int[] Options)
{
    /// <summary>
    /// Solves at rising precision until the solution is good enough, or until the next precision would cost too much. Components that are too
    /// large to eliminate are swept until their relative error is within the <paramref name="tolerance"/>.
    /// </summary>
    public static ProcessSolution Of(DecisionProcess process, double tolerance, Predicate<ProcessSolution> isEnough)
    {
        // Each precision starts from the policy of the one before.
        int[]? policy = null;
        ProcessSolution At<T>(ProcessLayout layout)
            where T : struct, IReal<T>
        {
            var charge = Real.Exactly<T>(process.Charge);
            var decay = Real.Exactly<T>(process.Decay);
            var solver = new ProcessSolver<T>(process.Moves, layout, decay, option => process.PayoffOf(option, charge), tolerance);
            var enclosures = solver.Solve(ref policy);
            return Rounded(enclosures, policy);
        }

        // The operations of one elimination that each precision can afford are about a second's worth.
        var climb = new Climb<ProcessLayout, ProcessSolution>("decision process", (_, solution) => isEnough(solution) ? null : Tolerances.Missed,
        [
            new("by components, doubles", At<Wide>),
            new("by components, 31 digits", At<WideDoubleDouble>, IsAffordable: layout => layout.Operations <= ProcessLayout.MostOperations),
            new("by components, 290 digits", At<BigFloat>, IsAffordable: layout => layout.Operations <= 2e6),
            new("by components, 2,300 digits", At<HugeFloat>, IsAffordable: layout => layout.Operations <= 1e5),
        ]);
        return climb.Run(new(process));
    }

    private static ProcessSolution Rounded<T>(Enclosure<T>[] enclosures, int[] policy)
        where T : struct, IReal<T>
    {
        var half = T.Of(0.5);
        double[] values = Array.ConvertAll(enclosures, own => (half * (own.Lower + own.Upper)).Value);
        var errors = new double[values.Length];
        for (int state = 0; state < values.Length; state++)
        {
            var value = Real.Exactly<T>(values[state]);
            var error = Real.Max(enclosures[state].Upper - value, value - enclosures[state].Lower);

            // Upward, so that an error too small for a double is still not 0.
            errors[state] = error.Sign == 0 ? 0 : Math.BitIncrement(error.Value * (1 + (4 * PlainDouble.Roundoff)));
        }

        return new(values, errors, Array.ConvertAll(enclosures, own => own.Magnitude.Value), policy);
    }
}
