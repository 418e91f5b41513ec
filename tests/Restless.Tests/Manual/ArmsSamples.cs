#nullable enable annotations

namespace Restless.Tests;

/// <summary>The manual's C# blocks on arms, families and variants, word for word, with checks after them.</summary>
[Collection<InWorkspace>]
public class ArmsSamples
{
    [Fact]
    public void ARowIsRescaledWithAWarning()
    {
        double[] transitions = [0.9, 0.1, 0, 1, 1, 0, 0.8, 0.1999];   // [action][state][next]
        List<ModelWarning> warnings = [];
        var pump = Arm.FromArrays(states: 2, transitions, rewards: [1, 0, 0.5, 0], compute: new() { Warnings = warnings.Add });
        ModelPlace rescaled = warnings[0].Place;   // transitions, action 1, state 1

        Assert.Equal(new ModelPlace("transitions", Action: 1, State: 1), rescaled);
        Close(0.8 / 0.9999, pump.MoveOf(1, 1, 0));
        Assert.Equal(0.1999, transitions[^1]);
    }

    [Fact]
    public void AssetsKnowTheirTheorems()
    {
        var plate = Asset.SpinningPlate(reward: [0, 3, 4], up: [2, 1, 0], down: [0, 1, 2]);
        var member = Asset.SquadMember(reward: [1, 2, 3], up: [2, 1, 0], down: [0, 1, 2]);
        ArmTheory theory = plate.Theory(Criterion.Average)!;
        string? theorem = theory.ClosedForm;   // null where the general solver is used
        bool rises = theory.Conditions["reward_increasing"];

        Assert.Equal("theorem 3", theorem);
        Assert.True(rises);
        Assert.Equal("theorem 8", member.Theory(Criterion.DiscountRate(0.1)).ClosedForm);
    }

    [Fact]
    public void ACompanyHasItsReturnOnInvestment()
    {
        var company = new Company(Cost: 100, Funding: 2, Default: 0.1, Relief: 0.5, StayGood: (0.8, 0.85), Recover: (0.2, 0.4)).ToArm();
        double roi = company.Theory(Criterion.Discounted(0.9))!.Figures["roi"][1];

        // Funding of 2 halves an expected loss of 10.
        Close((5 - 2) / 2.0, roi);
    }

    [Fact]
    public void RestedArmsHaveTheirGittinsIndices()
    {
        double[,] progress = { { 0.5, 0.5 }, { 0, 1 } };
        var job = Rested.FromMatrix(progress, reward: [1, 0]);
        var waiting = Rested.Taxed(progress, tax: [1, 0]);

        Close([1, 0], WhittleIndex.Of(job, Criterion.Discounted(0.9)).Values);

        // Never working costs 1 / (1 − 0.9). Working until it is done costs no tax, and takes 1 / (1 − 0.45) discounted steps.
        Close(10 * 0.55, WhittleIndex.Of(waiting, Criterion.Discounted(0.9))[0]);
    }

    [Fact]
    public void AStreamDrawsTheArmsOfAStudy()
    {
        var random = new RandomStream(new StreamKey(Seed: 7));
        Arm tridiagonal = RandomArm.Draw(random.For(group: 0, item: 3), states: 5, band: 1);
        double wear = 0.1 + (0.3 * random.For(group: 1, item: 0).Uniform());

        using var space = new Workspace();
        const string Study = "seed = 7\ndiscount = 0.5\n[[arms]]\nfamily = \"random\"\nstates = 5\nband = 1\ncount = 4\n";
        var printed = space.Study("index", Study).Json["arms"][3]["index"].AsArray().Select(index => (double)index);
        Close(printed, WhittleIndex.Of(tridiagonal, Criterion.Discounted(0.5)).Values, 1e-12);
        Assert.Equal(0, tridiagonal.MoveOf(1, 0, 2));
        Assert.InRange(wear, 0.1, 0.4);
    }

    [Fact]
    public void VariantsRewriteAnArm()
    {
        var criterion = Criterion.Discounted(0.9);
        var pump = Arm.FromArrays(states: 2, [0.9, 0.1, 0, 1, 1, 0, 0.8, 0.2], rewards: [1, 0, 0.5, 0]);

        var costly = pump.WithUses([0, 0, 3, 5]);
        var impatient = pump.WithDiscounts([0.9, 0.45, 0.9, 0.9], criterion);
        var slow = pump.WithSwitching(cost: [0.2, 0.2], delay: 2);
        var timed = pump.WithSojourns([4, 1, 0.5, 2], Criterion.Average);
        var leased = pump.WithSale(price: [6, 2], criterion).MustWork([1]).WithDeadline(10, terminal: [3, 0], criterion);

        var (steps, states) = leased.Deadline!.Value;   // 10 steps of 3 states, the last for a pump that is sold
        bool mustRepair = leased.IsForced((4 * states) + 1);

        Assert.Equal(5, costly.UseOf(resource: 0, action: 1, state: 1));
        Close(0.5, impatient.MoveOf(0, 1, 2));
        Close(1 - 0.2, slow.RewardOf(1, 0));
        Close(0.1 / 4, timed.MoveOf(0, 0, 1));
        Assert.Equal((10, 3), (steps, states));
        Assert.True(mustRepair);
        Assert.False(leased.IsForced(4 * states));
    }
}
