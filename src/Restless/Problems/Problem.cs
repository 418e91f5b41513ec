using System.Collections.Concurrent;

namespace Restless;

/// <summary>Arms that share a budget under a criterion. Immutable; its indices and its relaxation are computed once, when first needed.</summary>
public sealed partial class Problem
{
    /// <summary>Of each arm's solve at a charge: far below that of the bound, since the arms' values may cancel.</summary>
    internal const double ArmTolerance = 1e-10;

    private readonly ConcurrentDictionary<Type, object> derived = [];
    private readonly Once<double> modelError;

    /// <summary>The arms as they were given, with their groups and names.</summary>
    private readonly ArmSet given;

    /// <summary>A problem of copies of one arm.</summary>
    /// <exception cref="ModelException">The arms, the budget and the criterion do not go together.</exception>
    public Problem(ArmClass arms, Budget budget, Criterion criterion)
        : this(budget, criterion, [arms])
    {
    }

    /// <summary>A problem of distinct arms.</summary>
    /// <exception cref="ModelException">The arms, the budget and the criterion do not go together.</exception>
    public Problem(IEnumerable<Arm> arms, Budget budget, Criterion criterion)
        : this(budget, criterion, [.. arms.Select(arm => (ArmClass)arm)])
    {
    }

    /// <summary>A problem of several classes of arms. Arms are numbered class by class.</summary>
    /// <exception cref="ModelException">The arms, the budget and the criterion do not go together.</exception>
    public Problem(IEnumerable<ArmClass> arms, Budget budget, Criterion criterion)
        : this(budget, criterion, [.. arms])
    {
    }

    /// <summary>Keeps the list, which may be an <see cref="ArmSet"/>, or may make each class anew when it is read.</summary>
    internal Problem(Budget budget, Criterion criterion, IReadOnlyList<ArmClass> classes, Action<ModelWarning>? warn = null)
    {
        if (classes.Count == 0)
            throw new ModelException("arms", "the problem has no arms; it needs at least one");
        given = classes as ArmSet ?? new(ArmRun.Of(classes));
        var rescaled = new FirstRescaled();
        Arms = given.ForManyPasses(rescaled);
        Budget = budget;
        Criterion = criterion;
        Census = new Census(Arms, criterion, rescaled);
        rescaled.Warn(given, warn);
        Schedule = new Schedule(this);
        modelError = new(() => Census.Totals.HasModelError ? Classes.Sum(copies => copies.Count * (copies.Arm.Origin?.ModelError ?? 0)) : 0);
    }

    /// <summary>The number of arms, copies included.</summary>
    public long ArmCount => Census.Arms;

    /// <summary>The arms, class by class.</summary>
    public IReadOnlyList<ArmClass> Classes => Arms;

    /// <summary>The work that they share.</summary>
    public Budget Budget { get; }

    /// <summary>How their rewards add up.</summary>
    public Criterion Criterion { get; }

    /// <summary>The arms as the methods read them.</summary>
    internal ArmSet Arms { get; }

    internal Census Census { get; }

    internal Schedule Schedule { get; }

    /// <summary>How far any policy's value may be from its value in the models that the arms are finite versions of.</summary>
    internal double ModelError => modelError.Value;

    /// <summary>What a higher layer derives from the problem, such as its relaxation. Each type of result is computed once.</summary>
    internal Once<T> Derived<T>(Func<Problem, T> compute) =>
        (Once<T>)derived.GetOrAdd(typeof(T), static (_, own) => new Once<T>(() => own.Compute(own.Problem)), (Problem: this, Compute: compute));

    /// <summary>Solves each class alone at a charge, with its work and the worth of each action. The receiver is called from several threads.</summary>
    internal void SolveArms(double charge, SolvedArmReceiver receive, Stage? stage = null) => Arms.ForChunks(chunk =>
    {
        new BatchSolver(chunk, TaskAt(charge), (int i, in ChargedArm solved) => receive(chunk.First + i, chunk[i], solved)).Run();
        stage?.Advance(chunk.Count);
    });

    /// <summary>What the relaxation, and the policies that come from it, ask of each arm.</summary>
    internal ArmTask TaskAt(double charge) => new(Criterion, charge, ArmTolerance, SolveMethod.PolicyIteration, NeedsWork: true);

    /// <summary>
    /// A problem that keeps the caller's list, such as an <see cref="ArmSet"/>, instead of a copy. The list may make each class anew whenever it
    /// is read, from several threads at once, so that the arms need not fit in memory together. It must give the same arms each time. Where
    /// there is room, the numbers of such small arms are kept, so that they are made only once.
    /// </summary>
    /// <exception cref="ModelException">The arms, the budget and the criterion do not go together.</exception>
    public static Problem Over(IReadOnlyList<ArmClass> arms, Budget budget, Criterion criterion, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        return new(budget, criterion, arms, compute?.Warnings);
    }

    /// <summary>The group of a class, if its <see cref="ArmRun"/> has one.</summary>
    public string? GroupOf(int armClass) => given.GroupOf(armClass);

    /// <summary>What a relative tolerance asks of this problem's values.</summary>
    internal Accuracy AccuracyAt(double tolerance) => new(Tolerances.Check(tolerance), Census.Totals.NegligibleReward * Criterion.Duration);

    /// <summary>The class of each arm.</summary>
    internal int[] ClassOfEachArm()
    {
        if (ArmCount > Limits.DistinctArms)
        {
            string message = $"this needs a state for each of {ArmCount:N0} arms; the limit is {Limits.DistinctArms:N0}";
            throw new ModelException("copies", message) { Status = Status.TooLarge };
        }

        if (ArmCount == Classes.Count)
            return SharedTables.Counting(Classes.Count);
        var classes = new int[ArmCount];
        int first = 0;
        for (int armClass = 0; armClass < Classes.Count; armClass++)
        {
            int copies = (int)Census.Copies[armClass];
            classes.AsSpan(first, copies).Fill(armClass);
            first += copies;
        }

        return classes;
    }
}
