namespace Restless;

/// <summary>Arms with Dirichlet rows and rewards uniform on [0, 1].</summary>
internal static class RandomArm
{
    /// <summary>A row has entries up to <paramref name="band"/> from the diagonal.</summary>
    public static Arm Draw(RandomStream random, int states, int actions = 2, double concentration = 1, int band = int.MaxValue)
    {
        band = Math.Min(band, states - 1);
        bool isDense = !Moves.IsWorthCompressing(states, actions, (long)actions * states * ((2L * band) + 1));
        Checks.Shape(states, actions, "states", isDense);
        Checks.Positive(concentration, "concentration");
        long entries = actions * ((states * ((2L * band) + 1)) - (band * (band + 1L)));
        if (entries > Limits.Entries)
            throw new ModelException("states", $"the arm has {entries:N0} entries; the limit is {Limits.Entries:N0}. Use fewer states or a band");

        double[] rewards = new double[actions * states], weights = GC.AllocateUninitializedArray<double>((int)entries);
        random.Uniforms(rewards);
        if (concentration == 1)
        {
            random.Uniforms(weights);
            TensorPrimitives.Log<double>(weights, weights);   // negated exponentials; rescaling removes the sign
        }

        var builder = band == states - 1 ? null : new MovesBuilder(states, actions);
        for (int row = 0, at = 0; row < rewards.Length; row++)
        {
            int state = row % states, first = Math.Max(0, state - band);
            var values = weights.AsSpan(at, Math.Min(states - 1, state + band) - first + 1);
            at += values.Length;
            if (concentration != 1)
                DrawGammas(random, concentration, values);
            Rescale(values);
            for (int i = 0; builder is not null && i < values.Length; i++)
                builder.Add(row / states, state, first + i, values[i]);
        }

        return new Arm(builder?.Build() ?? Moves.Dense(states, actions, weights), continuous: false, rewards);
    }

    private static void Rescale(Span<double> values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;
        double inverse = 1 / sum;
        foreach (ref double value in values)
            value *= inverse;
    }

    private static void DrawGammas(RandomStream random, double shape, Span<double> values)
    {
        foreach (ref double value in values)
            value = random.LogGamma(shape);
        double largest = TensorPrimitives.Max<double>(values);
        foreach (ref double value in values)
            value = Math.Exp(value - largest);
    }
}
