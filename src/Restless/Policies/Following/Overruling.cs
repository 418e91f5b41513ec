namespace Restless;

/// <summary>
/// Changes actions that were chosen with no regard for the budget until they meet it. Arms that are not favoured give way first, and
/// among equals the last, or if copies are shuffled, those of the last class in random order.
/// First arms are made to rest while too much is spent; then, under an exact budget, to act while too little is.
/// </summary>
internal static class Overruling
{
    /// <summary><paramref name="favoured"/> is by arm, or empty if none is.</summary>
    public static void Apply(Roster roster, in Turn turn, ReadOnlySpan<bool> favoured, Shuffler? shuffler = null)
    {
        bool isExact = roster.Problem.Budget.IsExact;
        double slack = roster.Problem.Schedule.Slack(turn.Amount);
        double left = Unspent(roster, turn);
        left = MakeRest(roster, turn, new(favoured, among: false, shuffler), left, slack);
        left = MakeRest(roster, turn, new(favoured, among: true, shuffler), left, slack);
        if (isExact)
        {
            left = MakeAct(roster, turn, new(favoured, among: false, shuffler), left, slack);
            left = MakeAct(roster, turn, new(favoured, among: true, shuffler), left, slack);
        }

        roster.Problem.Schedule.RequireMet(turn.Amount, left);
    }

    /// <summary>The budget less the work of the actions as they stand.</summary>
    public static double Unspent(Roster roster, in Turn turn)
    {
        var census = roster.Problem.Census;
        if (census.SlotWork is { } slot)
        {
            // Actions are then 0 or 1, and the padding rests.
            int acting = TensorPrimitives.Sum<int>(turn.Actions);
            return turn.Amount - (census.Totals.RestingWork + (slot * acting));
        }

        double left = turn.Amount;
        for (int arm = 0; arm < roster.Count; arm++)
            left -= roster.Work(roster.Group(arm, turn.States[arm]), turn.Actions[arm]);
        return left;
    }

    /// <summary>Gives what is then left of the budget.</summary>
    private static double MakeRest(Roster roster, in Turn turn, Yielding yielding, double left, double slack)
    {
        for (int place = roster.Count - 1; place >= 0 && left < -slack; place--)
        {
            int arm = yielding.ArmAt(place, turn.Random);
            if (turn.Actions[arm] == 0 || !yielding.Includes(arm))
                continue;
            double extra = roster.ExtraWork(roster.Group(arm, turn.States[arm]), turn.Actions[arm]);
            if (extra > 0)
            {
                turn.Actions[arm] = 0;
                left += extra;
            }
        }

        return left;
    }

    /// <summary>Gives what is then left of the budget.</summary>
    private static double MakeAct(Roster roster, in Turn turn, Yielding yielding, double left, double slack)
    {
        for (int place = roster.Count - 1; place >= 0 && left > slack; place--)
        {
            int arm = yielding.ArmAt(place, turn.Random);
            if (turn.Actions[arm] != 0 || !yielding.Includes(arm))
                continue;
            double extra = roster.ExtraWork(roster.Group(arm, turn.States[arm]), 1);
            if (extra > 0 && extra <= left + slack)
            {
                turn.Actions[arm] = 1;
                left -= extra;
            }
        }

        return left;
    }

    /// <summary>Puts the copies of each class in random order, as far as they are looked at from the last place down.</summary>
    internal sealed class Shuffler(Roster roster)
    {
        private readonly int[] order = SharedTables.Counting(roster.Count);

        /// <summary>By arm: the first copy of its class.</summary>
        private readonly int[] firsts = FirstCopies(roster.Classes);

        /// <summary>So that a replication does not depend on those before it.</summary>
        public void Reset()
        {
            for (int arm = 0; arm < order.Length; arm++)
                order[arm] = arm;
        }

        public int ArmAt(int place, RandomStream random)
        {
            int drawn = firsts[place] == place ? place : firsts[place] + random.Below(place - firsts[place] + 1);
            (order[drawn], order[place]) = (order[place], order[drawn]);
            return order[place];
        }

        private static int[] FirstCopies(int[] classes)
        {
            var firsts = new int[classes.Length];
            for (int arm = 1; arm < firsts.Length; arm++)
                firsts[arm] = classes[arm] == classes[arm - 1] ? firsts[arm - 1] : arm;
            return firsts;
        }
    }

    /// <summary>The arms that give way in one pass: those among the favoured, or all the others.</summary>
    private readonly ref struct Yielding(ReadOnlySpan<bool> favoured, bool among, Shuffler? shuffler)
    {
        private readonly ReadOnlySpan<bool> favoured = favoured;

        public int ArmAt(int place, RandomStream random) => shuffler?.ArmAt(place, random) ?? place;

        public bool Includes(int arm)
        {
            bool isFavoured = !favoured.IsEmpty && favoured[arm];
            return isFavoured == among;
        }
    }
}
