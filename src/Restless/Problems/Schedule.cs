namespace Restless;

/// <summary>A budget as amounts for one problem: multiplied by the arms, rounded where it must be, and checked against their work.</summary>
internal sealed class Schedule
{
    private readonly Problem problem;

    /// <summary>By period: the mean amount.</summary>
    private readonly double[] amounts;

    /// <summary>Whether an amount that is not whole is rounded up or down at random in each step.</summary>
    private readonly bool rounds;

    public Schedule(Problem problem)
    {
        var budget = problem.Budget;
        double factor = budget.IsPerArm ? problem.Census.Arms : 1;
        this.problem = problem;
        rounds = budget.IsPerArm && budget.IsExact && !budget.IsFractional;
        amounts = Array.ConvertAll(budget.Amounts, amount => Snap(amount * factor));
        OtherLimits = Array.ConvertAll(budget.OtherLimits, limit => Snap(limit * factor));
        if (problem.Census.IsContinuous && amounts.Length > 1)
            throw new ModelException("budget", "the budget varies by period, and arms in continuous time have no periods; give one amount");
        if (budget.IsFractional && (budget.Kind == BudgetKind.OnAverage || OtherLimits.Length > 0))
            throw new ModelException("budget", "fractional work goes with one resource under exactly or at_most");
        foreach (var level in amounts.Distinct().SelectMany(Levels))
            BudgetCheck.Require(problem, this, level.Amount);
    }

    /// <summary>The periods of the budget.</summary>
    public int Phases => amounts.Length;

    /// <summary>The limit on each resource other than work.</summary>
    public double[] OtherLimits { get; }

    /// <summary>The budget's own discounted sum, or its long-run average: what the relaxation may spend.</summary>
    public double Total
    {
        get
        {
            var criterion = problem.Criterion;
            if (Phases == 1)
                return amounts[0] * criterion.Duration;
            if (criterion.IsAverage)
                return problem.Budget.HoldsLast ? amounts[^1] : amounts.Average();

            double[] weights = [.. Enumerable.Range(0, criterion.Steps ?? Phases).Select(step => Math.Pow(criterion.Discount, step))];
            double sum = weights.Select((weight, step) => weight * Amount(step)).Sum();
            if (criterion.Steps is not null)
                return sum;
            if (problem.Budget.HoldsLast)
                return sum + (Math.Pow(criterion.Discount, Phases) * amounts[^1] * criterion.Duration);
            return sum / weights.Sum() * criterion.Duration;
        }
    }

    /// <summary>The mean of <see cref="Slots"/> over the random rounding, which is all that matters in continuous time.</summary>
    public double MeanSlots => LevelsAt(0).Sum(level => level.Chance * Slots(level.Amount));

    /// <summary>Sums of work within this of the budget meet it: 0.1 + 0.2 fits in 0.3.</summary>
    public double Slack(double amount)
    {
        // Trying the largest arm and taking it back leaves its rounding. And a huge budget still tells one arm from none.
        const double OfAmount = 1e-9, RoundingOfLargest = 1e-14, OfOneArm = 1e-3;
        double largest = Math.Abs(problem.Census.Totals.MostExtra);
        double slack = (OfAmount * amount) + (RoundingOfLargest * largest);
        return largest > 0 ? Math.Min(slack, OfOneArm * largest) : slack;
    }

    /// <summary>The refusal of a policy that misses the budget in some state.</summary>
    public static ModelException NotMet(string key, string message) => new(key, message) { Status = Status.BudgetNotMet };

    public static ModelException Overspent(double amount) =>
        NotMet("budget", $"the arms at rest use more than the budget of {amount} in a state that arose; raise it");

    public static ModelException Unspent(double left) => NotMet(
        "policies", $"the policy leaves {left:G6} of an exact budget unspent; use at_most, fractional = true, index-knapsack or lp-knapsack");

    /// <summary>Refuses a step in which the arms at rest leave less than nothing of the amount.</summary>
    public void RequireRoom(double amount, double left)
    {
        if (left < -Slack(amount))
            throw Overspent(amount);
    }

    /// <summary>The same once the policy has decided, when nothing may be left of an exact budget either.</summary>
    public void RequireMet(double amount, double left)
    {
        RequireRoom(amount, left);
        if (problem.Budget.IsExact && left > Slack(amount))
            throw Unspent(left);
    }

    /// <summary>The mean amount of a step.</summary>
    public double Amount(long step) => amounts[problem.Budget.Phase(step)];

    /// <summary>The amounts that a step may have, with their chances.</summary>
    public (double Amount, double Chance)[] LevelsAt(long step) => Levels(Amount(step));

    /// <summary>One of those. It takes a random number only if there are two.</summary>
    public double Draw(long step, RandomStream random)
    {
        double amount = Amount(step);
        double whole = Math.Floor(amount);
        if (!rounds || amount == whole)
            return amount;
        return random.Uniform() < amount - whole ? whole + 1 : whole;
    }

    /// <summary>How many arms may act, where the budget is a count. It is whole unless work is fractional.</summary>
    public double Slots(double amount)
    {
        double slots = Snap((amount - problem.Census.Totals.RestingWork) / problem.Census.SlotWork!.Value);
        return problem.Budget.IsFractional ? slots : Math.Floor(slots);
    }

    /// <summary>Makes whole what was meant to be, such as 0.07 × 100. A tiny amount is not taken for 0.</summary>
    private static double Snap(double value)
    {
        const double Near = 1e-9, RoundingOfProduct = 1e-15;
        double whole = Math.Round(value);
        bool isMeantWhole = whole != 0 && Math.Abs(value - whole) <= Near + (RoundingOfProduct * Math.Abs(value));
        return isMeantWhole ? whole : value;
    }

    private (double Amount, double Chance)[] Levels(double amount)
    {
        double whole = Math.Floor(amount);
        if (!rounds || amount == whole)
            return [(amount, 1)];
        double chanceOfMore = amount - whole;
        return [(whole, 1 - chanceOfMore), (whole + 1, chanceOfMore)];
    }
}
