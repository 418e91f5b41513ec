using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// A rule's options in every joint state, for one amount of the budget, sorted by joint action.
/// </summary>
/// <remarks>
/// A policy has one option in each state, and the optimum has one for each feasible assignment. An option is a distribution over joint actions,
/// since ties are split at random. A backup works one joint action at a time: it finds that action's worth in all states, and adds it, times its
/// chance, to each option that may take it. A state's value is then the best of its options.
/// A rule that is blind to the state has the same options everywhere, so only those of one state are listed.
/// </remarks>
internal sealed class JointOptions : IChoiceSink
{
    /// <summary>An entry with the slack of its list, and an option's value.</summary>
    public const double BytesPerEntry = 60;

    private readonly JointSpace space;
    private readonly Dictionary<long, List<Entry>> collected = [];
    private readonly double mostEntries = Limits.Memory / BytesPerEntry;

    /// <summary>State s has the options from firstOptions[s] up to firstOptions[s + 1].</summary>
    private readonly int[] firstOptions;

    /// <summary>What the rule has reported of the present state. It counts only if the rule does not fail there.</summary>
    private readonly List<(long Code, Entry Entry)> pending = [];

    /// <summary>The states that are <see cref="DeadEnds"/>. Resting stands in for their options.</summary>
    private readonly List<int> deadEnds = [];

    private bool hasFailed;
    private bool isScreening;
    private int options;
    private long entries;

    public JointOptions(Rule rule, JointSpace space, double amount, int step)
    {
        this.space = space;
        IsBlind = rule.IsStateBlind && space.TakesBlindOptions;
        TakesBest = rule.TakesBest;
        int states = IsBlind ? 1 : space.Length;
        var jointState = new JointState(rule.Problem, space.MostCohorts);
        JointState Described(int state)
        {
            jointState.Clear(amount, step);
            space.Describe(state, jointState);
            return jointState;
        }

        firstOptions = new int[states + 1];
        for (int state = 0; state < states; state++)
        {
            Call.ThrowIfCancelled();
            rule.Choose(Described(state), this);
            if (hasFailed)
                MakeDeadEnd(state, Described(state));
            CollectPending();
            firstOptions[state + 1] = options;
        }

        Values = new double[options];
        Leaves = new(collected);
    }

    public bool IsBlind { get; }

    public bool TakesBest { get; }

    /// <summary>By the code of the joint action: the options that may take it, in rising order of position.</summary>
    public SortedDictionary<long, List<Entry>> Leaves { get; }

    /// <summary>The value of each option, as a backup adds it up.</summary>
    public double[] Values { get; }

    public bool HasDeadEnds => deadEnds.Count > 0;

    /// <summary>By option: whether it may lead to a doomed state, and so is not taken. Null if none may.</summary>
    public bool[]? Unsafe { get; set; }

    public void BeginOption() => options++;

    public void Add(JointState jointState, double chance)
    {
        var (code, position) = space.Locate(jointState);
        pending.Add((code, new(position, options - 1, chance)));
        if (++entries > mostEntries)
        {
            throw new ModelException("method", "the policy's ties give more joint actions than fit in memory; use method = \"simulate\"")
            {
                Status = Status.TooLarge,
            };
        }
    }

    /// <summary>The one state of a blind rule stands for all, so no rule can avoid it.</summary>
    public void Fail(ModelException cause) => hasFailed = IsBlind ? throw cause : true;

    /// <summary>Finds the options that may lead to a doomed state, and marks the states that are doomed in turn. Both vectors hold 0 or 1.</summary>
    public void Screen(ReadOnlySpan<double> doomedNext, Span<double> doomed)
    {
        Unsafe = null;
        foreach (int state in deadEnds)
            doomed[state] = 1;
        if (!doomedNext.Contains(1))
            return;
        isScreening = true;
        space.Backup(this, doomedNext, withRewards: false, chance: 1, doomed);
        isScreening = false;
    }

    /// <summary>result[state] += chance × its best option. Clears the options for the next backup.</summary>
    public void AddBest(double chance, Span<double> result)
    {
        if (isScreening)
        {
            MarkUnsafe(result);
            return;
        }

        for (int option = 0; Unsafe is not null && option < Unsafe.Length; option++)
            Values[option] = Unsafe[option] ? double.NegativeInfinity : Values[option];
        for (int state = 0; state < result.Length; state++)
        {
            double best = Values[firstOptions[state]];
            for (int option = firstOptions[state] + 1; option < firstOptions[state + 1]; option++)
                best = double.MaxNative(best, Values[option]);
            result[state] += chance * best;
        }

        Array.Clear(Values);
    }

    private void MakeDeadEnd(int state, JointState atRest)
    {
        hasFailed = false;
        deadEnds.Add(state);
        pending.Clear();
        options = firstOptions[state];
        BeginOption();
        Add(atRest, chance: 1);
    }

    private void CollectPending()
    {
        foreach (var (code, entry) in pending)
            (CollectionsMarshal.GetValueRefOrAddDefault(collected, code, out _) ??= []).Add(entry);
        pending.Clear();
    }

    /// <summary>An option's value is its chance of doom. A doomed state keeps its options, so that its own value stays finite.</summary>
    private void MarkUnsafe(Span<double> doomed)
    {
        Unsafe = Array.ConvertAll(Values, chance => chance > 0);
        for (int state = 0; state < doomed.Length; state++)
        {
            var own = Unsafe.AsSpan(firstOptions[state]..firstOptions[state + 1]);
            if (own.Contains(false))
                continue;
            own.Clear();
            doomed[state] = 1;
        }

        Array.Clear(Values);
    }

    /// <summary>An option takes a joint action with this chance. The position is that of its state in the action's tensor.</summary>
    internal readonly record struct Entry(int Position, int Option, double Chance);
}
