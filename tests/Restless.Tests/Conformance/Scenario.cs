using System.Globalization;

namespace Restless.Tests;

/// <summary>A small problem of whole numbers, so that ties abound. The seeds go through every kind of budget, criterion and variant.</summary>
internal sealed class Scenario
{
    public static readonly string[] BudgetKinds = ["exactly", "at_most", "on_average", "fractional", "per_arm", "periods", "holding", "resources"];
    public static readonly string[] Criteria = ["horizon", "discount", "average", "discount_rate", "average rate"];
    public static readonly string[] Variants =
        ["plain", "allowed", "must_work", "cooldown", "switching", "sale", "discounts", "deadline", "sojourn", "hidden"];

    private readonly Random random;
    private readonly int actions;
    private readonly string workKind;

    public Scenario(int seed)
    {
        random = new(seed);
        Seed = seed;
        (BudgetKind, CriterionKind, Variant) = DrawKinds();
        Criterion = CriterionKind switch
        {
            "horizon" => Criterion.Horizon(random.Next(1, 4), random.Pick(1, 0.5)),
            "discount" => Criterion.Discounted(0.5),
            "discount_rate" => Criterion.DiscountRate(1),
            _ => Criterion.Average,
        };
        actions = Variant == "hidden" ? 2 : random.Pick(2, 2, 3);
        workKind = random.Pick("unit", "by arm", "by arm", "by state");

        int[] copies = random.Pick<int[]>([1], [1, 1], [1, 1], [1, 1, 1], [1, 1, 1], [2], [3], [2, 1], [2, 2]);
        bool addsStates = Variant is "cooldown" or "switching" or "deadline" or "hidden";
        int mostStates = addsStates || copies.Sum() > 3 ? 2 : 3;
        Classes = [.. copies.Select((count, place) => DrawArm(mostStates, isVaried: place == 0 || (!addsStates && random.OneIn(2))).Copies(count))];
        (Amounts, IsExact) = DrawAmounts(copies.Sum());
        Priorities = [.. Classes.Select(own => Enumerable.Range(0, own.Arm.States).Select(_ => (double)random.Next(-1, 3)).ToArray())];
    }

    public int Seed { get; }

    public string BudgetKind { get; }

    public string CriterionKind { get; }

    public string Variant { get; }

    public Criterion Criterion { get; }

    public ArmClass[] Classes { get; }

    /// <summary>For all arms together, by period.</summary>
    public double[] Amounts { get; }

    public bool IsExact { get; }

    public bool IsFractional => BudgetKind == "fractional";

    public double[] ResourceLimits => BudgetKind == "resources" ? [2] : [];

    /// <summary>By class and state: those of a user's own policy.</summary>
    public double[][] Priorities { get; }

    /// <summary>One by one, copies included.</summary>
    public Arm[] Arms => [.. Classes.SelectMany(own => Enumerable.Repeat(own.Arm, (int)own.Count))];

    public int[] ClassOfArm => [.. Classes.SelectMany((own, place) => Enumerable.Repeat(place, (int)own.Count))];

    public bool IsContinuous => CriterionKind is "discount_rate" or "average rate";

    /// <summary>With so many times the copies and the budget.</summary>
    public Problem Build(long scale = 1)
    {
        double divisor = BudgetKind == "per_arm" ? Arms.Length * scale : 1;
        double[] amounts = Array.ConvertAll(Amounts, amount => amount * scale / divisor);
        var budget = IsExact ? Budget.Exactly(amounts) : Budget.AtMost(amounts);
        budget = BudgetKind switch
        {
            "on_average" => Budget.OnAverage(amounts),
            "fractional" => budget.Fractional(),
            "per_arm" => budget.PerArm(),
            "holding" => budget.HoldingLast(),
            "resources" => budget.WithResources(ResourceLimits[0] * scale),
            _ => budget,
        };
        return new(Classes.Select(own => own.Arm.Copies(own.Count * scale)), budget, Criterion);
    }

    /// <summary>The period after one. Under a horizon, periods count the steps.</summary>
    public int After(int period)
    {
        if (Criterion.Steps is not null)
            return period + 1;
        return BudgetKind == "holding" ? Math.Min(period + 1, Amounts.Length - 1) : (period + 1) % Amounts.Length;
    }

    /// <summary>An exact amount for each arm that is not whole is rounded at random.</summary>
    public (double Amount, double Chance)[] AmountsAt(int step)
    {
        double amount = Amounts[BudgetKind == "holding" ? Math.Min(step, Amounts.Length - 1) : step % Amounts.Length];
        return BudgetKind == "per_arm" && IsExact && amount % 1 > 0 ? [(amount - 0.5, 0.5), (amount + 0.5, 0.5)] : [(amount, 1)];
    }

    public override string ToString()
    {
        static string Table(Arm arm, Func<int, int, object> entry) => string.Join(" | ", Enumerable.Range(0, arm.Actions)
            .Select(action => string.Join(' ', Enumerable.Range(0, arm.States).Select(state => entry(action, state)))));
        static string Row(Arm arm, Func<int, double> entry) =>
            $"[{string.Join(',', Enumerable.Range(0, arm.States).Select(state => entry(state).ToString("G3", CultureInfo.InvariantCulture)))}]";
        static string Describe(Arm arm) => $"start {Row(arm, arm.StartOf)}; rewards {Table(arm, (a, s) => arm.IsAllowed(a, s) ? arm.RewardOf(a, s) : "barred")}; "
            + $"work {Table(arm, (a, s) => arm.WorkOf(a, s))}; moves {Table(arm, (a, s) => Row(arm, next => arm.MoveOf(a, s, next)))}";

        string budget = $"{BudgetKind}, {(IsExact ? "exactly" : "at most")} {string.Join(", ", Amounts)}";
        return $"seed {Seed}: {CriterionKind} ({Criterion}); {budget}; {Variant}" + string.Concat(Classes.Select(own => $"\n    {own.Count} × {Describe(own.Arm)}"));
    }

    /// <summary>The first three that go together.</summary>
    private (string Budget, string Criterion, string Variant) DrawKinds()
    {
        while (true)
        {
            var (budget, criterion, variant) = (random.Pick(BudgetKinds), random.Pick(Criteria), random.OneIn(4) ? "plain" : random.Pick(Variants));
            bool isContinuous = criterion is "discount_rate" or "average rate";
            bool suitsTime = variant switch
            {
                "plain" or "allowed" or "must_work" => true,
                "sojourn" => isContinuous,
                "cooldown" or "switching" => !isContinuous,
                _ => criterion is "horizon" or "discount",
            };
            bool suitsBudget = (!isContinuous || budget is not ("periods" or "holding")) && (variant, budget) is not ("hidden", "resources");
            if (suitsTime && suitsBudget)
                return (budget, criterion, variant);
        }
    }

    private (double[] Amounts, bool IsExact) DrawAmounts(int arms)
    {
        double Whole() => random.Next(random.OneIn(8) ? 0 : 1, (workKind == "unit" ? arms : arms + 1) + 1);

        double[] amounts = BudgetKind switch
        {
            "periods" or "holding" => [Whole(), Whole()],
            "fractional" or "per_arm" or "on_average" => [Math.Max(0.5, Whole() - random.Pick(0, 0.5, 0.5))],
            _ => [Whole()],
        };
        return (amounts, BudgetKind == "exactly" || (BudgetKind is not ("at_most" or "on_average") && random.OneIn(3)));
    }

    /// <summary>Two halves, or three thirds, each of which falls on one of the places.</summary>
    private double[] DrawLaw(int places)
    {
        int parts = random.Pick(1, 2, 2, 3);
        var counts = new int[places];
        for (int part = 0; part < parts; part++)
            counts[random.Next(places)]++;
        return Array.ConvertAll(counts, count => (double)count / parts);
    }

    private double[] DrawTable(int entries, int below) => [.. Enumerable.Range(0, entries).Select(_ => (double)random.Next(below))];

    private double[] DrawWork(int states)
    {
        var work = new double[actions * states];
        int added = 0;
        for (int row = states; row < work.Length; row++)
        {
            if (workKind == "by state" || row % states == 0)
                added = workKind == "unit" ? 1 : random.Pick(1, 1, 2, 2, workKind == "by state" ? 0 : 1);
            work[row] = work[row - states] + added;
        }

        return work;
    }

    private Arm DrawArm(int mostStates, bool isVaried)
    {
        int states = Math.Min(mostStates, random.Pick(1, 2, 2, 3));
        if (isVaried && Variant == "hidden")
            return DrawHidden();

        bool hasRates = IsContinuous && !(isVaried && Variant == "sojourn");
        double[] moves = [.. Enumerable.Range(0, actions * states).SelectMany(_ => hasRates ? DrawTable(states, 3) : DrawLaw(states))];
        var arm = Arm.FromArrays(states, moves, DrawTable(actions * states, 3), DrawWork(states), actions, hasRates);
        arm = random.OneIn(4) ? arm.StartingFrom(DrawLaw(states)) : arm.StartingAt(random.Next(states));
        if (BudgetKind == "resources")
            arm = arm.WithUses([.. new double[states], .. DrawTable((actions - 1) * states, 3)]);
        return isVaried ? Varied(arm) : arm;
    }

    private Arm Varied(Arm arm) => Variant switch
    {
        "allowed" => arm.Allowing(DrawAllowed(arm)),
        "must_work" => arm.MustWork([random.Next(arm.States)]),
        "cooldown" => arm.WithCooldown(1),
        "switching" => arm.WithSwitching(DrawTable(arm.States, 2), delay: random.Next(2)),
        "sale" => arm.WithSale(DrawTable(arm.States, 3), Criterion),
        "discounts" => arm.WithDiscounts([.. DrawTable(arm.Actions * arm.States, 3).Select(halves => Criterion.Discount * halves / 2)], Criterion),
        "deadline" => arm.WithDeadline(Math.Min(2, Criterion.Steps ?? 2), DrawTable(arm.States, 2), Criterion),
        "sojourn" => arm.WithSojourns([.. DrawTable(arm.Actions * arm.States, 2).Select(time => time + 1)], Criterion),
        _ => arm,
    };

    private bool[] DrawAllowed(Arm arm)
    {
        bool[] allowed = [.. Enumerable.Range(0, arm.Actions * arm.States).Select(row => !random.OneIn(row < arm.States ? 6 : 3))];
        for (int state = 0; state < arm.States; state++)
            allowed[state] |= !Enumerable.Range(0, arm.Actions).Any(action => allowed[(action * arm.States) + state]);
        return allowed;
    }

    /// <summary>Acting reveals the state, or under a discount gives a noisy signal. Resting forgets it at once, which keeps the beliefs few.</summary>
    private Arm DrawHidden()
    {
        double[] forgetting = DrawLaw(2);
        double[] moves = [.. forgetting, .. forgetting, .. DrawLaw(2), .. DrawLaw(2)];
        if (Criterion.Steps is not null)
            DrawLaw(2).CopyTo(moves, 0);
        double[] signals = [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1];
        return new HiddenArm(2, 2, moves, signals, DrawTable(4, 3), DrawLaw(2), Criterion).ToArm();
    }
}
