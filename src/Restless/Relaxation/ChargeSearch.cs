using System.Runtime.CompilerServices;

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

    /// <summary>The relative rounding of a sum over the arms, and of a few operations on it.</summary>
    private const double SumRounding = 2e-15;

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

    /// <summary>The classes that may still change their policy within the bracket, and the sum of the others.</summary>
    private ArmSet open = problem.Arms;
    private Line settled;

    /// <summary>It counts the arms that have been solved.</summary>
    private Stage? progress;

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
        progress = stage;
        if (GuessBracket() is var (nearer, further) && TryBracket(nearer, further) is var (inner, outer))
        {
            // Among so many classes the work is nearly linear in the charge, which gives a far narrower bracket at once.
            double share = (inner.Total.Work - budget) / (inner.Total.Work - outer.Total.Work);
            double margin = StandardErrors / Math.Sqrt(open.Count);
            double ChargeAt(double part) => double.Lerp(nearer, further, Math.Clamp(part, 0, 1));
            (inner, outer) = TryBracket(ChargeAt(share - margin), ChargeAt(share + margin)) ?? (inner, outer);
            return Cut(inner, outer, Math.Sign(nearer), WorkSlack * budget);
        }

        var near = At(0);
        double scale = BudgetEdge.Of(problem) is null ? near.Total.Work : problem.Census.Totals.MostWork * problem.Criterion.Duration;
        double slack = WorkSlack * Math.Max(budget, scale);
        double excess = near.Total.Work - budget;
        if (excess <= slack && (excess >= -slack || !problem.Budget.IsExact))
            return WithoutCharge(near.Total);

        int sign = Math.Sign(excess);
        var far = At(sign * TypicalCharge);
        for (int widenings = 0; !IsFar(far, sign, slack); widenings++)
        {
            if (widenings == MostWidenings)
            {
                double nearest = far.Total.Work / problem.Criterion.Duration;
                throw new ModelException("budget", $"no policy meets the budget, even on average; the nearest is {nearest:G10} work a step");
            }

            near = far;
            far = At(far.Charge * Widening);
        }

        return Cut(near, far, sign, slack);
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
        var sample = new ChargeSearch(problem) { open = open.Subset(sampled) };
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
            Settle(near, far);
            var middle = At(Meeting(near, far, sign));
            var (above, noise) = HeightAbove(middle, near);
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
            slope = Math.Min(slope, SureCharge(new ChargeSearch(problem).At(sign * charge), sign));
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
        var between = Difference(near, far);
        double share = between.Work == 0 ? 0 : Math.Clamp((budget - far.Total.Work) / between.Work, 0, 1);
        double bound = middle.Total.Reward + (charge * (budget - middle.Total.Work));
        double magnitude = middle.Total.Magnitude + Math.Abs(charge * budget);

        // Each end counts by its share in the mixture.
        double Shortfall(Tangent end) => Math.Abs(HeightAbove(middle, end).Above) + end.Total.ErrorAt(charge) + (SumRounding * end.Total.Magnitude);
        double belowMiddle = (share * Shortfall(near)) + ((1 - share) * Shortfall(far));
        double error = middle.Total.ErrorAt(charge) + belowMiddle + (SumRounding * magnitude) + CostOfMiss(far.Total, sign, steepest);

        // Adding 0 turns a charge of −0 into 0.
        return new(bound, charge + 0.0, error, magnitude, budget, near.Charge, far.Charge, share);
    }

    /// <summary>The charge at which two tangents meet, kept between theirs.</summary>
    private double Meeting(Tangent near, Tangent far, int sign)
    {
        var between = Difference(near, far);
        double charge = between.Work == 0 ? far.Charge : between.Reward / between.Work;
        return sign * Math.Clamp(sign * charge, sign * near.Charge, sign * far.Charge);
    }

    /// <summary>Summed arm by arm, so that the settled arms add no rounding.</summary>
    private (double Reward, double Work) Difference(Tangent tangent, Tangent other)
    {
        double reward = 0;
        double work = 0;
        for (int i = 0; i < open.Count; i++)
        {
            reward += tangent.Lines[i].Reward - other.Lines[i].Reward;
            work += tangent.Lines[i].Work - other.Lines[i].Work;
        }

        return (reward, work);
    }

    /// <summary>How far the dual at the middle lies above the tangent of an end, and how much of that may be error.</summary>
    private (double Above, double Noise) HeightAbove(Tangent middle, Tangent end)
    {
        double above = 0;
        double noise = 0;
        for (int i = 0; i < open.Count; i++)
        {
            var now = middle.Lines[i];
            var before = end.Lines[i];
            above += now.Reward - before.Reward - (middle.Charge * (now.Work - before.Work));
            noise += now.Error + before.Error + (SumRounding * (Math.Abs(now.Reward) + Math.Abs(middle.Charge * now.Work)));
        }

        return (above, noise);
    }

    /// <summary>Solves the open classes at a charge.</summary>
    private unsafe Tangent At(double charge)
    {
        var lines = HugePages.Uninitialised<Line>(open.Count);
        fixed (Line* first = lines)
        {
            var pinned = new PinnedSpan<Line>(first, lines.Length);
            open.ForChunks(chunk => Solve(chunk, charge, pinned.Slice(chunk.First, chunk.Count)));
        }

        return new(charge, lines, settled + Line.Sum(lines));
    }

    private void Solve(ArmChunk chunk, double charge, PinnedSpan<Line> lines)
    {
        void Keep(int i, in ChargedArm solved) => lines[i] = Line.Of(chunk.Start(i), chunk.Copies(i), charge, solved);

        new BatchSolver(chunk, problem.TaskAt(charge), Keep).Run();
        progress?.Advance(chunk.Count);
    }

    /// <summary>Solves at two charges and settles, chunk by chunk, so that millions of classes need no lines. Null if they are no bracket.</summary>
    private (Tangent Near, Tangent Far)? TryBracket(double nearer, double further)
    {
        var room = new MemoryRoom();
        var parts = open.Map(chunk =>
        {
            using var scratch = Scratch.Open();
            var (near, far) = (scratch.Take<Line>(chunk.Count), scratch.Take<Line>(chunk.Count));
            Solve(chunk, nearer, near);
            Solve(chunk, further, far);
            var (kept, rest) = Settle(near, far, Math.Abs(further - nearer), chunk.First);
            return (Open: open.Subset(kept, chunk, room), Near: near.Span[..kept.Length].ToArray(), Far: far.Span[..kept.Length].ToArray(), Settled: rest);
        });

        var linear = settled + Line.Sum([.. parts.Select(part => part.Settled)]);
        Tangent TangentOf(double charge, Line[] lines) => new(charge, lines, linear + Line.Sum(lines));
        var inner = TangentOf(nearer, [.. parts.SelectMany(part => part.Near)]);
        var outer = TangentOf(further, [.. parts.SelectMany(part => part.Far)]);
        int side = Math.Sign(nearer);
        double slack = WorkSlack * Math.Max(budget, problem.Census.Totals.MostWork * problem.Criterion.Duration);
        if (!(side * (inner.Total.Work - budget) > slack && side * (outer.Total.Work - budget) < 0))
            return null;
        (open, settled) = (new(parts.Select(part => part.Open)), linear);
        return (inner, outer);
    }

    /// <summary>Moves the classes that are linear within the bracket out of the open ones, and out of the ends' lines.</summary>
    private void Settle(Tangent near, Tangent far)
    {
        var (kept, rest) = Settle(near.Lines.AsSpan(0, open.Count), far.Lines, Math.Abs(far.Charge - near.Charge), first: 0);
        settled += rest;
        open = kept.Length == open.Count ? open : open.Subset(kept);
    }

    /// <summary>Closes up the lines of the classes that stay open, and gives their numbers from the first, and the sum of the others.</summary>
    private static (int[] Kept, Line Settled) Settle(Span<Line> near, Span<Line> far, double width, int first)
    {
        const double SameWork = 1e-13;
        List<int> kept = [];
        for (int i = 0; i < near.Length; i++)
        {
            double change = Math.Abs(near[i].Work - far[i].Work);
            if (change <= SameWork * Math.Abs(near[i].Work))
            {
                // The slope may be off by as much as the ends' work differs.
                double bend = (change + far[i].WorkError) * width;
                near[i] = near[i] with { Error = near[i].Error + bend };
                continue;
            }

            (near[kept.Count], near[i]) = (near[i], near[kept.Count]);
            far[kept.Count] = far[i];
            kept.Add(first + i);
        }

        return ([.. kept], Line.Sum(near[kept.Count..]));
    }

    /// <summary>
    /// The optimum follows the policy of the charge <paramref name="Near"/> with the chance <paramref name="NearShare"/>, and that of
    /// <paramref name="Far"/> otherwise.
    /// </summary>
    internal readonly record struct Result(
        double Bound, double Charge, double Error, double Magnitude, double Work, double Near, double Far, double NearShare);

    /// <summary>The lines of the open classes at a charge, and the sum over all classes.</summary>
    private readonly record struct Tangent(double Charge, Line[] Lines, Line Total);

    /// <summary>The reward and the work of some arms' policies, from their starts.</summary>
    private readonly record struct Line(double Reward, double Work, double Error, double WorkError, double Magnitude)
    {
        /// <summary>Lists up to this long are summed in order.</summary>
        private const int Short = 32;

        public static Line operator +(Line a, Line b) =>
            new(a.Reward + b.Reward, a.Work + b.Work, a.Error + b.Error, a.WorkError + b.WorkError, a.Magnitude + b.Magnitude);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Line Of(ReadOnlySpan<double> start, double copies, double charge, in ChargedArm solved)
        {
            double value = ArmView.MeanOver(start, solved.Value);
            double work = ArmView.MeanOver(start, solved.Work);
            double magnitude = Math.Abs(charge * work);
            for (int state = 0; state < start.Length; state++)
                magnitude += start[state] * Math.Abs(solved.Value[state]);
            double error = solved.ErrorFrom(start) + (Math.Abs(charge) * solved.WorkError);
            return new(copies * (value + (charge * work)), copies * work, copies * error, copies * solved.WorkError, copies * magnitude);
        }

        /// <summary>Pairwise, so that rounding grows with the logarithm of the count.</summary>
        public static Line Sum(ReadOnlySpan<Line> lines)
        {
            if (lines.Length > Short)
                return Sum(lines[..(lines.Length / 2)]) + Sum(lines[(lines.Length / 2)..]);
            Line sum = default;
            foreach (var line in lines)
                sum += line;
            return sum;
        }

        /// <summary>The error of reward − charge × work.</summary>
        public double ErrorAt(double charge) => Error + (Math.Abs(charge) * WorkError);
    }
}
