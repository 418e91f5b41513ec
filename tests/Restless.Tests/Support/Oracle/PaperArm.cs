namespace Restless.Tests;

/// <summary>An arm as it is on paper, in exact fractions. Its rows go by action and then state.</summary>
internal sealed record PaperArm(int States, bool IsContinuous, Rational[][] Moves, Rational[] Rewards, Rational[] Work, bool[] Allowed)
{
    public int Actions => Rewards.Length / States;

    /// <summary>A small arm in thirds, tenths and the like. Its few distinct rows and amounts make ties and several closed classes common.</summary>
    public static PaperArm Draw(Random random, int actions)
    {
        int states = random.Next(2, 7);
        bool isContinuous = random.OneIn(4);
        int parts = random.Pick(3, 3, 10, 6, 7);
        int rewardParts = random.Pick(10, 10, 3, 1);
        int offset = random.Pick(0, 0, 0, -2, 1000);
        bool workVaries = random.OneIn(3);
        bool bars = random.OneIn(5);
        Rational[][] shared = [DrawRow(random, states, parts), DrawRow(random, states, parts)];
        int rows = actions * states;
        var arm = new PaperArm(states, isContinuous, new Rational[rows][], new Rational[rows], new Rational[rows], new bool[rows]);
        for (int row = 0; row < rows; row++)
        {
            bool rests = row < states;
            int extraWork = workVaries ? random.Next(rests || actions == 2 ? 0 : 1, 4) : (rests ? 0 : 10);
            arm.Moves[row] = random.OneIn(2) ? random.Pick<Rational[]>(shared) : DrawRow(random, states, random.Pick(1, parts));
            arm.Rewards[row] = new(offset + random.Next(4), rewardParts);
            arm.Work[row] = (rests ? 0 : arm.Work[row - states]) + new Rational(extraWork, 10);
            arm.Allowed[row] = rests || !bars || !random.OneIn(4);
        }

        return arm;
    }

    /// <summary>The arm in doubles. Each number that is not 0 is the nearest double, moved at random by up to so many units in its last place.</summary>
    public Arm Rounded(Random random, int units)
    {
        double Round(Rational exact)
        {
            double nearest = (double)exact.Numerator / (double)exact.Denominator;
            return nearest == 0 ? 0 : BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(nearest) + random.Next(-units, units + 1));
        }

        double[] moves = [.. Moves.SelectMany(row => row).Select(Round)];
        var arm = Arm.FromArrays(States, moves, Array.ConvertAll(Rewards, Round), Array.ConvertAll(Work, Round), Actions, IsContinuous);
        return arm.Allowing(Allowed);
    }

    /// <summary>Whether the action is allowed, and differs from every lower one that is.</summary>
    public bool Offers(int action, int state)
    {
        int row = (action * States) + state;
        bool IsCopyOf(int other) => Allowed[other] && Rewards[other] == Rewards[row] && Work[other] == Work[row]
            && Enumerable.Range(0, States).All(next => next == state || Moves[other][next] == Moves[row][next]);
        return Allowed[row] && !Enumerable.Range(0, action).Any(lower => IsCopyOf((lower * States) + state));
    }

    private static Rational[] DrawRow(Random random, int states, int parts)
    {
        int[] targets = [.. Enumerable.Range(0, random.Next(2, 4)).Select(_ => random.Next(states))];
        var counts = new int[states];
        for (int part = 0; part < parts; part++)
            counts[random.Pick<int>(targets)]++;
        return Array.ConvertAll(counts, count => new Rational(count, parts));
    }
}
