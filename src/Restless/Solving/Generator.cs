using System.Runtime.InteropServices;

namespace Restless;

/// <summary>An arm's numbers at precision <typeparamref name="T"/>, in the form (decay × I − G) value = reward.</summary>
internal sealed class Generator<T> : IRows<T>
    where T : struct, IReal<T>
{
    private readonly Converter<double, T> readMove;
    private readonly T[] rates;
    private readonly int[] starts;
    private readonly int[] targets;

    /// <summary>
    /// The numbers for an index. Under a discount they are as their author meant them, so that ties in decimals stay ties at any precision.
    /// Under the average criterion they are as stored, and the twins of <see cref="InputRounding"/> tell which results are ties.
    /// </summary>
    /// <param name="arm">The arm.</param>
    /// <param name="criterion">Its criterion.</param>
    /// <param name="twin">Under the average criterion, the twin to take; 0 for the arm itself.</param>
    public Generator(Arm arm, Criterion criterion, int twin = 0)
        : this(arm, (T.Of(criterion.Discount), T.Of(criterion.Decay)), readsDecimals: !criterion.IsAverage, twin)
    {
    }

    private Generator(Arm arm, (T Discount, T Decay) time, bool readsDecimals = false, int twin = 0)
    {
        Converter<double, T> ReaderOf(double[] table)
        {
            if (twin == 0)
                return readsDecimals ? T.Of : Real.Exactly<T>;
            var rounding = new InputRounding(table);
            return value => rounding.InTwin<T>(value, twin);
        }

        Arm = arm;
        (Discount, Decay) = time;
        Rewards = Array.ConvertAll(arm.Rewards, ReaderOf(arm.Rewards));
        Work = Array.ConvertAll(arm.Work, ReaderOf(arm.Work));
        readMove = ReaderOf(arm.Moves.Values);
        double diagonal = arm.Moves.FastestOutflow() + Decay.Value;
        Rate = diagonal > 0 ? diagonal : 1;

        starts = new int[arm.Rewards.Length + 1];
        List<T> values = [];
        List<int> columns = [];
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            Call.ThrowIfCancelled();
            var (action, state) = Math.DivRem(row, States);
            var moves = arm.Moves.Row(action, state);
            var next = arm.Moves.Columns(action, state);
            bool mayStay = false;
            for (int i = 0; i < moves.Length; i++)
            {
                mayStay |= moves[i] != 0 && next[i] == state;
                if (moves[i] == 0 || next[i] == state)
                    continue;
                values.Add(RateOf(moves[i]));
                columns.Add(next[i]);
            }

            if (readsDecimals && !arm.IsContinuous && !mayStay)
                Rescale(CollectionsMarshal.AsSpan(values)[starts[row]..], time.Discount);
            starts[row + 1] = values.Count;
        }

        rates = [.. values];
        targets = [.. columns];
    }

    public Arm Arm { get; }

    public int States => Arm.States;

    /// <summary>The factor by which the arm's probabilities became the entries of G; 1 in continuous time.</summary>
    public T Discount { get; }

    public T Decay { get; }

    /// <summary>The largest entry on the diagonal of decay × I − G.</summary>
    public double Rate { get; }

    public T[] Rewards { get; }

    public T[] Work { get; }

    /// <summary>
    /// The doubles as they are stored, which is the model that the errors of values refer to. Of the discount and the decay, the smaller
    /// fixes the other.
    /// </summary>
    public static Generator<T> AsStored(Arm arm, Criterion criterion)
    {
        var one = T.Of(1);
        var discount = Real.Exactly<T>(criterion.Discount);
        var decay = Real.Exactly<T>(criterion.Decay);
        if (arm.IsContinuous)
            return new(arm, (one, decay));
        return new(arm, criterion.Decay <= criterion.Discount ? (one - decay, decay) : (discount, one - discount));
    }

    /// <summary>The entry of G for one of the arm's chances or rates.</summary>
    public T RateOf(double move) => Discount * readMove(move);

    /// <summary>The positive entries of a row of G.</summary>
    public ReadOnlySpan<T> Rates(int action, int state) => rates.AsSpan(MovesOf(action, state));

    public ReadOnlySpan<int> Targets(int action, int state) => targets.AsSpan(MovesOf(action, state));

    public double Outflow(int action, int state)
    {
        double sum = 0;
        foreach (var rate in Rates(action, state))
            sum += rate.Value;
        return sum;
    }

    /// <summary>(G v)[state].</summary>
    public T Drift(int action, int state, T[] v)
    {
        int row = (action * States) + state;
        var here = v[state];
        T sum = default;
        for (int i = starts[row], end = starts[row + 1]; i < end; i++)
            sum += rates[i] * (v[targets[i]] - here);
        return sum;
    }

    /// <summary>(|G| size)[state]: the drift's error, given that of each entry of v.</summary>
    public double DriftSize(int action, int state, double[] size)
    {
        int row = (action * States) + state;
        double sum = 0;
        for (int i = starts[row], end = starts[row + 1]; i < end; i++)
            sum += rates[i].Value * (size[targets[i]] + size[state]);
        return sum;
    }

    /// <summary>
    /// What a row lacks of its total counts as staying. In a row that cannot stay, that would make a move out of the rounding of its sum.
    /// </summary>
    private static void Rescale(Span<T> row, T total)
    {
        T sum = default;
        foreach (var entry in row)
            sum += entry;
        if ((sum - total).Sign == 0)
            return;
        var factor = total / sum;
        foreach (ref var entry in row)
            entry *= factor;
    }

    private Range MovesOf(int action, int state) => starts[(action * States) + state]..starts[(action * States) + state + 1];
}
