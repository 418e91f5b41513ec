namespace Restless;

/// <summary>A company that may default, after Ayesta, Erausquin, Ferreira and Jacko. Its states are 0 good, 1 bad and 2 defaulted; action 1 funds it.</summary>
/// <param name="Cost">The loss when it defaults.</param>
/// <param name="Funding">The work of funding it for one period.</param>
/// <param name="Default">The chance that it defaults from the bad state, unfunded.</param>
/// <param name="Relief">The factor by which funding multiplies that chance.</param>
/// <param name="StayGood">The chance of staying in the good state.</param>
/// <param name="Recover">The chance of moving from bad to good.</param>
public sealed record Company(
    double Cost, double Funding, double Default, double Relief, (double Unfunded, double Funded) StayGood, (double Unfunded, double Funded) Recover)
{
    /// <summary>The company as an arm. Its rewards are the expected losses, negated.</summary>
    /// <exception cref="ModelException">A parameter is out of range.</exception>
    public Arm ToArm()
    {
        Checks.InRange(Cost, 0, Limits.Magnitude, "cost");
        Checks.Positive(Funding, "funding");
        Checks.InRange(Default, 0, 1, "default");
        Checks.InRange(Relief, 0, 1, "relief");
        double[] moves = [.. Rows(StayGood.Unfunded, Recover.Unfunded, Default), .. Rows(StayGood.Funded, Recover.Funded, Relief * Default)];
        double[] rewards = [0, -Cost * Default, 0, 0, -Cost * Relief * Default, 0];
        return new Arm(Moves.Dense(3, 2, moves), continuous: false, rewards, [0, 0, 0, Funding, Funding, Funding]).From(new Formulas(this));
    }

    private static double[] Rows(double stayGood, double recover, double defaults)
    {
        Checks.InRange(stayGood, 0, 1, "stay_good");
        Checks.InRange(recover, 0, 1, "recover");
        if (recover + defaults > 1 + 1e-12)
            throw new ModelException("recover", $"the chances of recovering, {recover}, and of defaulting, {defaults:G10}, sum to {recover + defaults:G10}; they must sum to at most 1");
        return [stayGood, 1 - stayGood, 0, recover, Math.Max(0, 1 - recover - defaults), defaults, 0, 0, 1];
    }

    private sealed class Formulas(Company company) : ArmOrigin
    {
        private double GoodLift => company.StayGood.Funded - company.StayGood.Unfunded;

        private double BadLift => company.Recover.Funded - company.Recover.Unfunded;

        public override IEnumerable<Condition> Conditions(Criterion criterion) =>
            [new("funding_raises_stay_good", GoodLift > 0), new("condition_7", GoodLift == 0 || BadLift / GoodLift >= 1)];

        // Equations (15) and (16).
        public override IEnumerable<(string, double[])> Figures() => [("roi", [-1, (company.Cost * company.Default * (1 - company.Relief) / company.Funding) - 1, -1])];

        public override string StateName(int state) => state switch { 0 => "good", 1 => "bad", _ => "defaulted" };

        // Equations (8) to (13), rearranged with 1 − f so that nothing cancels as the discount nears 1.
        public override string? ClosedForm(Criterion criterion, Span<double> indices)
        {
            if (criterion.IsAverage || !(GoodLift > 0 && BadLift >= GoodLift))
                return null;
            double beta = criterion.Discount, decay = criterion.Decay, unfunded = company.Default, funded = company.Relief * unfunded;
            double avoided = decay / (decay + (beta * (1 - company.StayGood.Unfunded)));
            double leaveFunded = decay + (beta * (funded + (company.Recover.Funded * avoided)));
            double heldUnfunded = decay + (beta * company.Recover.Unfunded * avoided), leaveUnfunded = heldUnfunded + (beta * unfunded);
            double phi = beta * GoodLift * avoided / leaveFunded, price = company.Cost / company.Funding;
            indices[0] = price * funded * phi / (1 - phi);
            indices[1] = price * (((unfunded - funded) * heldUnfunded) + (unfunded * beta * BadLift * avoided)) / leaveUnfunded;
            indices[2] = 0;
            return "equations (10) and (12)";
        }
    }
}
