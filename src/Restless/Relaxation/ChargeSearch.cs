namespace Restless;

/// <summary>
/// Minimises the convex, piecewise linear dual. A solve at a charge gives a tangent, reward + charge × (budget − work); the next charge is
/// where the tangents at the two ends of the bracket meet. An arm with the same work at both ends is linear between them, and is not solved again.
/// </summary>
internal sealed class ChargeSearch(Problem problem)
{
    public const double Tolerance = 1e-10;

    private const int ClassesPerTask = 512, MostWidenings = 60, MostCuts = 400;

    private readonly double budget = problem.Schedule.Total;
    private int[] open = SharedTables.Counting(problem.Classes.Count);
    private Line settled;

    public Result Run()
    {
        var near = At(0);
        double slack = 1e-12 * Math.Max(budget, near.Total.Work), excess = near.Total.Work - budget;
        if (excess <= slack && (excess >= -slack || !problem.Budget.IsExact))
            return new(near.Total.Reward, 0, near.Total.Error, near.Total.Work, 0, 0, 1);

        // The near end is on the side of 0 and misses the budget; the far end meets or overshoots it.
        double sign = Math.Sign(excess), reach = problem.Census.Totals.RewardRange / problem.Census.Totals.MostWork;
        bool IsFar(Tangent tangent) => sign * (tangent.Total.Work - budget) <= slack;
        var far = At(sign * (reach > 0 ? reach / 2 : 1));
        for (int widenings = 0; !IsFar(far); widenings++)
        {
            if (widenings == MostWidenings)
                throw new ModelException("budget", $"no policy meets the budget, even on average; the nearest is {far.Total.Work / problem.Criterion.Duration:G10} work a step");
            (near, far) = (far, At(far.Charge * 4));
        }

        for (int cuts = 0; ; cuts++)
        {
            Settle(ref near, ref far);
            double reward = 0, work = 0;
            for (int i = 0; i < open.Length; i++)
                (reward, work) = (reward + (near.Lines[i].Reward - far.Lines[i].Reward), work + (near.Lines[i].Work - far.Lines[i].Work));
            double charge = sign * Math.Clamp(work == 0 ? sign * far.Charge : sign * reward / work, sign * near.Charge, sign * far.Charge);
            var middle = At(charge);

            // How far the dual lies above the tangents, summed arm by arm so that the settled arms add no rounding.
            double above = 0, noise = 0;
            for (int i = 0; i < open.Length; i++)
            {
                Line now = middle.Lines[i], before = near.Lines[i];
                above += now.Reward - before.Reward - (charge * (now.Work - before.Work));
                noise += now.Error + before.Error + (1e-15 * (Math.Abs(now.Reward) + Math.Abs(charge * now.Work)));
            }

            if (above <= noise || charge == near.Charge || charge == far.Charge || cuts == MostCuts)
            {
                double share = work == 0 ? 0 : Math.Clamp((budget - far.Total.Work) / work, 0, 1);
                double bound = middle.Total.Reward + (charge * (budget - middle.Total.Work));
                return new(bound, charge + 0.0, middle.Total.Error + Math.Abs(above) + (1e-15 * Math.Abs(charge * budget)), budget, near.Charge, far.Charge, share);
            }

            (near, far) = IsFar(middle) ? (near, middle) : (middle, far);
        }
    }

    /// <summary>Solves the open classes at a charge.</summary>
    private Tangent At(double charge)
    {
        var lines = new Line[open.Length];
        Parallelism.ForRanges(open.Length, ClassesPerTask, (first, end) =>
        {
            var arms = new Arm[end - first];
            for (int i = 0; i < arms.Length; i++)
                arms[i] = problem.Classes[open[first + i]].Arm;
            new BatchSolver(new ArmList(arms), problem.Criterion, charge, Tolerance, SolveMethod.PolicyIteration, needsWork: true, (int i, in ChargedArm solved) =>
            {
                double copies = problem.Census.Copies[open[first + i]], work = arms[i].AtStart(solved.Work);
                lines[first + i] = new(copies * (arms[i].AtStart(solved.Value) + (charge * work)), copies * work, copies * solved.Error);
            }).Run();
        });
        return new(charge, lines, settled + Line.Sum(lines));
    }

    private void Settle(ref Tangent near, ref Tangent far)
    {
        int kept = 0;
        Line[] nearLines = near.Lines, farLines = far.Lines;
        for (int i = 0; i < open.Length; i++)
        {
            if (Math.Abs(nearLines[i].Work - farLines[i].Work) <= 1e-13 * Math.Abs(nearLines[i].Work))
                continue;
            (open[kept], open[i]) = (open[i], open[kept]);
            (nearLines[kept], nearLines[i]) = (nearLines[i], nearLines[kept]);
            farLines[kept++] = farLines[i];
        }

        settled += Line.Sum(nearLines.AsSpan(kept, open.Length - kept));
        open = open[..kept];
    }

    /// <summary>The optimum follows the policy of the charge <paramref name="Near"/> with the chance <paramref name="NearShare"/>, and that of <paramref name="Far"/> otherwise.</summary>
    internal readonly record struct Result(double Bound, double Charge, double Error, double Work, double Near, double Far, double NearShare);

    private readonly record struct Tangent(double Charge, Line[] Lines, Line Total);

    private readonly record struct Line(double Reward, double Work, double Error)
    {
        public static Line operator +(Line a, Line b) => new(a.Reward + b.Reward, a.Work + b.Work, a.Error + b.Error);

        /// <summary>Pairwise, so that rounding grows with the logarithm of the count.</summary>
        public static Line Sum(ReadOnlySpan<Line> lines)
        {
            if (lines.Length > 32)
                return Sum(lines[..(lines.Length / 2)]) + Sum(lines[(lines.Length / 2)..]);
            Line sum = default;
            foreach (var line in lines)
                sum += line;
            return sum;
        }
    }
}
