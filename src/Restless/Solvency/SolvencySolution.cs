namespace Restless;

/// <summary>The strategy with the least probability of ever going broke, at every wealth at once.</summary>
public sealed class SolvencySolution
{
    private readonly byte[] policy;

    internal SolvencySolution(ScaledGame game, byte[] policy, double[] scaled, bool isCertified) => (Game, this.policy, Scaled, IsCertified) = (game, policy, scaled, isCertified);

    /// <summary>Whether the strategy is proved optimal at every wealth. If not, it is the best found within the size limit, and its ruin an upper bound.</summary>
    public bool IsCertified { get; }

    /// <summary>
    /// The rich player's gamble and the least wealth from which it is always optimal. Null where there may be no such gamble: if the smallest Perron
    /// root is shared, or if the payoffs have a common divisor and the exceptions fade without ending.
    /// </summary>
    public (int Gamble, long From)? Tail => IsCertified && !Game.RootIsShared && !ExceptionsFade ? (Game.Order[0], Math.Max(LastException + 1, Game.NoOverdraft ? Game.Tail.Loss : 1)) : null;

    /// <summary>The least probability of ruin, by wealth.</summary>
    public RuinCurve Curve => field ??= CurveOf(Scaled);

    internal ScaledGame Game { get; }

    /// <summary>The wealths of the finite formulation; the tail is played above them.</summary>
    internal int Wealths => policy.Length;

    /// <summary>u at those wealths and the largest gain above them.</summary>
    internal double[] Scaled { get; }

    /// <summary>The tail keeps wealths of different remainders apart, so another action can go on gaining ever less by moving between them.</summary>
    internal bool ExceptionsFade => Game.Tail.Divisor > 1 && LastException > Game.Loss && Game.Backup(0, LastException, Scaled) < Scaled[LastException - 1] * (1 + 1e-9);

    private int LastException => policy.AsSpan().LastIndexOfAnyExcept((byte)0) + 1;

    /// <summary>Solves a game by policy iteration.</summary>
    /// <param name="gambles">The actions.</param>
    /// <param name="noOverdraft">Forbids a gamble that could take the balance below 0; a player with no gamble left loses.</param>
    public static SolvencySolution Of(IReadOnlyList<Gamble> gambles, bool noOverdraft = false) => OfEach([gambles], noOverdraft)[0];

    /// <summary>Solves many games, on vectors and threads.</summary>
    public static IReadOnlyList<SolvencySolution> OfEach(IReadOnlyList<IReadOnlyList<Gamble>> games, bool noOverdraft = false)
    {
        var solutions = new SolvencySolution[games.Count];
        Parallelism.ForRanges(games.Count, 512, (first, end) =>
            GameSolver.Solve([.. Enumerable.Range(first, end - first).Select(game => new ScaledGame(games[game], noOverdraft))], solutions.AsSpan(first..end)));
        return solutions;
    }

    /// <summary>The position of the optimal gamble at a positive wealth, or −1 if every one is forbidden there.</summary>
    public int GambleAt(long wealth)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(wealth, 1);
        int action = wealth <= policy.Length ? policy[wealth - 1] : 0;
        action = Game.Allows(action, wealth) ? action : Enumerable.Range(0, Game.Order.Length).FirstOrDefault(other => Game.Allows(other, wealth), -1);
        return action < 0 ? -1 : Game.Order[action];
    }

    internal RuinCurve CurveOf(double[] scaled) => new([.. scaled.Select((u, at) => Math.Log(u) + ((at + 1) * Game.Tail.LogRoot))], Game.Tail);

    /// <summary>Without a pure tail, whether another action is as good at this wealth to within rounding.</summary>
    internal bool IsTiedAt(long wealth) => !Game.IsTrivial && (Game.RootIsShared || ExceptionsFade) && (wealth > Wealths
        || Enumerable.Range(0, Game.Order.Length).Count(action => Game.Backup(action, (int)wealth, Scaled) <= Scaled[wealth - 1] * (1 + 1e-11)) > 1);
}
