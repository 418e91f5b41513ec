namespace Restless;

/// <summary>
/// An arm's marginal reward and work (Niño-Mora, 2001), at the precision <typeparamref name="T"/>. To act once in state i rather than rest,
/// and then keep to the current active set, is worth Reward[i] − charge × Work[i]. Each number comes with an estimate of its rounding, its
/// noise. With several active actions each is compared with resting, and i is a position of <see cref="ActionLevels"/>.
/// </summary>
internal abstract class Marginals<T>(int count)
    where T : struct, IReal<T>
{
    /// <summary>The noise is an estimate and no bound, so a marginal is taken to differ from 0 only if it is this many times larger.</summary>
    public const double ClearOfNoise = 1e3;

    /// <summary>The roundings in a marginal that is added up afresh: an immediate amount and a drift, for each of two actions.</summary>
    public const double Roundings = 4;

    public T[] Reward { get; } = new T[count];

    public T[] Work { get; } = new T[count];

    public double[] RewardNoise { get; } = new double[count];

    public double[] WorkNoise { get; } = new double[count];

    /// <summary>The marginal productivity: the charge at which the action is worth the same as resting.</summary>
    public T Rate(int state) => Reward[state] / Work[state];

    /// <summary>Starts from the empty active set. False if this precision or method cannot.</summary>
    public abstract bool Start();

    /// <summary>Changes the action of a state, or with a horizon of step × states + state. False if this precision or method cannot.</summary>
    public abstract bool Switch(int state, int from, int to);

    protected static T[][] Table(int rows, int columns)
    {
        var table = new T[rows][];
        for (int row = 0; row < rows; row++)
            table[row] = new T[columns];
        return table;
    }
}
