namespace Restless;

/// <summary>The moves that each arm has been seen to make, and the arms that a learner believes in. It belongs to one thread.</summary>
/// <remarks>Of the true arms it reads only the shapes, rewards, work and allowed actions.</remarks>
internal abstract class LearntModel(Problem problem)
{
    /// <summary>By arm: [action][state][next].</summary>
    private readonly double[][] counts = [.. problem.Classes.Select(copies => new double[copies.Arm.Rewards.Length * copies.Arm.States])];

    /// <summary>Their moves are written afresh for each episode.</summary>
    public Arm[] Arms { get; } = [.. problem.Classes.Select(copies => Unknown(copies.Arm))];

    /// <summary>The one to find their indices under.</summary>
    public virtual Criterion Criterion { get; } = problem.Criterion;

    public virtual void Forget() => Array.ForEach(counts, Array.Clear);

    public void See(int arm, int action, int state, int next)
    {
        int states = Arms[arm].States;
        counts[arm][(((action * states) + state) * states) + next]++;
    }

    /// <summary>Sets the moves of the <see cref="Arms"/>.</summary>
    /// <param name="episode">Counted from 1.</param>
    /// <param name="threshold">The least index that was acted on in the last step; 0 if none was.</param>
    /// <param name="random">For draws.</param>
    public abstract void Believe(long episode, double threshold, RandomStream random);

    /// <summary>A barred action must stay a copy of its stand-in.</summary>
    protected static void CopyStandIns(Arm arm)
    {
        for (int row = 0; row < arm.Barred?.Length; row++)
        {
            var (action, state) = Math.DivRem(row, arm.States);
            arm.Moves.Row(arm.Taken(action, state), state).CopyTo(arm.Moves.Row(action, state));
        }
    }

    protected ReadOnlySpan<double> CountsOf(int arm) => counts[arm];

    private static Arm Unknown(Arm arm)
    {
        // Rows without zeros stay dense.
        var moves = Moves.Dense(arm.States, arm.Actions, [.. Enumerable.Repeat(1.0 / arm.States, arm.Rewards.Length * arm.States)]);
        return new(moves, continuous: false, arm.Rewards, arm.Work) { Barred = arm.Barred };
    }
}

/// <summary>The posterior mean.</summary>
internal sealed class MeanModel(Problem problem, LearningOptions options) : LearntModel(problem)
{
    public override void Believe(long episode, double threshold, RandomStream random)
    {
        foreach (var (number, arm) in Arms.Index())
        {
            TensorPrimitives.Add(CountsOf(number), options.Prior / arm.States ?? 1, arm.Moves.Values);
            DirichletRows.Normalise(arm.Moves.Values, arm.States);
            CopyStandIns(arm);
        }
    }
}

/// <summary>A draw from the posterior.</summary>
internal sealed class DrawnModel(Problem problem, LearningOptions options) : LearntModel(problem)
{
    /// <summary>Arms of one size are drawn together, up to about this many numbers.</summary>
    private const int PerRun = 4096;

    public override void Believe(long episode, double threshold, RandomStream random)
    {
        for (int first = 0; first < Arms.Length;)
            first += DrawRun(first, random);
    }

    /// <summary>Gives the number of arms that it has drawn.</summary>
    private int DrawRun(int first, RandomStream random)
    {
        int states = Arms[first].States;
        int size = Arms[first].Moves.Values.Length;
        int count = 1;
        bool IsAlike(Arm arm) => arm.States == states && arm.Actions == Arms[first].Actions;
        while (first + count < Arms.Length && count * size < PerRun && IsAlike(Arms[first + count]))
            count++;

        using var scratch = Scratch.Open();
        Span<double> rows = scratch.Take<double>(count * size);
        for (int i = 0; i < count; i++)
            CountsOf(first + i).CopyTo(rows[(i * size)..]);
        TensorPrimitives.Add(rows, options.Prior / states ?? 1, rows);
        DirichletRows.Draw(random, rows, states);
        for (int i = 0; i < count; i++)
        {
            rows.Slice(i * size, size).CopyTo(Arms[first + i].Moves.Values);
            CopyStandIns(Arms[first + i]);
        }

        return count;
    }
}
