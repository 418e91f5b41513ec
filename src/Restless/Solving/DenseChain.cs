using System.Runtime.InteropServices;

namespace Restless;

/// <summary>A large dense arm with a decay or one closed class: the threaded factors of decay × I − G + 1uᵀ, with u = rate / n.</summary>
internal sealed class DenseChain(Generator<PlainDouble> generator, Scratch scratch) : IChain<PlainDouble>
{
    private readonly MatrixView factors = MatrixView.Take(scratch, generator.States, generator.States);
    private readonly double weight = generator.Rate / generator.States;

    public bool Factor(int[] policy)
    {
        Parallelism.ForRanges(policy.Length, 64, (from, to) =>
        {
            for (int state = from; state < to; state++)
            {
                var row = factors.Row(state).Span;
                var rates = generator.Rates(policy[state], state);
                var targets = generator.Targets(policy[state], state);
                row.Fill(weight);
                row[state] += generator.Decay.Value + TensorPrimitives.Sum(MemoryMarshal.Cast<PlainDouble, double>(rates));
                for (int i = 0; i < rates.Length; i++)
                    row[targets[i]] -= rates[i].Value;
            }
        });
        return DenseAlgebra.Factor(factors) > 1e-9 * generator.Rate;
    }

    public void Solve(PlainDouble[] reward, PlainDouble[] level, PlainDouble[] relative)
    {
        reward.CopyTo(relative, 0);
        var solution = MemoryMarshal.Cast<PlainDouble, double>(relative.AsSpan());
        DenseAlgebra.Solve(factors, solution);
        Array.Fill(level, new PlainDouble(weight * TensorPrimitives.Sum<double>(solution)));
    }
}
