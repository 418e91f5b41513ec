using System.Numerics;
using CommunityToolkit.HighPerformance;
using CommunityToolkit.HighPerformance.Enumerables;

namespace Restless;

/// <summary>
/// Solves games by policy iteration, a lane a game. Each is first solved on a short range of wealths, with the tail played above it.
/// If that does not certify the tail (see <see cref="ScaledGame.Certifies"/>), the range doubles and the iteration goes on from the last
/// policy. The total time is therefore linear in the final range.
/// </summary>
internal static class GameSolver
{
    /// <summary>Most games' tails start within a few wealths, so this range certifies them at once.</summary>
    private const int LeastWealths = 32;

    /// <summary>A certificate needs up to two largest losses of wealths. A third leaves room for exceptions.</summary>
    private const int LossesInFirstRange = 3;

    /// <summary>The numbers in the tables of one lane, which then take about 300 MB.</summary>
    private const double MostEntries = 4e7;

    /// <summary>What a wealth takes in those tables beside a number for each unit of loss.</summary>
    private const int OtherEntriesPerWealth = 4;

    /// <summary>The operations of one evaluation of a policy: some seconds.</summary>
    private const double MostOperations = 1e10;

    /// <summary>Longer ranges are rare and large, so they go into narrow blocks.</summary>
    private const int MostWealthsOfWideBlock = 1024;

    /// <summary>The doubles in the narrowest vector.</summary>
    private const int NarrowLanes = 2;

    private static int NarrowWidth => Math.Min(NarrowLanes, Lanes.Doubles);

    public static void Solve(ScaledGame[] games, Span<SolvencySolution> solutions)
    {
        List<OpenGame> open = [];
        for (int position = 0; position < games.Length; position++)
        {
            var game = games[position];
            if (game.IsTrivial)
                solutions[position] = new(game, policy: [], scaled: [], isCertified: true);
            else
                open.Add(new(position, game, FirstRange(game), Policy: []));
        }

        while (open.Count > 0)
        {
            List<OpenGame> stillOpen = [];
            foreach (var sameRange in open.GroupBy(member => member.Wealths))
            {
                int width = sameRange.Key > MostWealthsOfWideBlock ? NarrowWidth : Lanes.Doubles;
                foreach (var members in sameRange.Chunk(width))
                    SolveBlock(members, solutions, stillOpen);
            }

            open = stillOpen;
        }
    }

    /// <summary>A power of 2, so that many games have the same range and can share a block.</summary>
    private static int FirstRange(ScaledGame game) =>
        (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(LeastWealths, LossesInFirstRange * game.Loss));

    private static bool CanDouble(ScaledGame game, int wealths)
    {
        double doubled = 2.0 * wealths;
        return doubled * (game.Loss + OtherEntriesPerWealth) <= MostEntries && doubled * game.Loss * game.Gain <= MostOperations;
    }

    private static void SolveBlock(OpenGame[] members, Span<SolvencySolution> solutions, List<OpenGame> stillOpen)
    {
        Call.ThrowIfCancelled();
        using var trial = Trial.Begin("solvency game", "policy iteration, a game to each lane");
        using var scratch = Scratch.Open();
        int width = members.Length <= NarrowLanes ? NarrowWidth : Lanes.Doubles;
        int wealths = members[0].Wealths;
        int actions = members.Max(member => member.Game.Actions);
        int loss = members.Max(member => member.Game.Loss);
        int gain = members.Max(member => member.Game.Gain);
        var block = new GameBlock(scratch, width, actions, loss, gain, wealths);

        // Spare lanes repeat the last game.
        for (int lane = 0; lane < width; lane++)
            Pack(members[Math.Min(lane, members.Length - 1)], block, new(lane, width));
        var iteration = new GameIteration(block, Call.Current.Cancellation);
        if (width == NarrowLanes)
            iteration.Run<Lane128<double>>();
        else
            Lanes.Run(iteration);

        int uncertified = 0;
        for (int lane = 0; lane < members.Length; lane++)
        {
            var member = members[lane];
            byte[] policy = PolicyIn(block, new(lane, width));
            bool isCertified = member.Game.Certifies(wealths, SolvencySolution.LastExceptionOf(policy));
            uncertified += isCertified ? 0 : 1;
            if (isCertified || !CanDouble(member.Game, wealths))
                solutions[member.Position] = new(member.Game, policy, ValuesIn(block, new(lane, width), member.Game), isCertified);
            else
                stillOpen.Add(member with { Wealths = 2 * wealths, Policy = policy });
        }

        trial?.End(members.Length, uncertified, "the range of wealths is too short to certify the tail");
    }

    private static void Pack(OpenGame member, in GameBlock block, BlockLane lane)
    {
        // A game with fewer actions than the block repeats its tail, which then never wins.
        for (int slot = 0; slot < block.Actions; slot++)
            PackAction(member.Game, slot < member.Game.Actions ? slot : 0, block, slot, lane);
        PackBoundary(member.Game.Tail, block, lane);

        var policy = lane.Of(block.Policy, 0, member.Policy.Length);
        for (int at = 0; at < member.Policy.Length; at++)
            policy[at] = member.Policy[at];
    }

    private static void PackAction(ScaledGame game, int action, in GameBlock block, int slot, BlockLane lane)
    {
        int loss = game[action].Loss;
        double[] ownSteps = game.Steps[action];
        var steps = lane.Of(block.Steps, (slot * block.Span) + block.Loss - loss, ownSteps.Length);
        for (int at = 0; at < ownSteps.Length; at++)
            steps[at] = ownSteps[at];

        var ruin = lane.Of(block.Ruin, slot * block.Loss, block.Loss);
        var allowed = lane.Of(block.Allowed, slot * block.Loss, block.Loss);
        for (int wealth = 1; wealth <= block.Loss; wealth++)
        {
            ruin[wealth - 1] = wealth <= loss ? game.RuinTerm(action, wealth) : 0;
            allowed[wealth - 1] = game.Allows(action, wealth) ? 1 : 0;
        }
    }

    /// <summary>Above the range, u is a mean of its predecessors with the tail's descents as weights, and has no constant term.</summary>
    private static void PackBoundary(Gamble tail, in GameBlock block, BlockLane lane)
    {
        double[] descent = tail.ScaledDescent;
        int rowLength = block.Loss + 1;
        for (int above = 0; above < block.Gain; above++)
        {
            var row = lane.Of(block.Descents, (block.Wealths + above) * rowLength, rowLength);
            for (int drop = block.Loss; drop >= 1; drop--)
                row[block.Loss - drop] = drop <= descent.Length ? descent[drop - 1] : 0;
            row[block.Loss] = 0;
        }
    }

    private static byte[] PolicyIn(in GameBlock block, BlockLane lane)
    {
        var policy = new byte[block.Wealths];
        var found = lane.Of(block.Policy, 0, policy.Length);
        for (int at = 0; at < policy.Length; at++)
            policy[at] = (byte)found[at];
        return policy;
    }

    /// <summary>u on the range, and as far above it as the game's largest gain.</summary>
    private static double[] ValuesIn(in GameBlock block, BlockLane lane, ScaledGame game) =>
        lane.Of(block.Values, block.Loss, block.Wealths + game.Gain).ToArray();

    /// <summary>A game that is not yet certified, with the range to solve it on next and the policy to start from.</summary>
    private readonly record struct OpenGame(int Position, ScaledGame Game, int Wealths, byte[] Policy);

    /// <summary>One game's place in a block, whose tables are [row][lane].</summary>
    private readonly record struct BlockLane(int Lane, int Width)
    {
        /// <summary>The lane's entries in some consecutive rows of a table.</summary>
        public RefEnumerable<double> Of(PinnedSpan<double> table, int firstRow, int rows) =>
            rows == 0 ? default : table.Span.Slice(firstRow * Width, rows * Width).AsSpan2D(rows, Width).GetColumn(Lane);
    }
}
