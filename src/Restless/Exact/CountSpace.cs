using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// Joint states in which copies are lumped into counts: a state is a way for each <see cref="LumpedClass"/>, the last class changing fastest.
/// </summary>
/// <remarks>
/// A joint action says how many copies of each class take each action. The copies that take one action move as one chain on their own ways.
/// So the expectation is again a product of matrices, on a tensor with an axis for each class and action that some copy takes. An entry of that
/// tensor says which copies are where, and so stands for one joint state; several entries may stand for the same.
/// </remarks>
internal sealed unsafe class CountSpace : JointSpace
{
    private readonly LumpedClass[] classes;
    private readonly double discount;

    /// <summary>Working memory of <see cref="Locate"/>: the copies in each state that take one action.</summary>
    private readonly int[] counts;

    /// <summary>By the code of a joint action.</summary>
    private readonly Dictionary<long, Tensor> tensors = [];

    public CountSpace(Problem problem)
    {
        classes = [.. problem.Classes.Select(copies => new LumpedClass(copies.Arm, (int)copies.Count))];
        RequireCodes(classes.Select(own => Math.Pow(own.Copies + 1, own.Arm.Actions - 1)));
        discount = problem.Criterion.Discount;
        counts = new int[problem.Census.Totals.States];
        Start = Product(classes.Select(own => own.Start()));
    }

    public override int Length => Start.Length;

    public override int MostCohorts => classes.Sum(own => Math.Min(own.Copies, own.Arm.States));

    public override double Cost => (double)Length * classes.Sum(own => own.Size);

    public override double[] Start { get; }

    public override void Describe(int state, JointState jointState)
    {
        int stride = Length;
        for (int armClass = 0; armClass < classes.Length; armClass++)
        {
            var lumped = classes[armClass];
            stride /= lumped.Size;
            (int rank, state) = Math.DivRem(state, stride);
            jointState.Add(armClass, lumped.Arm, lumped.Ways.At(lumped.Copies, rank));
        }
    }

    /// <summary>The code has a digit for each class and active action: the copies that take it.</summary>
    public override (long Code, int Position) Locate(JointState jointState)
    {
        long code = 0;
        int position = 0;
        int end = 0;
        for (int armClass = 0; armClass < classes.Length; armClass++)
        {
            var lumped = classes[armClass];
            int first = end;
            while (end < jointState.Count && jointState[end].Class == armClass)
                end++;
            for (int action = 0; action < lumped.Arm.Actions; action++)
            {
                int taking = CountTaking(jointState, first, end, action);
                if (action > 0)
                    code = (code * (lumped.Copies + 1)) + taking;
                position = (position * lumped.Ways.Count(taking)) + lumped.Ways.Rank(counts);
            }
        }

        return (code, position);
    }

    public override void Backup(JointOptions jointOptions, ReadOnlySpan<double> v, bool withRewards, double chance, Span<double> result)
    {
        if (!jointOptions.Leaves.Keys.All(tensors.ContainsKey))
            Prepare([.. jointOptions.Leaves.Keys.Except(tensors.Keys)]);
        foreach (var (code, leaf) in jointOptions.Leaves)
        {
            Call.ThrowIfCancelled();
            using var scratch = Scratch.Open();
            var tensor = tensors[code];
            var expected = Expectation(tensor, v, scratch);
            foreach (var (position, option, weight) in CollectionsMarshal.AsSpan(leaf))
                jointOptions.Values[option] += weight * ((discount * expected[position]) + (withRewards ? tensor.Rewards[position] : 0));
        }

        jointOptions.AddBest(chance, result);
    }

    /// <summary>Sets <see cref="counts"/> from some cohorts of one class, and gives their sum.</summary>
    private int CountTaking(JointState jointState, int firstCohort, int endCohort, int action)
    {
        Array.Clear(counts);
        int taking = 0;
        for (int cohort = firstCohort; cohort < endCohort; cohort++)
        {
            counts[jointState[cohort].State] = jointState.Taking(cohort, action);
            taking += jointState.Taking(cohort, action);
        }

        return taking;
    }

    /// <summary>Each product applies the first axis and moves it to the end, so after the last they are in order again.</summary>
    private PinnedSpan<double> Expectation(Tensor tensor, ReadOnlySpan<double> v, Scratch scratch)
    {
        int length = tensor.States.Length;
        var values = scratch.Take<double>(length);
        var rotated = scratch.Take<double>(length);
        for (int i = 0; i < length; i++)
            values[i] = v[tensor.States[i]];
        foreach (var (armClass, action, copies) in tensor.Axes)
        {
            int side = classes[armClass].Ways.Count(copies);
            int rest = length / side;
            double[] moves = classes[armClass].MatrixOf(action, copies);
            Debug.Assert(moves.Length == side * side && length % side == 0, "The matrix is square, and as long as its axis.");
            rotated.Span.Clear();
            fixed (double* first = moves)
            {
                var matrix = new MatrixView(first, side, side, side);
                DenseAlgebra.AddProduct(1, MatrixView.Over(values, side, rest).Transposed, matrix.Transposed, MatrixView.Over(rotated, rest, side));
            }

            (values, rotated) = (rotated, values);
        }

        return values;
    }

    /// <summary>The matrices are built in rising order of their copies, so that each grows from the one before.</summary>
    private void Prepare(long[] codes)
    {
        foreach (long code in codes)
            tensors[code] = TensorOf(Decode(code));
        foreach (var (armClass, action, copies) in codes.SelectMany(code => tensors[code].Axes).Distinct().Order())
            classes[armClass].MatrixOf(action, copies);
    }

    /// <summary>[class][action]: the copies that take it.</summary>
    private int[][] Decode(long code)
    {
        var taking = new int[classes.Length][];
        for (int armClass = classes.Length - 1; armClass >= 0; armClass--)
        {
            var lumped = classes[armClass];
            var own = new int[lumped.Arm.Actions];
            for (int action = own.Length - 1; action > 0; action--)
            {
                own[action] = (int)(code % (lumped.Copies + 1));
                code /= lumped.Copies + 1;
            }

            own[0] = lumped.Copies - own.Sum();
            taking[armClass] = own;
        }

        return taking;
    }

    private Tensor TensorOf(int[][] taking)
    {
        Call.ThrowIfCancelled();
        List<(int Class, int Action, int Copies)> axes = [];
        List<(int State, double Reward)> entries = [(0, 0)];
        foreach (var (armClass, lumped) in classes.Index())
        {
            for (int action = 0; action < lumped.Arm.Actions; action++)
            {
                if (taking[armClass][action] > 0)
                    axes.Add((armClass, action, taking[armClass][action]));
            }

            var inner = lumped.Merged(taking[armClass]);
            var outer = entries;
            entries = new(outer.Count * inner.Count);
            foreach (var (state, reward) in outer)
            {
                foreach (var (way, earned) in inner)
                    entries.Add(((state * lumped.Size) + way, reward + earned));
            }
        }

        return new([.. axes], [.. entries.Select(entry => entry.State)], [.. entries.Select(entry => entry.Reward)]);
    }

    /// <summary>A joint action's axes, and for each entry of its tensor the joint state and the reward.</summary>
    private sealed record Tensor((int Class, int Action, int Copies)[] Axes, int[] States, double[] Rewards);
}
