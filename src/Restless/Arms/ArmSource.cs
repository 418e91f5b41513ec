namespace Restless;

internal readonly record struct ArmShape(int States, int Actions, bool IsContinuous);

/// <summary>Numbered arms for the batch solvers, as arrays to pack into lanes or, for the few that need it, as objects.</summary>
internal abstract class ArmSource
{
    public abstract int Count { get; }

    public abstract ArmShape Shape(int arm);

    public abstract ReadOnlySpan<double> Moves(int arm);

    public abstract ReadOnlySpan<double> Rewards(int arm);

    public abstract ReadOnlySpan<double> Work(int arm);

    /// <summary>The arm, checked.</summary>
    public abstract Arm this[int arm] { get; }

    public virtual ArmOrigin? Origin(int arm) => null;
}

internal sealed class ArmList(IReadOnlyList<Arm> list) : ArmSource
{
    private readonly Arm[] arms = list as Arm[] ?? [.. list];

    public override int Count => arms.Length;

    public override Arm this[int arm] => arms[arm];

    public static ArmList Of(ArmClass[] classes) => new(Array.ConvertAll(classes, copies => copies.Arm));

    public override ArmShape Shape(int arm) => new(arms[arm].States, arms[arm].Actions, arms[arm].IsContinuous);

    public override ReadOnlySpan<double> Moves(int arm) => arms[arm].Moves.Values;

    public override ReadOnlySpan<double> Rewards(int arm) => arms[arm].Rewards;

    public override ReadOnlySpan<double> Work(int arm) => arms[arm].Work;

    public override ArmOrigin? Origin(int arm) => arms[arm].Origin;
}

/// <summary>An <see cref="ArmBatch"/> whose arrays the caller has pinned.</summary>
internal sealed unsafe class PinnedBatch(ArmShape shape, int count, double* moves, double* rewards, double* work) : ArmSource
{
    private readonly int rows = shape.Actions * shape.States;
    private readonly double[] unitWork = SharedTables.UnitWork(shape.States, shape.Actions);

    public override int Count => count;

    public override Arm this[int arm]
    {
        get
        {
            try
            {
                var copy = Restless.Moves.Dense(shape.States, shape.Actions, Moves(arm).ToArray());
                return Arm.Checked(copy, shape.IsContinuous, Rewards(arm).ToArray(), Work(arm).ToArray());
            }
            catch (ModelException error)
            {
                throw error.InArm(arm);
            }
        }
    }

    public static void Use(ArmBatch batch, Action<ArmSource> use)
    {
        fixed (double* moves = batch.Transitions, rewards = batch.Rewards, work = batch.Work)
            use(new PinnedBatch(new(batch.States, batch.Actions, batch.IsContinuous), batch.Count, moves, rewards, work));
    }

    public override ArmShape Shape(int arm) => shape;

    public override ReadOnlySpan<double> Moves(int arm) => new(moves + ((nint)arm * rows * shape.States), rows * shape.States);

    public override ReadOnlySpan<double> Rewards(int arm) => new(rewards + ((nint)arm * rows), rows);

    public override ReadOnlySpan<double> Work(int arm) => work is null ? unitWork : new ReadOnlySpan<double>(work + ((nint)arm * rows), rows);
}
