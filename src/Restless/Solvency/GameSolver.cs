namespace Restless;

/// <summary>Solves games in lanes, doubling the wealths of those whose tail is not yet certified. The total time is linear in the last number.</summary>
internal static class GameSolver
{
    private const double MostEntries = 4e7, MostOperations = 1e10;

    public static void Solve(ScaledGame[] games, Span<SolvencySolution> solutions)
    {
        List<Open> open = [];
        for (int i = 0; i < games.Length; i++)
        {
            if (games[i].IsTrivial)
                solutions[i] = new(games[i], [], [], isCertified: true);
            else
                open.Add(new(i, games[i], (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(32, 3 * games[i].Loss)), []));
        }

        while (open.Count > 0)
        {
            List<Open> next = [];
            foreach (var block in open.GroupBy(game => game.Wealths).SelectMany(group => group.Chunk(group.Key > 1024 ? Math.Min(2, Lanes.Doubles) : Lanes.Doubles)))
                SolveBlock(block, solutions, next);
            open = next;
        }
    }

    private static void SolveBlock(Open[] members, Span<SolvencySolution> solutions, List<Open> next)
    {
        using var scratch = Scratch.Open();
        int width = members.Length <= 2 ? Math.Min(2, Lanes.Doubles) : Lanes.Doubles, wealths = members[0].Wealths;
        var block = new GameBlock(scratch, width, members.Max(own => own.Game.Order.Length), members.Max(own => own.Game.Loss), members.Max(own => own.Game.Gain), wealths);
        for (int lane = 0; lane < width; lane++)
            Pack(members[Math.Min(lane, members.Length - 1)], block, lane, width);
        if (width == 2)
            new GameIteration(block).Run<Lane128<double>>();
        else
            Lanes.Run(new GameIteration(block));
        for (int lane = 0; lane < members.Length; lane++)
        {
            var game = members[lane].Game;
            var (policy, u) = (new byte[wealths], new double[wealths + game.Gain]);
            for (int w = 0; w < wealths; w++)
                policy[w] = (byte)block.Policy[(w * width) + lane];
            for (int w = 0; w < u.Length; w++)
                u[w] = block.Values[((block.Loss + w) * width) + lane];
            bool certified = game.Certifies(wealths, policy.AsSpan().LastIndexOfAnyExcept((byte)0) + 1);
            if (certified || 2.0 * wealths * (game.Loss + 4) > MostEntries || 2.0 * wealths * game.Loss * game.Gain > MostOperations)
                solutions[members[lane].Position] = new(game, policy, u, certified);
            else
                next.Add(members[lane] with { Wealths = 2 * wealths, Policy = policy });
        }
    }

    /// <summary>A game with fewer actions than the block repeats its tail, which then never wins.</summary>
    private static void Pack(Open member, GameBlock block, int lane, int width)
    {
        var game = member.Game;
        for (int slot = 0; slot < block.Actions; slot++)
        {
            int action = slot < game.Order.Length ? slot : 0;
            for (int at = 0, first = (slot * block.Span) + block.Loss - game[action].Loss; at < game.Steps[action].Length; at++)
                block.Steps[((first + at) * width) + lane] = game.Steps[action][at];
            for (int w = 1, at = (slot * block.Loss * width) + lane; w <= block.Loss; w++, at += width)
                (block.Ruin[at], block.Allowed[at]) = (w <= game[action].Loss ? game.RuinTerm(action, w) : 0, game.Allows(action, w) ? 1 : 0);
        }

        double[] descent = game.Tail.ScaledDescent;
        for (int row = 0, at = (block.Wealths * (block.Loss + 1) * width) + lane; row < block.Gain; row++)
        {
            for (int drop = block.Loss; drop >= 0; drop--, at += width)
                block.Descents[at] = drop >= 1 && drop <= descent.Length ? descent[drop - 1] : 0;
        }

        for (int w = 0; w < member.Policy.Length; w++)
            block.Policy[(w * width) + lane] = member.Policy[w];
    }

    private readonly record struct Open(int Position, ScaledGame Game, int Wealths, byte[] Policy);
}
