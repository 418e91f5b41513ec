using System.Numerics.Tensors;

namespace Restless.Studies;

/// <summary>The probabilities or rates of one arm as they were given, before it has rewards. Its storage is its own.</summary>
internal abstract record ArmMoves(int States, int Actions, bool IsContinuous)
{
    protected const double Percent = 100;

    public abstract IEnumerable<(int Action, int State, int Next, double Value)> Entries { get; }

    /// <summary>The tables are [action][state]. An action whose first allowed row sums to about 100 is in percent, which the study is warned of.</summary>
    public abstract Arm ToArm(double[] rewards, double[]? work, Draws draws, Section section);

    /// <summary>
    /// By action and state, the mean of an amount that depends on the next state. In continuous time the amount comes with each move.
    /// </summary>
    /// <param name="amounts">[action][state][next].</param>
    public double[] Expect(double[] amounts)
    {
        var means = new double[Actions * States];
        var sums = new double[Actions * States];
        foreach (var (action, state, next, value) in Entries)
        {
            if (value == 0 || (IsContinuous && next == state))
                continue;
            means[(action * States) + state] += value * amounts[(((action * States) + state) * States) + next];
            sums[(action * States) + state] += value;
        }

        // A row may be in percent, or a little off 1. One that is empty is refused later, unless its action is barred.
        for (int row = 0; row < means.Length; row++)
        {
            if (sums[row] > 0)
                means[row] /= IsContinuous ? 1 : sums[row];
            else
                means[row] = double.IsNegativeInfinity(amounts[(row * States) + (row % States)]) ? double.NegativeInfinity : 0;
        }

        return means;
    }

    /// <summary>The first state in which an action is not barred; 0 if there is none.</summary>
    protected int FirstAllowed(double[] rewards, int action) =>
        Math.Max(0, rewards.AsSpan(action * States, States).IndexOfAnyExcept(double.NegativeInfinity));

    /// <summary>Warns if so. The rows themselves are checked afterwards, so this need only be roughly right.</summary>
    protected bool IsInPercent(double sumOfFirstRow, Section section)
    {
        if (IsContinuous || !(Math.Abs(sumOfFirstRow - Percent) <= 1))
            return false;
        var place = section.At(section.Has("file") ? "file" : "transitions");
        section.Study.Warn("percent", place.Describe("the rows sum to 100, so they were read as percent"));
        return true;
    }
}

/// <summary>Full matrices, as [action][state][next].</summary>
internal sealed record DenseMoves(int States, int Actions, bool IsContinuous, double[] Values) : ArmMoves(States, Actions, IsContinuous)
{
    public override IEnumerable<(int Action, int State, int Next, double Value)> Entries =>
        Values.Select((value, at) => (at / States / States, at / States % States, at % States, value));

    public override Arm ToArm(double[] rewards, double[]? work, Draws draws, Section section)
    {
        for (int action = 0; action < Actions; action++)
        {
            var matrix = Values.AsSpan(action * States * States, States * States);
            if (IsInPercent(TensorPrimitives.Sum(matrix.Slice(FirstAllowed(rewards, action) * States, States)), section))
                TensorPrimitives.Divide(matrix, Percent, matrix);
        }

        return Arm.Adopt(States, Values, rewards, work, Actions, IsContinuous, draws.Compute);
    }
}

/// <summary>The moves that are not 0. They never become full matrices.</summary>
internal sealed record SparseMoves(int States, int Actions, bool IsContinuous, IEnumerable<(int Action, int State, int Next, double Value)> Listed)
    : ArmMoves(States, Actions, IsContinuous)
{
    public override IEnumerable<(int Action, int State, int Next, double Value)> Entries => Listed;

    public override Arm ToArm(double[] rewards, double[]? work, Draws draws, Section section)
    {
        var firstRows = new double[Actions];
        int[] firstStates = [.. Enumerable.Range(0, Actions).Select(action => FirstAllowed(rewards, action))];
        foreach (var entry in Listed.Where(entry => entry.State == firstStates[entry.Action]))
            firstRows[entry.Action] += entry.Value;
        double[] units = Array.ConvertAll(firstRows, sum => IsInPercent(sum, section) ? Percent : 1);
        var entries = Listed.Select(entry => entry with { Value = entry.Value / units[entry.Action] });
        return Arm.FromEntries(entries, [.. rewards.Chunk(States)], draws.Compute, work?.Chunk(States).ToArray(), IsContinuous);
    }
}
