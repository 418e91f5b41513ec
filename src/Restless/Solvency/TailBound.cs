namespace Restless;

/// <summary>The bound M₁ × M₂ of the paper's Appendix B on the wealth at which the pure tail starts.</summary>
internal static class TailBound
{
    /// <summary>Its logarithm to the base 10; null where the appendix does not apply.</summary>
    public static double? Log10(ScaledGame game)
    {
        var tail = game.Tail;
        if (game.IsTrivial || game.RootIsShared || game.Order.Length < 2 || tail.Divisor != 1 || tail.OtherRoots() is not { } roots)
            return null;
        double logLeast = Math.Log(game.Steps.Skip(1).Min(steps => steps.Sum() - 1)), decay = -tail.LogRoot;
        var (logChance, reach) = StepsToOne(tail);
        double logRho = (game.Loss * logChance) + logLeast;
        double logFirst = Math.Log((reach + game.Loss) * decay) - (logRho < -30 ? logRho : Math.Log(Binomial.LogOnePlus(Math.Exp(logRho))));
        double logEpsilon = Math.Log(0.5) - ((game.Loss + game.Gain) * decay) + logLeast;
        double logK = decay - roots.Sum(root => Math.Log(root.Magnitude)) - (decay * tail.Loss * tail.Loss);
        double first = roots.Count == 0 ? 1 : Math.Max(1, (Math.Log(2) + logK - logEpsilon) / (-decay - Math.Log(roots[0].Magnitude)));
        double log = (logFirst + Math.Log(first + Math.Max(0, (Math.Log(2 * first) - logEpsilon) / decay))) / Math.Log(10);
        return double.IsFinite(log) ? log : null;
    }

    /// <summary>The likeliest payoffs that sum to 1, by Dijkstra's search: the logarithm of their chance, and their largest partial sum.</summary>
    private static (double LogChance, int Reach) StepsToOne(Gamble gamble)
    {
        HashSet<int> seen = [];
        PriorityQueue<(int Sum, int Reach), double> queue = new([((0, 0), 0)]);
        while (queue.TryDequeue(out var at, out double cost))
        {
            if (at.Sum == 1)
                return (-cost, at.Reach);
            if (!seen.Add(at.Sum))
                continue;
            for (int payoff = -gamble.Loss; payoff <= gamble.Gain; payoff++)
            {
                if (gamble.ChanceOf(payoff) > 0 && Math.Abs(at.Sum + payoff) <= gamble.Loss + gamble.Gain)
                    queue.Enqueue((at.Sum + payoff, Math.Max(at.Reach, Math.Abs(at.Sum + payoff))), cost - Math.Log(gamble.ChanceOf(payoff)));
            }
        }

        throw new InvalidOperationException("Payoffs without a common divisor sum to 1.");
    }
}
