namespace Restless;

/// <summary>
/// A <see cref="NormalArm"/> as a chain. State 0 is the start, and each further observation has a row of points for the posterior mean.
/// When it is played, the hidden word holds the exact posterior mean, in standard deviations from the first.
/// </summary>
/// <remarks><paramref name="levels"/> counts the further observations that it learns from.</remarks>
internal sealed class NormalOrigin(double mean, double deviation, double observations, Criterion criterion, int levels) : ArmOrigin, IHiddenStates
{
    /// <summary>The points to a standard error, and to each side of the first mean: six standard errors.</summary>
    private const int PointsPerError = 20, Side = 6 * PointsPerError;

    private const int Points = (2 * Side) + 1;

    /// <summary>What ceasing to learn may cost in each step, in standard errors: about what the rounding does.</summary>
    private const double AllowedLoss = 1e-5;

    /// <summary>A step of at least this many points has the right variance if its density is simply sampled, to within 1e-7.</summary>
    private const double LeastSampled = 1;

    private const double TableAccuracy = 1e-6;

    /// <summary>The most observations that a table covers.</summary>
    private const int MostLevels = 20_000;

    private readonly Once<NormalTable> table = new(() => NormalTable.Of(observations, criterion, levels, TableAccuracy));

    public Arm Arm => field ??= Build().From(this);

    public override bool IsApproximate => true;

    public override Criterion MadeFor => criterion;

    public override IHiddenStates Hidden => this;

    public bool UsesGrid => true;

    /// <summary>A mean is rounded to the nearest point, and never spread.</summary>
    public double SpreadingChance => 0;

    public double? RewardRange => null;

    /// <summary>Under any policy, on the chain or on the model, a step earns within half a standard error of what the first mean would.</summary>
    public override double ModelError => criterion.Duration * deviation / Math.Sqrt(observations);

    /// <summary>The distance between the points, in standard deviations.</summary>
    private double Spacing => 1 / (PointsPerError * Math.Sqrt(observations));

    private int States => 1 + (levels * Points);

    /// <summary>The fewest observations after which it may cease to learn, as far as there is room.</summary>
    public static int LevelsFor(double observations, Criterion criterion, int mostStates)
    {
        double allowed = AllowedLoss * criterion.Duration / Math.Sqrt(observations);
        int room = Math.Min(MostLevels, (mostStates - 1) / Points);
        int levels = 1;
        while (levels < room && NormalTable.CostOfStopping(observations + levels, levels, criterion) > allowed)
            levels++;
        return levels;
    }

    /// <summary>Both the chain and the model can be solved at a charge, so this is their distance.</summary>
    public override double ModelErrorAt(double charge)
    {
        var ofChain = ArmSolution.WithoutModelError(Arm, criterion, charge, TableAccuracy / criterion.Duration);
        double ofModel = deviation * table.Value.ValueAt((mean - charge) / deviation);
        return Math.Abs(ofChain.Values[0] - ofModel) + ofChain.Error + (deviation * criterion.Duration * table.Value.Error);
    }

    public override string ClosedForm(Criterion criterion, Span<double> indices)
    {
        var own = criterion == MadeFor ? table.Value : NormalTable.Of(observations, criterion, levels, TableAccuracy);
        for (int state = 0; state < indices.Length; state++)
            indices[state] = MeanAt(PlaceOf(state).Point * Spacing) + (deviation * own[PlaceOf(state).Level]);
        return "calibration";
    }

    public long Begin(RandomStream random) => BitConverter.DoubleToInt64Bits(0);

    /// <summary>The posterior mean is the expected reward, and stands for it.</summary>
    public double Play(ref int state, ref long hidden, int action, RandomStream random)
    {
        double draw = random.Normal();
        double now = BitConverter.Int64BitsToDouble(hidden);
        int level = PlaceOf(state).Level;
        if (action == 1 && level < levels)
        {
            double next = now + (draw * SpreadAt(level));
            hidden = BitConverter.DoubleToInt64Bits(next);
            state = StateOf(level + 1, (int)Math.Round(next / Spacing));
        }

        return action * MeanAt(now);
    }

    private static (int Level, int Point) PlaceOf(int state) => state == 0 ? (0, 0) : (((state - 1) / Points) + 1, ((state - 1) % Points) - Side);

    private static int StateOf(int level, int point) => 1 + ((level - 1) * Points) + Math.Clamp(point, -Side, Side) + Side;

    /// <summary>The chances of moving by −reach to reach points, with a mean of 0 and a given standard deviation.</summary>
    private static double[] StepOf(double points)
    {
        if (points < LeastSampled)
            return [points * points / 2, 1 - (points * points), points * points / 2];
        int reach = (int)Math.Ceiling(6 * points);
        double[] chances = [.. Enumerable.Range(-reach, (2 * reach) + 1).Select(step => Math.Exp(-Math.Pow(step / points, 2) / 2))];
        TensorPrimitives.Divide(chances, chances.Sum(), chances);
        return chances;
    }

    private double MeanAt(double deviations) => mean + (deviation * deviations);

    private double SpreadAt(int level) => 1 / Math.Sqrt((observations + level) * (observations + level + 1));

    private Arm Build()
    {
        var moves = new MovesBuilder(States, 2);
        var rewards = new double[2 * States];
        for (int state = 0; state < States; state++)
            moves.Add(0, state, state, 1);
        double[][] steps = [.. Enumerable.Range(0, levels).Select(level => StepOf(SpreadAt(level) / Spacing))];
        for (int state = 0; state < States; state++)
        {
            Call.ThrowIfCancelled();
            var (level, point) = PlaceOf(state);
            rewards[States + state] = MeanAt(point * Spacing);
            if (level == levels)
                moves.Add(1, state, state, 1);
            for (int i = 0; level < levels && i < steps[level].Length; i++)
                moves.Add(1, state, StateOf(level + 1, point + i - (steps[level].Length / 2)), steps[level][i]);
        }

        return new(moves.Build(), continuous: false, rewards);
    }
}
