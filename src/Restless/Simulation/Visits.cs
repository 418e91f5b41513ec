namespace Restless;

/// <summary>A class that a pilot run watches.</summary>
/// <param name="Class">Its position in the problem.</param>
/// <param name="Arm">Its arm.</param>
/// <param name="Copies">The arms that it stands for: its own copies, and a share of the classes that are not watched.</param>
/// <param name="Pattern">Its order of elimination; null if it is too large to be solved.</param>
internal sealed record WatchedClass(int Class, Arm Arm, double Copies, FillPattern? Pattern)
{
    /// <summary>The operations of one elimination of every watched arm: a tenth of a second or so.</summary>
    private const double MostOperations = 1e8;

    /// <summary>
    /// All classes if there are at most <paramref name="most"/>; else half the most suspect, and half spread evenly to stand for the rest.
    /// In rising order.
    /// </summary>
    public static WatchedClass[] Choose(Problem problem, float[] suspicion, int most)
    {
        int classes = problem.Classes.Count;
        PriorityQueue<int, float> queue = new();
        for (int armClass = 0; armClass < classes; armClass++)
        {
            if (classes <= most || queue.Count < most / 2)
                queue.Enqueue(armClass, suspicion[armClass]);
            else
                queue.EnqueueDequeue(armClass, suspicion[armClass]);
        }

        HashSet<int> suspects = [.. queue.UnorderedItems.Select(item => item.Element)];
        var evenly = Enumerable.Range(0, most / 2).Select(i => (int)((2L * i + 1) * classes / most));
        int[] spread = [.. evenly.Where(armClass => armClass < classes).Except(suspects)];
        var copies = problem.Census.Copies;
        double share = (problem.ArmCount - suspects.Sum(armClass => (double)copies[armClass])) / spread.Sum(armClass => (double)copies[armClass]);
        int[] chosen = [.. suspects.Concat(spread).Order()];
        return Array.ConvertAll(chosen, armClass =>
        {
            var arm = problem.Classes[armClass].Arm;
            double affordable = MostOperations / chosen.Length;
            var pattern = arm.Moves.Values.Length <= affordable ? FillPattern.Of(arm, affordable) : null;
            return new WatchedClass(armClass, arm, copies[armClass] * (suspects.Contains(armClass) ? 1 : share), pattern);
        });
    }
}

/// <summary>How often the watched classes took each action in each state during a pilot run.</summary>
internal sealed class Visits(Problem problem, WatchedClass[] watched, RunLength length)
{
    /// <summary>Of a class whose arms each have their own state, this many are looked at.</summary>
    private const int MostCopies = 32;

    private (int Arm, int Place)[]? arms;

    public WatchedClass[] Watched => watched;

    /// <summary>For each watched class, [action][state].</summary>
    public double[][] Counts { get; } = Array.ConvertAll(watched, own => new double[own.Arm.Rewards.Length]);

    /// <summary>The states of all watched classes.</summary>
    public int Groups { get; } = watched.Sum(own => own.Arm.States);

    /// <summary>In continuous time, the mean length of a wait at this rate of events, counted in typical waits.</summary>
    public double WeightOfWait(double events) => (length.EventsPerStep + 1) / (events + 1);

    public void AddArms(in Turn turn, double weight = 1)
    {
        arms ??= ChooseArms();
        foreach (var (arm, place) in arms)
            Counts[place][(turn.Actions[arm] * watched[place].Arm.States) + turn.States[arm]] += weight;
    }

    /// <summary><paramref name="taking"/> gives the number of arms that take an action in a group.</summary>
    public void AddGroups(Func<int, int, double> taking)
    {
        for (int place = 0; place < watched.Length; place++)
        {
            int first = problem.Census.Offsets[watched[place].Class];
            int n = watched[place].Arm.States;
            for (int row = 0; row < Counts[place].Length; row++)
                Counts[place][row] += taking(first + (row % n), row / n);
        }
    }

    /// <summary>Spread through each class, since some policies treat the last arms differently.</summary>
    private (int Arm, int Place)[] ChooseArms()
    {
        List<(int, int)> chosen = [];
        var copies = problem.Census.Copies;
        long first = 0;
        for (int place = 0, armClass = 0; place < watched.Length; place++)
        {
            while (armClass < watched[place].Class)
                first += copies[armClass++];
            long count = Math.Min(copies[armClass], MostCopies);
            for (long i = 0; i < count; i++)
                chosen.Add(((int)(first + (((2 * i) + 1) * copies[armClass] / (2 * count))), place));
        }

        return [.. chosen];
    }
}
