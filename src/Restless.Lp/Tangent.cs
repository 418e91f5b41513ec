namespace Restless.Lp;

/// <summary>
/// The dual function at some charges: the arms' own optimal values when they pay those charges, plus charges · limits. The policies that
/// attain it earn and use fixed amounts, so at any other charges they give a plane that lies below the function and touches it here.
/// Amounts are per step.
/// </summary>
/// <param name="Charges">By resource.</param>
/// <param name="Dual">The function's value.</param>
/// <param name="Error">A bound on the error of that.</param>
/// <param name="Reward">What the policies earn, before the charges.</param>
/// <param name="Magnitude">What they would earn if no reward cancelled another.</param>
/// <param name="Uses">What they use, by resource.</param>
internal sealed record Tangent(double[] Charges, double Dual, double Error, double Reward, double Magnitude, double[] Uses)
{
    /// <summary>The roundings in an arm's priced reward, beside one for each resource.</summary>
    private const int RoundingsOfAnArm = 4;

    /// <summary>A proved bound on the relaxation.</summary>
    public double Upper => Dual + Error;

    /// <summary>Solves the arms at the charges, each to within <paramref name="mostErrorOfAnArm"/> as well as its relative tolerance.</summary>
    public static Tangent At(Problem problem, Resource[] resources, double[] charges, double mostErrorOfAnArm)
    {
        var parts = new Tangent[problem.Classes.Count];
        var task = problem.TaskAt(charges[0]) with { MostErrorFromStart = mostErrorOfAnArm };
        ResourceRelaxation.Priced(problem, charges).Arms.ForChunks(chunk =>
        {
            void Receive(int i, in ChargedArm solved) => parts[chunk.First + i] = OfOneArm(problem, chunk.First + i, solved, charges);
            new BatchSolver(chunk, task, Receive).Run();
        });

        double[] payments = [.. charges.Zip(resources, (charge, resource) => charge * resource.Limit)];
        double rounding = resources.Length * PlainDouble.Roundoff * payments.Sum(Math.Abs);
        var uses = new double[resources.Length];
        for (int resource = 0; resource < uses.Length; resource++)
            uses[resource] = Total(problem, parts, part => part.Uses[resource]);
        return new(
            charges,
            Dual: Total(problem, parts, part => part.Dual) + payments.Sum(),
            Error: Total(problem, parts, part => part.Error) + rounding,
            Reward: Total(problem, parts, part => part.Reward),
            Magnitude: Total(problem, parts, part => part.Magnitude),
            uses);
    }

    /// <summary>Over all copies of all classes, in 31 digits since the classes' amounts may cancel.</summary>
    private static double Total(Problem problem, Tangent[] parts, Func<Tangent, double> amount)
    {
        DoubleDouble total = default;
        for (int armClass = 0; armClass < parts.Length; armClass++)
            total += DoubleDouble.Of(problem.Census.Copies[armClass] * amount(parts[armClass]));
        return total.Value;
    }

    /// <summary>
    /// One arm's part. Its policy's totals come from its visits, and must add up to the solver's value. What they miss it by is part of the
    /// error.
    /// </summary>
    private static Tangent OfOneArm(Problem problem, int armClass, in ChargedArm solved, double[] charges)
    {
        var arm = problem.Classes[armClass].Arm;
        int[] policy = solved.Action.ToArray();
        double[] visits = Occupancy.Of(arm, problem.Criterion, policy);

        // The policy and the visits are by state, or under a horizon by [step][state].
        IEnumerable<double> Terms(double[] table) => visits.Select((share, at) => share * table[(policy[at] * arm.States) + (at % arm.States)]);

        double reward = Terms(arm.Rewards).Sum();
        double magnitude = Terms(arm.Rewards).Sum(Math.Abs);
        var uses = new double[charges.Length];
        for (int resource = 0; resource < uses.Length; resource++)
            uses[resource] = Terms(ResourceRelaxation.UseOf(arm, resource)).Sum();
        double[] payments = [.. charges.Zip(uses, (charge, use) => charge * use)];

        double duration = problem.Criterion.Duration;
        double value = arm.View.AtStart(solved.Value) / duration;
        double mismatch = Math.Abs(reward - payments.Sum() - value);
        double rounding = (charges.Length + RoundingsOfAnArm) * PlainDouble.Roundoff * (magnitude + payments.Sum(Math.Abs));
        double error = (solved.ErrorFrom(arm.Start) / duration) + mismatch + rounding;
        return new(charges, value, error, reward, magnitude, uses);
    }
}
