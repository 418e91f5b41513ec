using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// The tangents of the dual during a <see cref="ChargeSearch"/>. A class is open while it may still change its policy within the bracket.
/// The others are settled: they are one sum, and are not solved again.
/// </summary>
internal sealed class OpenClasses(Problem problem, ArmSet open)
{
    /// <summary>The relative rounding of a sum over the arms, and of a few operations on it.</summary>
    public const double SumRounding = 2e-15;

    private Line settled;

    public int Count => open.Count;

    /// <summary>It counts the arms that have been solved.</summary>
    public Stage? Progress { get; set; }

    /// <summary>Summed arm by arm, so that the settled arms add no rounding.</summary>
    public (double Reward, double Work) Difference(Tangent tangent, Tangent other)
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
    public (double Above, double Noise) HeightAbove(Tangent middle, Tangent end)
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
    public unsafe Tangent At(double charge)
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
        Progress?.Advance(chunk.Count);
    }

    /// <summary>
    /// Solves at two charges and settles, chunk by chunk, so that millions of classes need no lines. If the totals are no bracket, it gives null
    /// and settles nothing.
    /// </summary>
    public (Tangent Near, Tangent Far)? TrySettleBetween(double nearer, double further, Func<Line, Line, bool> isBracket)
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
        if (!isBracket(inner.Total, outer.Total))
            return null;
        (open, settled) = (new(parts.Select(part => part.Open)), linear);
        return (inner, outer);
    }

    /// <summary>Moves the classes that are linear within the bracket out of the open ones, and out of the ends' lines.</summary>
    public void Settle(Tangent near, Tangent far)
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

    /// <summary>The lines of the open classes at a charge, and the sum over all classes.</summary>
    internal readonly record struct Tangent(double Charge, Line[] Lines, Line Total);

    /// <summary>The reward and the work of some arms' policies, from their starts.</summary>
    internal readonly record struct Line(double Reward, double Work, double Error, double WorkError, double Magnitude)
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
