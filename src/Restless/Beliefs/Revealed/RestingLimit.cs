using MathNet.Numerics;

namespace Restless;

/// <summary>
/// Where the belief of a resting arm goes. With P the moves at rest and d the period of their closed classes, taken from the graph,
/// P^(d k) tends to a matrix Π. The belief b P^t draws ever nearer to the cycle b Π P^t, and never moves away from it.
/// Π is found by squaring P^d until it stops changing. A set of states is the bits of an integer.
/// </summary>
internal sealed class RestingLimit
{
    /// <summary>Enough for the least leak that a double can hold to have emptied its state.</summary>
    private const int MostSquarings = 1100;

    /// <summary>A relative change that the rounding of one product can make.</summary>
    private const double Unchanged = 1e-14;

    private const int AllStates = -1;

    private readonly int n;

    /// <summary>Π, [state][next].</summary>
    private readonly double[] limit;

    /// <summary>By state, the set that it can reach at rest, itself included.</summary>
    private readonly int[] reachAtRest;

    /// <summary>The same under any actions.</summary>
    private readonly int[] reach;

    public RestingLimit(BeliefModel model)
    {
        n = model.States;
        int[] resting = Successors(model, 0);
        int[] acting = Successors(model, 1);
        reachAtRest = Closure(resting);
        reach = Closure([.. resting.Zip(acting, (rests, acts) => rests | acts)]);
        foreach (int state in Members(AllStates).Where(IsRecurrent))
            Period = (int)Euclid.LeastCommonMultiple(Period, PeriodOf(state, resting));
        limit = LimitOfPowers(model.Transitions[..(n * n)]);
    }

    /// <summary>d: the least common multiple of the periods of the closed classes.</summary>
    public int Period { get; } = 1;

    /// <summary>Whether each entry is within a relative distance of the other's, so that they are also 0 in the same places.</summary>
    public static bool Agree(ReadOnlySpan<double> first, ReadOnlySpan<double> second, double relative)
    {
        for (int i = 0; i < first.Length; i++)
        {
            if (Math.Abs(first[i] - second[i]) > relative * second[i])
                return false;
        }

        return true;
    }

    /// <summary>b Π: the point of the cycle that the belief is in step with.</summary>
    public void Settle(ReadOnlySpan<double> belief, Span<double> settled)
    {
        settled.Clear();
        for (int state = 0; state < n; state++)
        {
            for (int next = 0; next < n; next++)
                settled[next] += belief[state] * limit[(state * n) + next];
        }
    }

    /// <summary>Whether any actions can bring the arm back to a state after it has rested there for ever.</summary>
    public bool MayReturnTo(int state) => Members(reachAtRest[state]).Any(end => IsRecurrent(end) && Holds(reach[end], state));

    private static bool Holds(int set, int state) => ((set >> state) & 1) != 0;

    private IEnumerable<int> Members(int set) => Enumerable.Range(0, n).Where(state => Holds(set, state));

    private int SetOf(Func<int, bool> isMember) => Members(AllStates).Where(isMember).Sum(state => 1 << state);

    private bool IsRecurrent(int state) => Members(reachAtRest[state]).All(other => Holds(reachAtRest[other], state));

    /// <summary>By state, the set that one step of the action can lead to.</summary>
    private int[] Successors(BeliefModel model, int action) =>
        [.. Members(AllStates).Select(state => SetOf(next => model.Moves(action, state)[next] > 0))];

    /// <summary>By state, the set that any number of steps can lead to: Warshall's algorithm.</summary>
    private int[] Closure(int[] successors)
    {
        int[] closure = [.. successors.Select((set, state) => set | (1 << state))];
        for (int via = 0; via < n; via++)
        {
            for (int state = 0; state < n; state++)
            {
                if (Holds(closure[state], via))
                    closure[state] |= closure[via];
            }
        }

        return closure;
    }

    /// <summary>
    /// The greatest common divisor of the times of return. Those up to 3 n include a walk to each cycle of the class and back, with and
    /// without the cycle.
    /// </summary>
    private int PeriodOf(int state, int[] successors)
    {
        int period = 0;
        int present = 1 << state;
        for (int step = 1; step <= 3 * n && period != 1; step++)
        {
            present = Members(present).Aggregate(0, (set, from) => set | successors[from]);
            if (Holds(present, state))
                period = (int)Euclid.GreatestCommonDivisor(period, step);
        }

        return period;
    }

    private double[] LimitOfPowers(double[] moves)
    {
        double[] power = moves;
        for (int step = 1; step < Period; step++)
            power = Product(power, moves);
        for (int round = 0; round < MostSquarings; round++)
        {
            double[] before = power;
            power = Product(before, before);
            if (Agree(before, power, Unchanged))
                break;
        }

        return power;
    }

    /// <summary>Rows are scaled back to a sum of 1, or squaring would magnify their rounding.</summary>
    private double[] Product(double[] left, double[] right)
    {
        var product = new double[n * n];
        for (int state = 0; state < n; state++)
        {
            var row = product.AsSpan(state * n, n);
            for (int via = 0; via < n; via++)
                TensorPrimitives.MultiplyAdd(right.AsSpan(via * n, n), left[(state * n) + via], row, row);
            TensorPrimitives.Divide(row, TensorPrimitives.Sum<double>(row), row);
        }

        return product;
    }
}
