namespace Restless;

/// <summary>
/// A budget that is the least work that the arms can do, or exactly the most. Every arm must then do its own extreme amount, and the bound
/// needs no charge. A search for one could not be relied on: a policy that strays once in 1e24 steps seems to meet the budget, may earn far
/// more than one that never does, and gives way only to a charge of 1e24.
/// </summary>
internal sealed class BudgetEdge(Problem problem, bool isMost)
{
    /// <summary>The rounding of the budget's discounted sum.</summary>
    private static readonly double Rounding = 4 * PlainDouble.Roundoff;

    /// <summary>Far more than Newton's method needs: each step passes a corner of the dual, and usually many.</summary>
    private const int MostSteps = 100;

    /// <summary>Null if the budget leaves the arms some freedom.</summary>
    public static BudgetEdge? Of(Problem problem)
    {
        var totals = problem.Census.Totals;
        double amount = problem.Schedule.Total / problem.Criterion.Duration;
        if (totals.LeastWork == totals.MostWork)
            return null;
        if (amount <= totals.LeastWork * (1 + Rounding))
            return new(problem, isMost: false);
        return problem.Budget.IsExact && amount >= totals.MostWork * (1 - Rounding) ? new(problem, isMost: true) : null;
    }

    public ChargeSearch.Result Solve()
    {
        var accuracy = problem.AccuracyAt(Accuracy.DefaultTolerance);
        var (bound, error, magnitude) = HeldValue(double.PositiveInfinity);

        // An arm's tolerance is relative to its largest value, which may be far above that of its start.
        if (error > accuracy.Allowed(bound, magnitude))
            (bound, error, magnitude) = HeldValue(ShareOf(accuracy.Tolerance * Math.Max(Math.Abs(bound) - error, accuracy.Zero)));
        var searched = new ChargeSearch(problem).Run();
        double allowed = accuracy.Allowed(bound, magnitude);
        double charge = problem.Census.Totals.RewardSize == 0 ? 0 : Deterrent(searched.Charge, bound, allowed + error);
        var found = searched with { Bound = bound, Error = error, Magnitude = magnitude };
        return charge == searched.Charge ? found : found with { Charge = charge, Near = charge, Far = charge };
    }

    /// <summary>
    /// Moves a charge outward until the dual has come down to the bound, by Newton's method. Work counts from each arm's extreme amount,
    /// so that the rarest straying still shows, and no large charge × work has to cancel.
    /// </summary>
    private double Deterrent(double charge, double bound, double allowed)
    {
        for (int step = 0; step < MostSteps; step++)
        {
            var task = problem.TaskAt(charge) with { MostErrorFromStart = ShareOf(allowed) };
            var byClass = new (double Value, double Straying)[problem.Classes.Count];
            problem.Arms.ForChunks(chunk =>
            {
                Arm[] arms = Array.ConvertAll(chunk.ToClasses(), copies => FromExtreme(copies.Arm));
                void Keep(int i, in ChargedArm solved)
                {
                    double straying = Math.Abs(arms[i].View.AtStart(solved.Work)) + solved.WorkError;
                    byClass[chunk.First + i] = (chunk.Copies(i) * arms[i].View.AtStart(solved.Value), chunk.Copies(i) * straying);
                }

                new BatchSolver(ArmChunk.Of(arms), task, Keep).Run();
            });
            double excess = byClass.Sum(own => own.Value) - bound;
            double further = excess / byClass.Sum(own => own.Straying);
            if (excess <= allowed / 2 || !(Math.Abs(charge) + further < BatchSolver.LargestCharge))
                break;
            charge = isMost ? Math.BitDecrement(charge - further) : Math.BitIncrement(charge + further);
        }

        return charge;
    }

    /// <summary>What each arm may add to an error, with most of it to spare.</summary>
    private double ShareOf(double error) => error / (4 * problem.ArmCount);

    private double Extreme(Arm arm) => isMost ? arm.Work.Max() : arm.Work.Min();

    private Arm FromExtreme(Arm arm)
    {
        double extreme = Extreme(arm);
        return new Arm(arm.Moves, arm.IsContinuous, arm.Rewards, Array.ConvertAll(arm.Work, work => work - extreme)).StartingLike(arm);
    }

    /// <summary>The sum of the arms' best values when each is held to its extreme amount.</summary>
    private (double Bound, double Error, double Magnitude) HeldValue(double mostErrorOfAnArm)
    {
        var task = problem.TaskAt(0) with { MostErrorFromStart = mostErrorOfAnArm };
        var byClass = new (double Value, double Error, double Magnitude)[problem.Classes.Count];
        problem.Arms.ForChunks(chunk =>
        {
            var holds = Array.ConvertAll(chunk.ToClasses(), copies => new HeldArm(copies.Arm, Extreme(copies.Arm)));
            int? steps = problem.Criterion.Discount == 0 ? 1 : problem.Criterion.Steps;
            if (steps is not null && !Array.TrueForAll(holds, hold => hold.HoldsEverywhere))
            {
                for (int i = 0; i < holds.Length; i++)
                {
                    var (value, error, magnitude) = holds[i].Over(steps.Value, problem.Criterion.Discount);
                    byClass[chunk.First + i] = (chunk.Copies(i) * value, chunk.Copies(i) * error, chunk.Copies(i) * magnitude);
                }

                return;
            }

            if (!problem.Criterion.IsAverage)
                Array.ForEach(holds, hold => hold.RequireLasts(int.MaxValue));
            Arm[] held = Array.ConvertAll(holds, hold => hold.ForEver());
            void Keep(int i, in ArmView arm, in ChargedArm solved)
            {
                double magnitude = arm.AtStart([.. solved.Value[..arm.Start.Length].ToArray().Select(Math.Abs)]);
                long copies = chunk.Copies(i);
                byClass[chunk.First + i] = (copies * arm.AtStart(solved.Value), copies * solved.ErrorFrom(arm.Start), copies * magnitude);
            }

            var gainVaries = new bool[held.Length];
            new BatchSolver(ArmChunk.Of(held), task, (int i, in ChargedArm solved) =>
            {
                Keep(i, held[i], solved);
                gainVaries[i] = problem.Criterion.IsAverage && (solved.Value.ContainsAnyExcept(solved.Value[0]) || !holds[i].HoldsEverywhere);
            }).Run();
            foreach (int i in Enumerable.Range(0, held.Length).Where(i => gainVaries[i]))
            {
                var phased = holds[i].FreeAtFirst(held[i]);
                Keep(i, phased, new SingleArmSolver(phased, task).Solve());
            }
        });

        double size = byClass.Sum(own => own.Magnitude);
        double rounding = Rounding * (1 + Math.Sqrt(byClass.Length)) * size;
        return (byClass.Sum(own => own.Value), byClass.Sum(own => own.Error) + rounding, size);
    }
}
