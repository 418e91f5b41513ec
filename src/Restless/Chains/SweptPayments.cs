namespace Restless;

/// <summary>
/// What <see cref="TransientSolver{T}"/> finds, for a process too large to eliminate. Lower bounds rise from the worst payment and upper bounds
/// fall from the best (Haddad and Monmege, 2018). Each update is rounded outward, so the bounds hold whenever the sweeps end.
/// They close as fast as the process is left.
/// </summary>
internal sealed class SweptPayments(SparseProcess<PlainDouble> jumps, (double Lower, double Upper)[] incomes, (double, double) extremes, int[] policy)
{
    public const int StatesPerTask = 1024;

    /// <summary>The moves to look at before giving up: some tens of seconds.</summary>
    private const double OperationBudget = 1e10;

    /// <summary>The sweeps between checks that the bounds are closing fast enough to be worth the wait.</summary>
    private const int SweepsPerCheck = 64;

    private readonly ChoiceGraph graph = jumps.Graph;

    /// <summary>The chances of the next jump, and what its exit adds to the value.</summary>
    private readonly SparseProcess<PlainDouble> jumps = jumps;

    private (double Lower, double Upper)[] bounds = [.. Enumerable.Repeat(extremes, jumps.Graph.States)];
    private (double Lower, double Upper)[] next = [.. Enumerable.Repeat(extremes, jumps.Graph.States)];

    private double Width => bounds.Max(own => own.Upper - own.Lower);

    private double Size => bounds.Max(own => Math.Max(Math.Abs(own.Lower), Math.Abs(own.Upper)));

    /// <summary>By state. It sets the policy to one that attains the lower bounds.</summary>
    public static Enclosure<T>[] Of<T>(TransientProcess<T> transient, double tolerance, int[] policy)
        where T : struct, IReal<T>
    {
        var graph = transient.Process.Graph;
        var chances = new PlainDouble[graph.Moves];
        var incomes = new (double, double)[graph.Options];
        for (int option = 0; option < graph.Options; option++)
        {
            var share = T.Of(1) / (transient.Exits[option] + transient.Process.Outflow(option));
            var rates = transient.Process.Rates(option);
            var own = chances.AsSpan(graph.MovesOf(option));
            for (int i = 0; i < rates.Length; i++)
                own[i] = new((share * rates[i]).Value);
            var income = share * transient.Incomes[option];
            incomes[option] = (income.Lower.Value, income.Upper.Value);
        }

        var (worst, best) = transient.Extremes();
        var range = (Math.BitDecrement(worst.Lower.Value), Math.BitIncrement(best.Upper.Value));
        var swept = new SweptPayments(new(graph, chances), incomes, range, policy);
        swept.Close(tolerance);
        return Array.ConvertAll(swept.bounds, own => new Enclosure<T>(Real.Exactly<T>(own.Lower), Real.Exactly<T>(own.Upper), Magnitude: default));
    }

    private void Close(double tolerance)
    {
        double sweepsLeft = OperationBudget / (graph.Moves + graph.Options);
        double total = bounds.Sum(own => own.Upper - own.Lower);
        for (long done = 0; sweepsLeft > 0 && Width > tolerance * Size; done += SweepsPerCheck)
        {
            for (int sweep = 0; sweep < SweepsPerCheck; sweep++)
            {
                Call.ThrowIfCancelled();
                Parallelism.ForRanges(graph.States, StatesPerTask, Sweep);
                (bounds, next) = (next, bounds);
            }

            // At the present pace, would the sweeps that are left even halve the bounds?
            sweepsLeft -= SweepsPerCheck;
            double before = total;
            total = bounds.Sum(own => own.Upper - own.Lower);
            if (Math.Pow(total / before, sweepsLeft / SweepsPerCheck) > 0.5)
                return;
        }
    }

    private void Sweep(int first, int end)
    {
        for (int state = first; state < end; state++)
        {
            double lower = bounds[state].Lower;
            double upper = double.NegativeInfinity;
            for (int option = graph.FirstOption(state); option < graph.EndOption(state); option++)
            {
                var found = AfterOneJump(option);
                upper = Math.Max(upper, found.Upper);
                if (found.Lower <= lower)
                    continue;
                lower = found.Lower;
                policy[state] = option;
            }

            next[state] = (lower, Math.Min(upper, bounds[state].Upper));
        }
    }

    private (double Lower, double Upper) AfterOneJump(int option)
    {
        var targets = graph.Targets(option);
        var chances = jumps.Rates(option);
        var (lower, upper) = incomes[option];
        double size = Math.Abs(lower) + Math.Abs(upper);
        for (int i = 0; i < targets.Length; i++)
        {
            var there = bounds[targets[i]];
            lower += chances[i].Value * there.Lower;
            upper += chances[i].Value * there.Upper;
            size += chances[i].Value * (Math.Abs(there.Lower) + Math.Abs(there.Upper));
        }

        double rounding = (targets.Length + 4) * PlainDouble.Roundoff * size;
        return (lower - rounding, upper + rounding);
    }
}
