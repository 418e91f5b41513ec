using static Restless.OpenClasses;

namespace Restless;

/// <summary>
/// Minimises the dual of the relaxation, D(charge) = Σ the arms' values at the charge + charge × budget, which is convex and piecewise linear.
/// </summary>
/// <remarks>
/// A solve at a charge gives a tangent, reward + charge × (budget − work). The search first brackets the minimum between a near charge, on the
/// side of 0, whose work misses the budget, and a far one, whose work meets or overshoots it. The next charge is where their tangents meet.
/// An arm with the same work at both ends is linear between them, and is not solved again. D at any charge is above the true bound, and the
/// mixture of the two ends' policies that spends the budget is below it; the error is what lies between.
/// </remarks>
internal sealed class ChargeSearch(Problem problem)
{
    /// <summary>Work this close to the budget, relatively, meets it. The error allows for the difference.</summary>
    private const double WorkSlack = 1e-12;

    /// <summary>The bracket widens by this factor, so often at most: to 1e36 times the rewards.</summary>
    private const int Widening = 4, MostWidenings = 60;

    /// <summary>Far more than a search needs: each cut removes a piece, and usually half of them.</summary>
    private const int MostCuts = 400;

    /// <summary>A trial charge stays within this factor of a typical one.</summary>
    private const double LargestProbe = 1e12;

    /// <summary>From so many classes, the first bracket is guessed from a sample of one in so many, and of at most so many.</summary>
    private const int LeastToSample = 1 << 16, SampledOneIn = 64, MostSampled = 1 << 16;

    /// <summary>The margin on each side of a guessed charge.</summary>
    private const double StandardErrors = 4;

    /// <summary>The halvings with which the sample's charges are found.</summary>
    private const int SampleHalvings = 12;

    private readonly double budget = problem.Schedule.Total;
    private readonly OpenClasses open = new(problem, problem.Arms);

    /// <summary>A charge at which the arms' values change by about their range.</summary>
    private double TypicalCharge
    {
        get
        {
            double reach = problem.Census.Totals.RewardRange / problem.Census.Totals.MostWork;
            return reach > 0 && double.IsFinite(reach) ? reach / 2 : 1;
        }
    }

    public Result Run()
    {
        using var stage = Stage.Begin("bound");
        open.Progress = stage;
        if (GuessBracket() is var (nearer, further) && TryBracket(nearer, further) is var (inner, outer))
        {
            // Among so many classes the work is nearly linear in the charge, which gives a far narrower bracket at once.
            double share = (inner.Total.Work - budget) / (inner.Total.Work - outer.Total.Work);
            double margin = StandardErrors / Math.Sqrt(open.Count);
            double ChargeAt(double part) => double.Lerp(nearer, further, Math.Clamp(part, 0, 1));
            (inner, outer) = TryBracket(ChargeAt(share - margin), ChargeAt(share + margin)) ?? (inner, outer);
            return Cut(inner, outer, Math.Sign(nearer), WorkSlack * budget);
        }

        var near = open.At(0);
        double scale = BudgetEdge.Of(problem) is null ? near.Total.Work : problem.Census.Totals.MostWork * problem.Criterion.Duration;
        double slack = WorkSlack * Math.Max(budget, scale);
        double excess = near.Total.Work - budget;
        if (excess <= slack && (excess >= -slack || !problem.Budget.IsExact))
            return WithoutCharge(near.Total);

        int sign = Math.Sign(excess);
        var far = open.At(sign * TypicalCharge);
        for (int widenings = 0; !IsFar(far, sign, slack); widenings++)
        {
            if (widenings == MostWidenings)
            {
                double nearest = far.Total.Work / problem.Criterion.Duration;
                throw new ModelException("budget", $"no policy meets the budget, even on average; the nearest is {nearest:G10} work a step");
            }

            near = far;
            far = open.At(far.Charge * Widening);
        }

        return Cut(near, far, sign, slack);
    }

    private (Tangent Near, Tangent Far)? TryBracket(double nearer, double further)
    {
        int side = Math.Sign(nearer);
        double slack = WorkSlack * Math.Max(budget, problem.Census.Totals.MostWork * problem.Criterion.Duration);
        return open.TrySettleBetween(nearer, further, (near, far) => side * (near.Work - budget) > slack && side * (far.Work - budget) < 0);
    }

    private bool IsFar(Tangent tangent, int sign, double slack) => sign * (tangent.Total.Work - budget) <= slack;

    /// <summary>
    /// The charges at which an even sample of the classes does a little more and a little less than its share of the work, where the standard error
    /// is as if an arm's work varies by its mean. Most classes are linear between them. Null unless both lie on one side of 0.
    /// </summary>
    private (double Near, double Far)? GuessBracket()
    {
        if (open.Count < LeastToSample || BudgetEdge.Of(problem) is not null)
            return null;
        int count = Math.Min(MostSampled, open.Count / SampledOneIn);
        int[] sampled = [.. Enumerable.Range(0, count).Select(i => (int)((long)i * open.Count / count))];
        var sample = new OpenClasses(problem, problem.Arms.Subset(sampled));
        double share = budget * sampled.Sum(armClass => (double)problem.Census.Copies[armClass]) / problem.Census.Totals.Arms;
        double ChargeFor(double work)
        {
            double high = Widening * TypicalCharge;
            double low = problem.Budget.IsExact ? -high : 0;
            for (int halving = 0; halving < SampleHalvings; halving++)
            {
                double middle = (low + high) / 2;
                (low, high) = sample.At(middle).Total.Work > work ? (middle, high) : (low, middle);
            }

            return work > share ? low : high;
        }

        double margin = StandardErrors / Math.Sqrt(count);
        double lower = ChargeFor(share * (1 + margin));
        double higher = ChargeFor(share * (1 - margin));
        if (lower > 0)
            return (lower, higher);
        return higher < 0 ? (higher, lower) : null;
    }

    /// <summary>Narrows a bracket until the dual at the meeting of its tangents lies on them.</summary>
    private Result Cut(Tangent near, Tangent far, int sign, double slack)
    {
        double steepest = SureCharge(far, sign);
        for (int cuts = 0; ; cuts++)
        {
            open.Settle(near, far);
            var middle = open.At(Meeting(near, far, sign));
            var (above, noise) = open.HeightAbove(middle, near);
            if (above <= noise || middle.Charge == near.Charge || middle.Charge == far.Charge || cuts == MostCuts)
                return Between(near, middle, far, sign, steepest);
            if (!IsFar(middle, sign, slack))
            {
                near = middle;
                continue;
            }

            far = middle;
            steepest = Math.Min(steepest, SureCharge(far, sign));
        }
    }

    /// <summary>How much work may lie on the wrong side of the budget: above it for the sign 1, below it for −1.</summary>
    private double Miss(Line line, int sign) => Math.Max(0, (sign * (line.Work - budget)) + line.WorkError + (SumRounding * budget));

    /// <summary>The size of a tangent's charge, if its work is on the right side for certain. No unit of work is then worth more.</summary>
    private double SureCharge(Tangent tangent, int sign) => Miss(tangent.Total, sign) == 0 ? Math.Abs(tangent.Charge) : double.PositiveInfinity;

    /// <summary>
    /// What it may cost to bring a miss back within the budget. The bound is concave in the budget, so its slope is at most the range of the
    /// rewards over the room on that side. Where that is too crude, it tries the largest charge that would make the cost negligible.
    /// </summary>
    private double CostOfMiss(Line line, int sign, double steepest)
    {
        var totals = problem.Census.Totals;
        double duration = problem.Criterion.Duration;
        double miss = Miss(line, sign);
        bool cannotMiss = sign > 0 ? budget >= totals.MostWork * duration : budget <= totals.LeastWork * duration;
        if (miss == 0 || cannotMiss || BudgetEdge.Of(problem) is not null)
            return 0;
        double room = sign > 0 ? budget - (totals.LeastWork * duration) : (totals.MostWork * duration) - budget;
        double slope = Math.Min(steepest, totals.RewardRange * duration / room);
        double negligible = problem.AccuracyAt(Accuracy.DefaultTolerance).Allowed(line.Reward, line.Magnitude) / 4;
        double charge = Math.Min(negligible / miss, LargestProbe * TypicalCharge);
        if (charge > 0 && charge < slope)
            slope = Math.Min(slope, SureCharge(new OpenClasses(problem, problem.Arms).At(sign * charge), sign));
        return Math.Min(miss * slope, totals.RewardRange * duration);
    }

    /// <summary>The arms' own best policies meet the budget.</summary>
    private Result WithoutCharge(Line line)
    {
        double error = line.Error + (SumRounding * line.Magnitude) + CostOfMiss(line, 1, double.PositiveInfinity);
        if (problem.Budget.IsExact)
            error += CostOfMiss(line, -1, double.PositiveInfinity);
        return new(line.Reward, Charge: 0, error, line.Magnitude, line.Work, Near: 0, Far: 0, NearShare: 1);
    }

    private Result Between(Tangent near, Tangent middle, Tangent far, int sign, double steepest)
    {
        double charge = middle.Charge;
        var between = open.Difference(near, far);
        double share = between.Work == 0 ? 0 : Math.Clamp((budget - far.Total.Work) / between.Work, 0, 1);
        double bound = middle.Total.Reward + (charge * (budget - middle.Total.Work));
        double magnitude = middle.Total.Magnitude + Math.Abs(charge * budget);

        // Each end counts by its share in the mixture.
        double Shortfall(Tangent end) => Math.Abs(open.HeightAbove(middle, end).Above) + end.Total.ErrorAt(charge) + (SumRounding * end.Total.Magnitude);
        double belowMiddle = (share * Shortfall(near)) + ((1 - share) * Shortfall(far));
        double error = middle.Total.ErrorAt(charge) + belowMiddle + (SumRounding * magnitude) + CostOfMiss(far.Total, sign, steepest);

        // Adding 0 turns a charge of −0 into 0.
        return new(bound, charge + 0.0, error, magnitude, budget, near.Charge, far.Charge, share);
    }

    /// <summary>The charge at which two tangents meet, kept between theirs.</summary>
    private double Meeting(Tangent near, Tangent far, int sign)
    {
        var between = open.Difference(near, far);
        double charge = between.Work == 0 ? far.Charge : between.Reward / between.Work;
        return sign * Math.Clamp(sign * charge, sign * near.Charge, sign * far.Charge);
    }

    /// <summary>
    /// The optimum follows the policy of the charge <paramref name="Near"/> with the chance <paramref name="NearShare"/>, and that of
    /// <paramref name="Far"/> otherwise.
    /// </summary>
    internal readonly record struct Result(
        double Bound, double Charge, double Error, double Magnitude, double Work, double Near, double Far, double NearShare);
}
