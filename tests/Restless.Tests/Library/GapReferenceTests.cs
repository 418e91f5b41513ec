namespace Restless.Tests;

public class GapReferenceTests
{
    private static readonly Evaluation Bound = Ok(10, 1e-9);

    [Fact]
    public void ValuesThatCrossWithinTheirErrorsAreLeftAsTheyAre()
    {
        var standing = new GapReference(Bound, null, Ok(8, 1e-7)).Place(Ok(8 + 1.5e-7, 1e-7));
        Assert.Equal((8 + 1.5e-7, Status.Ok), (standing.Value.Value, standing.Value.Status));
        Assert.InRange(standing.GapPercent.Value, -standing.GapError.Value, -1e-6);
    }

    [Theory, InlineData(8.001, "optimum"), InlineData(9.001, "tighter bound"), InlineData(10.001, "the bound")]
    public void ABreachFailsTheRow(double value, string breached)
    {
        var standing = new GapReference(Bound, Ok(9, 1e-9), Ok(8, 1e-7)).Place(Ok(value, 1e-7));
        Assert.Equal((value, Status.Failed, null), (standing.Value.Value, standing.Value.Status, standing.GapPercent));
        Assert.Contains(breached, standing.Value.Note);
    }

    [Fact]
    public void AnOptimumAboveTheBoundIsNoReference()
    {
        var optimum = Ok(11, 1e-7);
        var gapReference = new GapReference(Bound, null, optimum);
        Assert.Equal(Status.Failed, gapReference.Place(optimum).Value.Status);
        Assert.False(gapReference.IsOptimum);
        Close(50, gapReference.Place(Ok(5, 1e-7)).GapPercent.Value);
    }

    [Theory, InlineData(0.2, Status.Ok), InlineData(1, Status.Failed)]
    public void ASimulatedValueMayLieAboveTheBoundByChance(double excess, Status expected)
    {
        var simulated = new Evaluation(10 + excess, 0.1, Status.Ok) { Samples = new double[16] };
        Assert.Equal(expected, new GapReference(Bound, null, null).Place(simulated).Value.Status);
    }

    [Theory, InlineData(1e-8, Status.NotConverged), InlineData(0.1, Status.Ok)]
    public void ARoughBoundSpoilsOnlyAMorePreciseRow(double error, Status expected)
    {
        var standing = new GapReference(new(10, 0.01, Status.NotConverged), null, null).Place(Ok(5, error));
        Assert.Equal(expected, standing.Value.Status);
        Assert.InRange(standing.GapError.Value, (100 * (1 - ((5 - error) / 10.01))) - 50, 2);
    }

    [Theory, InlineData(0, Status.Ok), InlineData(1e-8, Status.Ok), InlineData(1e-6, Status.NotConverged)]
    public void TheModelsErrorCountsTowardTheStatus(double modelError, Status expected)
    {
        var found = new Accuracy(1e-7, Zero: 0).WithModelError(Ok(1, 1e-8), modelError);
        Assert.Equal((1e-8 + modelError, expected), (found.Error, found.Status));
    }

    [Theory, InlineData(double.PositiveInfinity, 0), InlineData(1, double.PositiveInfinity), InlineData(1, double.NaN), InlineData(double.NaN, 0)]
    public void NothingThatIsNotFiniteIsOk(double value, double error) => Assert.False(new Accuracy(1e-7, 1e-11).Judge(value, error).Converged);

    private static Evaluation Ok(double value, double error) => new(value, error, Status.Ok);
}
