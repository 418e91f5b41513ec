namespace Restless.Studies;

/// <summary>All the [[arms]] entries of a cell. Arm i of an instance depends on nothing but the seed, the cell, the instance and i.</summary>
/// <remarks>
/// The distinct arms are numbered through the entries in turn. Any of them can be drawn alone, so they need never all be in memory.
/// </remarks>
internal sealed class Population
{
    /// <summary>Past this size an instance's arms are not kept, but drawn again each time they are read.</summary>
    private const double MostKeptBytes = 600e6;

    /// <summary>Fewer arms are made and kept, since measuring or stacking them means making one of each entry twice.</summary>
    private const int LeastMeasuredArms = 16;

    /// <summary>The states of all the finite versions of models together: about a gigabyte while they are built.</summary>
    private const int MostModelStates = 4_000_000;

    /// <summary>Enough small arms to repay handing a task to a thread.</summary>
    private const int ArmsPerTask = 256;

    /// <summary>This thread's stream, kept so that making an arm does not allocate another.</summary>
    [ThreadStatic]
    private static (StreamKey Key, RandomStream? Random) latest;

    private readonly Settings settings;

    /// <summary>By entry, the number of its first arm; and last, the number of arms.</summary>
    private readonly int[] firsts;

    public Population(Settings settings)
    {
        this.settings = settings;
        Entries = [.. settings.Root.Tables("arms").Select((section, position) => new ArmEntry(section, settings, position))];
        firsts = NumberArms(Entries);
        RequireUsersOfResources();
    }

    public ArmEntry[] Entries { get; }

    /// <summary>The distinct arms; copies are not counted.</summary>
    public int Count => firsts[^1];

    /// <summary>The arms with their copies.</summary>
    public double ArmCount => Entries.Sum(entry => entry.Columns.ArmCount);

    /// <summary>The arms that are finite versions of their models, with their copies. Their errors add up, so they share the tolerance.</summary>
    public double Approximated => ApproximatedEntries.Sum(entry => entry.Columns.ArmCount);

    private IEnumerable<ArmEntry> ApproximatedEntries => Entries.Where(entry => !entry.Recipe.ListsStates);

    /// <summary>
    /// The states that the finite version of one model may have: its share of the memory, within the family's limits.
    /// Where several go into one joint space, each gets the least.
    /// </summary>
    public int RoomForStates(int least, int most)
    {
        bool asksForExact = settings.Method == "exact" || settings.Policies.Any(choice => choice.Policy == Policy.Optimal);
        bool isJoint = asksForExact && settings.Budget?.Kind != BudgetKind.OnAverage;
        if (isJoint && Approximated > 1)
            return least;
        int distinct = ApproximatedEntries.Sum(entry => entry.IsConstant ? 1 : entry.Count);
        return Math.Clamp(MostModelStates / distinct, least, most);
    }

    /// <summary>The entry of an arm, and the arm's number within it.</summary>
    public (ArmEntry Entry, int Number) Find(int arm)
    {
        int found = Array.BinarySearch(firsts, arm);
        int entry = found >= 0 ? found : ~found - 1;
        return (Entries[entry], arm - firsts[entry]);
    }

    /// <summary>The first arm of an entry.</summary>
    public int FirstOf(ArmEntry entry) => firsts[entry.Position];

    /// <summary>Something other than the arm, from the same draws.</summary>
    public T With<T>(int instance, int arm, Func<Draws, ArmEntry, T> make)
    {
        var (entry, number) = Find(arm);
        return entry.With(new RandomStream(settings.Key(instance)), number, arm, make);
    }

    /// <summary>One arm, with its copies.</summary>
    public ArmClass Make(int instance, int arm) => Make(settings.Key(instance), arm);

    /// <summary>The arms from <paramref name="first"/> up to <paramref name="end"/>, drawn on several threads.</summary>
    public ArmClass[] Make(int instance, int first, int end)
    {
        var arms = new ArmClass[end - first];
        var key = settings.Key(instance);
        Workers.ForRanges(arms.Length, ArmsPerTask, (from, to) =>
        {
            for (int i = from; i < to; i++)
                arms[i] = Make(key, first + i);
        });
        return arms;
    }

    /// <summary>The problem of an instance, from stacks unless the library refuses an arm of one.</summary>
    public Problem ProblemOf(int instance)
    {
        Problem Over(StackedArms?[] stacks) => Problem.Over(SetOf(instance, stacks), settings.RequiredBudget(), settings.Criterion, WarningsFrom(instance, 0));
        var stacks = Array.ConvertAll(Entries, entry => Count < LeastMeasuredArms ? null : entry.TryStack(settings.Key(instance), FirstOf(entry)));
        try
        {
            return Over(stacks);
        }
        catch (ModelException error) when (error.Place.Arm is { } arm && stacks.Any(stack => stack is not null))
        {
            // Made alone, the arm is refused with its place in the files, or else needs a second reading.
            Make(instance, (int)Math.Min(arm, Count - 1));
            return Over(new StackedArms?[Entries.Length]);
        }
    }

    /// <summary>Options for a call on the arms from this one on. Making the arm that the library warns of gives the study's own warning.</summary>
    public ComputeOptions WarningsFrom(int instance, int first) => new() { Warnings = warning => Make(instance, first + (int)warning.Place.Arm!) };

    /// <summary>Whether some arm has more than two actions, or their number is drawn.</summary>
    public bool MayHaveSeveralActions() => Entries.Where(entry => entry.Recipe.ListsStates).Any(entry =>
        entry.Section["actions"] is not (null or Scalar { Number: not null }) || Make(instance: 0, FirstOf(entry)).Arm.Actions > 2);

    /// <summary>About the memory of one of the entry's arms.</summary>
    public double BytesOf(ArmEntry entry) => Make(instance: 0, FirstOf(entry)).Arm.ApproximateBytes;

    private static int[] NumberArms(ArmEntry[] entries)
    {
        var firsts = new int[entries.Length + 1];
        for (int i = 0; i < entries.Length; i++)
        {
            firsts[i + 1] = firsts[i] + entries[i].Count;
            if (firsts[i + 1] > Limits.DistinctArms)
            {
                throw entries[i].Section.At("count").Refuse(
                    $"the study has more than {Limits.DistinctArms:N0} distinct arms, which is the limit; use copies for identical ones");
            }
        }

        return firsts;
    }

    private void RequireUsersOfResources()
    {
        foreach (string name in settings.Resources)
        {
            if (!Array.Exists(Entries, entry => entry.Section.Table("uses")?.Has(name) == true))
                throw settings.Root.Table("resources")!.At(name).Refuse($"no arm uses this resource; add uses.{name} to an arm, or remove it");
        }
    }

    private ArmClass Make(StreamKey key, int arm)
    {
        if (latest.Random is null || latest.Key != key)
            latest = (key, new RandomStream(key));
        var (entry, number) = Find(arm);
        return entry.Make(latest.Random, number, arm).Copies(entry.Columns.CopiesOf(number));
    }

    /// <summary>A run for each entry. Arms that are in no stack are kept if they fit, and otherwise drawn as they are read.</summary>
    private ArmSet SetOf(int instance, StackedArms?[] stacks)
    {
        var key = settings.Key(instance);
        var unstacked = Entries.Where(entry => stacks[entry.Position] is null);
        bool fits = Count < LeastMeasuredArms || unstacked.Sum(entry => entry.Count * BytesOf(entry)) <= MostKeptBytes;
        ArmRun Objects(int first, int count) =>
            ArmRun.Of(fits ? Make(instance, first, first + count) : new ComputedList<ArmClass>(count, number => Make(key, first + number)));
        return new(Entries.Select(entry => entry.Label(stacks[entry.Position] ?? Objects(FirstOf(entry), entry.Count))));
    }
}
