namespace Restless;

/// <summary>The probability of ever going broke under one strategy, by wealth. It is correct in relative terms however small it is.</summary>
public sealed class RuinCurve
{
    internal const int MostEntries = 50_000_000;

    private readonly double[] logs;
    private readonly Gamble tail;

    /// <summary>From the natural logarithms at the wealths 1, 2, ..., above which the tail is played.</summary>
    internal RuinCurve(double[] logs, Gamble tail) => (this.logs, this.tail) = (logs, tail);

    /// <summary>The curve of a strategy.</summary>
    /// <param name="strategy">The gamble at the wealths 1, 2, ...; the last is played at every wealth above too.</param>
    /// <param name="noOverdraft">Whether a player whose gamble could take the balance below 0 loses instead.</param>
    public static RuinCurve Of(IReadOnlyList<Gamble> strategy, bool noOverdraft = false)
    {
        if (strategy.Count == 0)
            throw new ModelException("strategy", "the strategy is empty; it needs at least the gamble at wealth 1");
        var tail = strategy[^1];
        int loss = strategy.Max(gamble => gamble.Loss), gain = strategy.Max(gamble => gamble.Gain), top = Math.Max(strategy.Count, noOverdraft ? loss : 0);
        if ((long)(top + gain) * (loss + 1) > MostEntries)
            throw new ModelException("strategy", $"the strategy lists {top:N0} wealths with losses up to {loss}; the limit on their product is {MostEntries:N0}");

        // Row w holds the chances that the first wealth below w is w − loss, ..., w − 1, and then the chance that there is none.
        var rows = new double[top + gain][];
        double never = loss == 0 || tail.Loss == 0 ? 1 : tail.ScaledDescent.Select((share, j) => share * -ExpMinusOne((j + 1) * tail.LogRoot)).Sum();
        Array.Fill(rows, [.. new double[loss - tail.Loss], .. tail.FirstDescent.Reverse(), never]);
        var row = new double[loss + gain + 1];
        for (int w = top - 1; w >= 0; w--)
        {
            var gamble = strategy[Math.Min(w, strategy.Count - 1)];
            Array.Clear(row);
            if (noOverdraft && gamble.Loss > w + 1)
                row[0] = 1;
            else
                gamble.Chances.CopyTo(row, loss - gamble.Loss);
            double escapes = 0;
            for (int up = gain; up > 0; up--)
            {
                TensorPrimitives.MultiplyAdd(rows[w + up].AsSpan(0, loss), row[loss + up], row.AsSpan(up, loss), row.AsSpan(up, loss));
                escapes += row[loss + up] * rows[w + up][loss];
            }

            rows[w] = [.. row.AsSpan(0, loss), escapes];
            double leaves = rows[w].Sum();
            rows[w][loss] += leaves > 0 ? 0 : 1;
            TensorPrimitives.Divide(rows[w], leaves > 0 ? leaves : 1, rows[w]);
        }

        return new(Climb(rows, top, loss), tail);
    }

    /// <summary>The probability itself, which is 0 below about 1e-308.</summary>
    public double Ruin(long wealth) => Math.Exp(LogRuin(wealth));

    /// <summary>Its logarithm to the base 10. Past the listed wealths the time grows with the logarithm of the wealth.</summary>
    public double Log10Ruin(long wealth) => LogRuin(wealth) / Math.Log(10);

    internal double LogRuin(long wealth)
    {
        if (wealth <= logs.Length)
            return wealth <= 0 ? 0 : Math.Min(0, logs[wealth - 1]);
        if (tail.Loss == 0)
            return double.NegativeInfinity;

        // u(w) = ruin(w) / λʷ is a weighted mean of its predecessors, and so of the last listed ones.
        int first = logs.Length - tail.Loss + 1;
        double[] weights = Weights(tail.ScaledDescent, wealth - first);
        double[] terms = [.. weights.Select((weight, j) => Math.Log(weight) + LogRuin(first + j) - (j * tail.LogRoot))];
        double largest = terms.Max();
        return double.IsFinite(largest) ? Math.Min(0, largest + Math.Log(terms.Sum(term => Math.Exp(term - largest))) + ((wealth - first) * tail.LogRoot)) : largest;
    }

    private static double ExpMinusOne(double x) => Math.Abs(x) < 1 ? 2 * Math.Exp(x / 2) * Math.Sinh(x / 2) : Math.Exp(x) - 1;

    /// <summary>Goes up through the wealths with a binary exponent beside each probability, so that none underflows.</summary>
    private static double[] Climb(double[][] rows, int top, int loss)
    {
        var ruin = new (double Fraction, int Exponent)[loss + top];
        Array.Fill(ruin, (1, 0));
        for (int w = 0; w < top; w++)
        {
            int exponent = int.MinValue / 2;
            double sum = 0;
            for (int j = 0; j < loss; j++)
                exponent = rows[w][j] * ruin[w + j].Fraction > 0 ? Math.Max(exponent, ruin[w + j].Exponent) : exponent;
            for (int j = 0; j < loss; j++)
                sum += Math.ScaleB(rows[w][j] * ruin[w + j].Fraction, ruin[w + j].Exponent - exponent);
            ruin[loss + w] = sum > 0 ? (Math.ScaleB(sum, -Math.ILogB(sum)), exponent + Math.ILogB(sum)) : default;
        }

        return [.. ruin.Skip(loss).Select(value => Math.Log(value.Fraction) + (value.Exponent * Math.Log(2)))];
    }

    /// <summary>The coefficients of x^power modulo the recurrence, by repeated squaring. They are never negative and sum to 1.</summary>
    private static double[] Weights(double[] descent, long power)
    {
        int n = descent.Length;
        double[] weights = new double[n], product = new double[2 * n], rising = [.. descent.Reverse()];
        weights[0] = 1;
        for (int bit = (int)long.Log2(power); bit >= 0; bit--)
        {
            Array.Clear(product);
            for (int i = 0, shift = (int)(power >> bit) & 1; i < n; i++)
                TensorPrimitives.MultiplyAdd(weights, weights[i], product.AsSpan(i + shift, n), product.AsSpan(i + shift, n));
            for (int degree = (2 * n) - 1; degree >= n; degree--)
                TensorPrimitives.MultiplyAdd(rising, product[degree], product.AsSpan(degree - n, n), product.AsSpan(degree - n, n));
            TensorPrimitives.Divide(product.AsSpan(0, n), TensorPrimitives.Sum<double>(product.AsSpan(0, n)), weights);
        }

        return weights;
    }
}
