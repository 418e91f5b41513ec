using System.Collections;

namespace Restless;

/// <summary>
/// The arms of a problem, as a sequence of runs. Immutable. Its items are classes of copies, numbered through the runs in turn. Reading an
/// item of <see cref="StackedArms"/> makes an <see cref="Arm"/> to look at; the methods of many arms read the numbers themselves.
/// </summary>
public sealed class ArmSet : IReadOnlyList<ArmClass>
{
    /// <summary>Fewer arms are held as objects, which the methods for small problems read again and again.</summary>
    private const int LeastStacked = 8 * ArmChunk.MostArms;

    private readonly ArmRun[] runs;

    /// <summary>By run, the number of its first class; and last, the number of classes.</summary>
    private readonly int[] firsts;

    /// <summary>The stacked arms that were last made into objects. Threads that race here only make some again.</summary>
    private Made latest = new(0, []);

    /// <summary>The runs, one after another.</summary>
    /// <exception cref="ModelException">There are too many arms.</exception>
    public ArmSet(params IEnumerable<ArmRun> runs)
    {
        this.runs = [.. runs.Where(run => run.Count > 0)];
        firsts = new int[this.runs.Length + 1];
        for (int run = 0; run < this.runs.Length; run++)
        {
            if (this.runs[run].Count > Limits.DistinctArms - firsts[run])
                throw new ModelException("arms", $"there are more than {Limits.DistinctArms:N0} distinct arms; use copies for identical ones");
            firsts[run + 1] = firsts[run] + this.runs[run].Count;
        }
    }

    /// <summary>The number of classes.</summary>
    public int Count => firsts[^1];

    /// <summary>Whether it is known, without reading them, that no arm has copies.</summary>
    internal bool HasNoCopies => Array.TrueForAll(runs, run => run is StackedArms { HasNoCopies: true });

    /// <summary>A class: its arm, checked, and its copies.</summary>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public ArmClass this[int index]
    {
        get
        {
            int run = RunOf(index);
            if (runs[run] is ArmObjects objects)
                return objects[index - firsts[run]];
            var known = latest;
            if (index < known.First || index >= known.End)
            {
                // A reader that goes through in order gets ever more arms at once, since each read of a file or a generator has its cost.
                int wanted = index == known.End ? Math.Clamp(2 * known.Classes.Length, 1, runs[run].ArmsPerChunk) : 1;
                Read(index, Math.Min(index + wanted, firsts[run + 1]), chunk => latest = known = new(index, chunk.ToClasses()));
            }

            return known.Classes[index - known.First];
        }
    }

    /// <summary>The group of a class, if it has one.</summary>
    public string? GroupOf(int index) => runs[RunOf(index)].GroupOf?.Invoke(index - firsts[RunOf(index)]);

    /// <summary>The name of a class, if it has one.</summary>
    public string? NameOf(int index) => runs[RunOf(index)].NameOf?.Invoke(index - firsts[RunOf(index)]);

    /// <inheritdoc/>
    public IEnumerator<ArmClass> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Calls the body for each chunk, checked, on several threads, and gives its results in order. No chunk depends on the threads.</summary>
    internal T[] Map<T>(Func<ArmChunk, T> body)
    {
        List<(int First, int End)> chunks = [];
        for (int run = 0; run < runs.Length; run++)
        {
            for (int first = firsts[run]; first < firsts[run + 1]; first += runs[run].ArmsPerChunk)
                chunks.Add((first, Math.Min(firsts[run + 1], first + runs[run].ArmsPerChunk)));
        }

        var results = new T[chunks.Count];
        Parallelism.For(chunks.Count, i => Read(chunks[i].First, chunks[i].End, chunk => results[i] = body(chunk)));
        return results;
    }

    internal void ForChunks(Action<ArmChunk> body) => Map(chunk =>
    {
        body(chunk);
        return true;
    });

    /// <summary>Calls body(class, its arm) for every class, on several threads.</summary>
    internal void ForEach(Action<int, ArmView> body) => ForChunks(chunk =>
    {
        for (int i = 0; i < chunk.Count; i++)
            body(chunk.First + i, chunk[i]);
    });

    /// <summary>Calls the body, on this thread, with the classes from one number up to another: a checked chunk for each of their runs.</summary>
    internal void Read(int first, int end, Action<ArmChunk> body)
    {
        for (int run = RunOf(first); first < end; first = firsts[++run])
        {
            using var chunk = runs[run].Read(first - firsts[run], Math.Min(end, firsts[run + 1]) - first, number: first);
            body(chunk);
        }
    }

    /// <summary>
    /// The same classes, without their labels, in the form that is quickest to read many times. Few arms become objects, and a long list that
    /// makes its arms anew becomes stacks.
    /// </summary>
    internal ArmSet ForManyPasses(FirstRescaled rescaled)
    {
        if (runs is [ArmObjects { AreHeld: true }])
            return this;
        var room = new MemoryRoom();
        List<ArmRun> kept = [];
        List<ArmClass> held = [];
        void Hold(ArmChunk chunk)
        {
            held.AddRange(chunk.ToClasses());
            rescaled.Note(chunk.Rescaled.Number);
        }

        foreach (var (run, first) in runs.Zip(firsts))
        {
            if (run is ArmObjects { AreHeld: true } || (run is StackedArms stack && Count < LeastStacked && room.TryTake(stack.Bytes)))
            {
                for (int done = 0; done < run.Count; done += run.ArmsPerChunk)
                    Read(first + done, first + Math.Min(run.Count, done + run.ArmsPerChunk), Hold);
                continue;
            }

            kept.Add(ArmRun.Of([.. held]));
            held.Clear();
            bool isWorthStacking = run is ArmObjects && run.Count >= LeastStacked;
            kept.AddRange(isWorthStacking ? Copied([.. Enumerable.Range(first, run.Count)], room) : [run]);
        }

        return new([.. kept, ArmRun.Of([.. held])]);
    }

    /// <summary>The classes with these rising numbers, copied where there is room so that they lie together again.</summary>
    internal ArmSet Subset(int[] numbers) => runs is [ArmObjects { AreHeld: true }]
        ? new(ArmRun.Of(Array.ConvertAll(numbers, number => this[number])))
        : new(Copied(numbers, new()));

    /// <summary>The same for classes of one of its chunks, while that is open.</summary>
    internal ArmRun Subset(int[] numbers, ArmChunk chunk, MemoryRoom room) => StackBuilder.TryCopy(chunk, numbers, room) ?? ArmRun.Of(new Chosen(this, numbers));

    /// <summary>Tells of the rows of a stacked arm that have to be rescaled.</summary>
    internal void WarnOfRows(int number, Action<ModelWarning> warn)
    {
        int run = RunOf(number);
        using var chunk = new ArmChunk((StackedArms)runs[run], number - firsts[run], count: 1, number, willCheck: false);
        chunk.ArmAt(0, warn);
    }

    private ArmRun[] Copied(int[] numbers, MemoryRoom room)
    {
        int[][] parts = [.. numbers.Chunk(ArmChunk.MostArms)];
        var copies = new ArmRun[parts.Length];
        Parallelism.For(parts.Length, part =>
            copies[part] = StackBuilder.TryCopy(this, parts[part], room) ?? ArmRun.Of(new Chosen(this, parts[part])));
        return copies;
    }

    private int RunOf(int index)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
        int found = runs.Length == 1 ? 0 : Array.BinarySearch(firsts, index);
        return found >= 0 ? found : ~found - 1;
    }

    private sealed record Made(int First, ArmClass[] Classes)
    {
        public int End => First + Classes.Length;
    }

    /// <summary>Some classes of a set, which are read from it each time.</summary>
    private sealed class Chosen(ArmSet all, int[] numbers) : IReadOnlyList<ArmClass>
    {
        public int Count => numbers.Length;

        public ArmClass this[int index] => all[numbers[index]];

        public IEnumerator<ArmClass> GetEnumerator() => numbers.Select(number => all[number]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
