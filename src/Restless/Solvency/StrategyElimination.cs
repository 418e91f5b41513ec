namespace Restless;

/// <summary>
/// The ruin of a given strategy, in two passes. With L the largest loss, the descent of a wealth w is a row of L + 1 chances: that the
/// first wealth below w is w − L, ..., w − 1, and that there is none.
/// The first pass goes down. Above the listed wealths the descent is the last gamble's own. At a listed one, each move upward is replaced
/// by the descent of the wealth that it reaches, highest first, until only moves downward and returns to w are left. Returns are removed
/// by rescaling the rest, so nothing is subtracted (after Grassmann, Taksar and Heyman, 1985).
/// The second pass goes up: the ruin at w is the mean, under its descent, of the ruin below it.
/// </summary>
internal sealed class StrategyElimination
{
    /// <summary>The chances in all descents, which then take 400 MB.</summary>
    private const int MostEntries = 50_000_000;

    private readonly IReadOnlyList<Gamble> strategy;
    private readonly bool noOverdraft;
    private readonly int loss;
    private readonly int gain;

    /// <summary>The wealths to list. Above them the last gamble is played, and allowed.</summary>
    private readonly int wealths;

    /// <summary>By wealth − 1.</summary>
    private readonly double[][] descents;

    public StrategyElimination(IReadOnlyList<Gamble> strategy, bool noOverdraft)
    {
        this.strategy = strategy;
        this.noOverdraft = noOverdraft;
        loss = strategy.Max(gamble => gamble.Loss);
        gain = strategy.Max(gamble => gamble.Gain);
        wealths = Math.Max(strategy.Count, noOverdraft ? loss : 0);
        if ((long)(wealths + gain) * (loss + 1) > MostEntries)
        {
            throw new ModelException(
                "strategy", $"the strategy lists {wealths:N0} wealths with losses up to {loss}; the limit on their product is {MostEntries:N0}");
        }

        descents = new double[wealths + gain][];
    }

    /// <summary>The natural logarithm of the ruin at the wealths 1, 2, ....</summary>
    public double[] LogRuins()
    {
        using var stage = Stage.Begin("wealths", wealths);
        Array.Fill(descents, DescentOfAlways(strategy[^1]));
        var moves = new double[loss + gain + 1];
        for (int wealth = wealths; wealth >= 1; wealth--)
        {
            LoadMoves(wealth, moves);
            descents[wealth - 1] = Eliminate(wealth, moves);
            stage.Advance();
        }

        return Ascend();
    }

    /// <summary>exp(x) − 1 to full relative precision; the runtime's own loses it for small x.</summary>
    private static double ExpMinusOne(double x) => Math.Abs(x) < 1 ? 2 * Math.Exp(x / 2) * Math.Sinh(x / 2) : Math.Exp(x) - 1;

    private double[] DescentOfAlways(Gamble gamble)
    {
        // The scaled descents sum to 1, so the chance of none is Σ scaled(j) × (1 − λ^j).
        double never = gamble.Loss == 0 ? 1 : 0;
        for (int drop = 1; drop <= gamble.Loss; drop++)
            never += gamble.ScaledDescent[drop - 1] * -ExpMinusOne(drop * gamble.LogRoot);
        return [.. new double[loss - gamble.Loss], .. gamble.FirstDescent.Reverse(), never];
    }

    /// <summary>The chances of one step, by payoff + L. A player whose gamble is forbidden falls by L, which is ruin.</summary>
    private void LoadMoves(int wealth, double[] moves)
    {
        var gamble = strategy[Math.Min(wealth, strategy.Count) - 1];
        Array.Clear(moves);
        if (noOverdraft && gamble.Loss > wealth)
            moves[0] = 1;
        else
            gamble.Chances.CopyTo(moves, loss - gamble.Loss);
    }

    private double[] Eliminate(int wealth, double[] moves)
    {
        double escapes = 0;
        for (int up = gain; up > 0; up--)
        {
            double chance = moves[loss + up];
            double[] above = descents[wealth + up - 1];
            var landings = moves.AsSpan(up, loss);
            TensorPrimitives.MultiplyAdd(above.AsSpan(0, loss), chance, landings, landings);
            escapes += chance * above[loss];
        }

        // A player who returns to this wealth for ever never falls below it.
        double[] descent = [.. moves.AsSpan(0, loss), escapes];
        double leaves = descent.Sum();
        if (leaves > 0)
            TensorPrimitives.Divide(descent, leaves, descent);
        else
            descent[loss] = 1;
        return descent;
    }

    /// <summary>A ruin may be far below the range of a double.</summary>
    private double[] Ascend()
    {
        // By wealth − 1 + L, after the L ruined wealths that a step can reach.
        var ruin = new Wide[loss + wealths];
        ruin.AsSpan(0, loss).Fill(Wide.Of(1));
        for (int at = 0; at < wealths; at++)
        {
            Call.ThrowIfCancelled();
            for (int j = 0; j < loss; j++)
                ruin[loss + at] += Wide.Of(descents[at][j]) * ruin[at + j];
        }

        return [.. ruin.Skip(loss).Select(LogOf)];
    }

    private static double LogOf(Wide chance)
    {
        int bits = chance.Sign == 0 ? 0 : Math.ILogB(chance.Mantissa.Value);
        return Math.Log(Math.ScaleB(chance.Mantissa.Value, -bits)) + ((bits + (chance.Scale * Wide.BitsPerScale)) * Math.Log(2));
    }
}
