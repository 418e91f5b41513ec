namespace Restless;

/// <summary>Arms with Dirichlet rows and rewards uniform on [0, 1].</summary>
public static class RandomArm
{
    /// <summary>A random arm in discrete time, with unit work.</summary>
    /// <param name="random">The numbers to draw it from.</param>
    /// <param name="states">The number of states.</param>
    /// <param name="actions">The number of actions, the passive one included.</param>
    /// <param name="concentration">The Dirichlet parameter: 1 makes every row as likely as another, and less favours a few large entries.</param>
    /// <param name="band">How far from its state a move may go: 1 is tridiagonal, and the default is dense.</param>
    /// <param name="compute">Can cancel the drawing of a large arm.</param>
    /// <exception cref="ModelException">An argument is out of range, or the arm would be too large.</exception>
    public static Arm Draw(
        RandomStream random, int states, int actions = 2, double concentration = 1, int band = int.MaxValue, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(random);
        using var call = Call.Enter(compute);
        Checks.InRange(actions, 2, Limits.Actions, "actions");
        Checks.InRange(band, 0, double.PositiveInfinity, "band");
        band = Math.Min(band, states - 1);
        int entries = CountEntries(states, actions, band);
        Checks.Positive(concentration, "concentration");

        var rewards = new double[actions * states];
        double[] weights = GC.AllocateUninitializedArray<double>(entries);
        if (band == states - 1)
        {
            Fill(random, weights, rewards, concentration);
            return new Arm(Moves.Dense(states, actions, weights), continuous: false, rewards);
        }

        random.Uniforms(rewards);
        if (concentration == 1)
            DrawNegatedExponentials(random, weights);

        var banded = new MovesBuilder(states, actions);
        var rest = weights.AsSpan();
        for (int action = 0; action < actions; action++)
        {
            for (int state = 0; state < states; state++)
            {
                int first = Math.Max(0, state - band);
                int last = Math.Min(states - 1, state + band);
                var row = rest[..(last - first + 1)];
                rest = rest[row.Length..];
                if (concentration != 1)
                    DrawGammas(random, concentration, row);
                DirichletRows.Normalise(row, row.Length);
                for (int i = 0; i < row.Length; i++)
                    banded.Add(action, state, first + i, row[i]);
            }
        }

        return new Arm(banded.Build(), continuous: false, rewards);
    }

    /// <summary>The numbers of a dense arm, as <see cref="Draw"/> draws them, into your own buffers: for an <see cref="ArmBatch"/>.</summary>
    /// <param name="random">The numbers to draw it from.</param>
    /// <param name="transitions">Receives [action][state][next].</param>
    /// <param name="rewards">Receives [action][state].</param>
    /// <param name="concentration">The Dirichlet parameter.</param>
    public static void Fill(RandomStream random, Span<double> transitions, Span<double> rewards, double concentration = 1)
    {
        ArgumentNullException.ThrowIfNull(random);
        Checks.Positive(concentration, nameof(concentration));
        int states = Math.Max(1, transitions.Length / Math.Max(1, rewards.Length));
        ArmBatch.RequireLength(transitions.Length, (long)rewards.Length * states, nameof(transitions));
        random.Uniforms(rewards);

        // A Dirichlet row is independent gamma variates divided by their sum. Of shape 1 they are exponential, and are drawn all at once.
        if (concentration == 1)
            DrawNegatedExponentials(random, transitions);
        for (int first = 0; concentration != 1 && first < transitions.Length; first += states)
            DrawGammas(random, concentration, transitions.Slice(first, states));
        DirichletRows.Normalise(transitions, states);
    }

    /// <summary>
    /// Dense arms that are drawn whenever they are read, and so take no memory. Arm i is the one that <see cref="Draw"/> draws from item i of
    /// the group: see <see cref="RandomStream.For"/>.
    /// </summary>
    /// <exception cref="ModelException">An argument is out of range, or the arms would be too large.</exception>
    public static StackedArms Stack(StreamKey key, int group, int count, int states, int actions = 2, double concentration = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(group);
        Checks.InRange(actions, 2, Limits.Actions, "actions");
        Checks.Shape(states, actions, "states", dense: true);
        Checks.Positive(concentration, "concentration");
        int rows = actions * states;
        void DrawInTurn(int first, Span<double> moves, Span<double> rewards)
        {
            var random = new RandomStream(key);
            for (int arm = 0; arm * rows < rewards.Length; arm++)
                Fill(random.For(group, first + arm), moves.Slice(arm * rows * states, rows * states), rewards.Slice(arm * rows, rows), concentration);
        }

        void DrawTogether(int first, Span<double> moves, Span<double> rewards) => DrawFlat(key, group, first, states, rows, moves, rewards);

        return new(count, new(states, actions, IsContinuous: false), concentration == 1 && states is > 1 and <= Limits.LaneStates ? DrawTogether : DrawInTurn);
    }

    /// <summary>The numbers of <see cref="Fill"/> at a concentration of 1, with each step made for many arms at once.</summary>
    private static void DrawFlat(StreamKey key, int group, int first, int states, int rows, Span<double> moves, Span<double> rewards)
    {
        const int NumbersPerPass = 2048;
        int entries = rows * states;
        int wordsPerArm = Lanes.RoundUp(rows + entries, RandomWords.Batch);
        int armsPerPass = Math.Max(1, NumbersPerPass / wordsPerArm);
        using var scratch = Scratch.Open();
        var words = scratch.Take<uint>(armsPerPass * wordsPerArm);
        for (int done = 0; done * rows < rewards.Length; done += armsPerPass)
        {
            int arms = Math.Min(armsPerPass, (rewards.Length / rows) - done);
            key.FillSteps(Purpose.Parameters, group, first + done, arms, words.Slice(0, arms * wordsPerArm));
            var weights = moves.Slice(done * entries, arms * entries);
            for (int arm = 0; arm < arms; arm++)
            {
                RandomStream.ToUniforms(words.Span.Slice(arm * wordsPerArm, rows), rewards.Slice((done + arm) * rows, rows));
                RandomStream.ToUniforms(words.Span.Slice((arm * wordsPerArm) + rows, entries), weights.Slice(arm * entries, entries));
            }

            TensorPrimitives.Log<double>(weights, weights);
            DirichletRows.Normalise(weights, states);
        }
    }

    /// <summary>The entries within the band, if an arm may have that many.</summary>
    private static int CountEntries(int states, int actions, int band)
    {
        long width = (2L * band) + 1;
        bool isDense = !Moves.IsWorthCompressing(states, actions, (long)actions * states * width);
        Checks.Shape(states, actions, "states", isDense);

        // The band loses a triangle at each end of the diagonal.
        long entries = actions * ((states * width) - (band * (band + 1L)));
        if (entries > Limits.Entries)
            throw new ModelException("states", $"the arm has {entries:N0} entries; the limit is {Limits.Entries:N0}. Use fewer states or a band");
        return (int)entries;
    }

    /// <summary>Rescaling a row removes the sign.</summary>
    private static void DrawNegatedExponentials(RandomStream random, Span<double> values)
    {
        random.Uniforms(values);
        TensorPrimitives.Log<double>(values, values);
        Call.ThrowIfCancelled();
    }

    /// <summary>Gamma variates over the largest of them, so that they do not all underflow for a small shape.</summary>
    private static void DrawGammas(RandomStream random, double shape, Span<double> values)
    {
        Call.ThrowIfCancelled();
        foreach (ref double value in values)
            value = random.LogGamma(shape);
        double largest = TensorPrimitives.Max<double>(values);
        foreach (ref double value in values)
            value = Math.Exp(value - largest);
    }
}
