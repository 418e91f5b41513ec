using System.Runtime.InteropServices;

namespace Restless;

/// <summary>The arms whose free changes add the same amounts of work, whichever choices they have. It is used again for decision after decision.</summary>
internal sealed class TiePool : RandomQueue.IServer
{
    /// <summary>0 for an arm that stays, and then what each free change adds.</summary>
    private readonly List<double> steps = [];
    private readonly List<Member> members = [];
    private readonly List<long> drawn = [];
    private readonly List<int> numbers = [];
    private RandomQueue? queue;
    private int roomOfQueue;

    // The dealing under way: the arms still to pick, the step that they take, the changes that they may make, and those made.
    private long wanted;
    private int step;
    private List<Change> changes = [];
    private List<Change> made = [];

    public ReadOnlySpan<double> Steps => CollectionsMarshal.AsSpan(steps);

    /// <summary>By step: the arms that take it.</summary>
    public Span<long> Drawn => CollectionsMarshal.AsSpan(drawn);

    public long Arms { get; private set; }

    /// <summary>Whether it has too many arms for a search to go through them.</summary>
    public bool IsLarge { get; set; }

    public double Room => wanted;

    public void Reset(ReadOnlySpan<double> ownSteps)
    {
        steps.Clear();
        steps.AddRange(ownSteps);
        CollectionsMarshal.SetCount(drawn, steps.Count);
        members.Clear();
        Arms = 0;
    }

    /// <summary>Adds the arms of a choice, whose changes start at <paramref name="first"/>.</summary>
    public void Add(int choice, long arms, int first)
    {
        members.Add(new(choice, arms, first));
        Arms += arms;
    }

    /// <summary>Picks the arms for each step at random, among those that have made none of the changes so far, and adds their changes.</summary>
    public void Deal(List<Change> allChanges, List<Change> madeSoFar, int lossy, RandomStream random)
    {
        (changes, made) = (allChanges, madeSoFar);
        foreach (ref var member in CollectionsMarshal.AsSpan(members))
        {
            for (int at = 0; at < lossy; at++)
                member.Arms -= made[at].Choice == member.Choice ? 1 : 0;
        }

        while (numbers.Count < members.Count)
            numbers.Add(numbers.Count);
        if (members.Count > roomOfQueue)
            queue = new(roomOfQueue = 2 * members.Count, this);
        for (step = 1; step < steps.Count; step++)
        {
            wanted = drawn[step];
            var waiting = queue!.Waiting(members.Count);
            for (int at = 0; at < members.Count; at++)
                waiting[at] = members[at].Arms;
            queue.Serve(CollectionsMarshal.AsSpan(numbers)[..members.Count], random);
        }
    }

    public double WorkOf(int lot) => wanted > 0 ? 1 : double.NaN;

    public void Take(int lot, long arms)
    {
        ref var member = ref CollectionsMarshal.AsSpan(members)[lot];
        int at = member.First - 1;
        for (int free = 0; free < step; free += changes[at].Loss == 0 ? 1 : 0)
            at++;
        made.Add(changes[at] with { Arms = arms });
        member.Arms -= arms;
        wanted -= arms;
    }

    /// <summary>Every arm takes one place, so the last always fits.</summary>
    public void TakeLast(int lot, RandomStream random) => Take(lot, 1);

    private record struct Member(int Choice, long Arms, int First);
}
