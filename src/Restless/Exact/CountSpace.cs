using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// Joint states in which copies are lumped into counts. A joint action says how many copies of each class take each action. The copies that
/// take one action move as one chain on their own counts, so the expectation is again a product of matrices, one axis for each class and action.
/// </summary>
internal sealed unsafe class CountSpace : JointSpace
{
    private readonly (Arm Arm, int Copies, Compositions Ways)[] classes;
    private readonly double discount;
    private readonly int[] counts, sizes;
    private readonly Dictionary<long, Profile> profiles = [];
    private readonly Dictionary<(int Class, int Action, int Copies), double[]> matrices = [];

    public CountSpace(Problem problem)
    {
        classes = [.. problem.Classes.Select(copies => (copies.Arm, (int)copies.Count, new Compositions((int)copies.Count, copies.Arm.States)))];
        RequireCodes(classes.Select(own => Math.Pow(own.Copies + 1, own.Arm.Actions - 1)));
        (discount, counts, sizes) = (problem.Criterion.Discount, new int[problem.Census.Totals.States], [.. classes.Select(own => own.Ways.Count(own.Copies))]);
        Start = Product(classes.Select(own => Enumerable.Range(0, own.Copies).Aggregate((double[])[1], (law, copies) =>
        {
            var grown = new double[own.Ways.Count(copies + 1)];
            own.Ways.AddCopy(copies, law, StartOf(own.Arm), own.Ways.Successors(copies), grown);
            return grown;
        })));
    }

    public override int Length => Start.Length;

    public override int MostParties => classes.Sum(own => Math.Min(own.Copies, own.Arm.States));

    public override double Cost => (double)Length * sizes.Sum();

    public override double[] Start { get; }

    public override void Describe(int state, Situation situation)
    {
        for (int c = 0, stride = Length; c < classes.Length; c++)
        {
            stride /= sizes[c];
            (int rank, state) = Math.DivRem(state, stride);
            var way = classes[c].Ways.At(classes[c].Copies, rank);
            for (int own = 0; own < way.Length; own++)
            {
                if (way[own] > 0)
                    situation.Add(new(c, classes[c].Arm, own, way[own]));
            }
        }
    }

    public override (long Code, int Position) Locate(Situation situation)
    {
        (long code, int position) = (0, 0);
        for (int c = 0, first = 0, party = 0; c < classes.Length; c++, first = party)
        {
            var (arm, copies, ways) = classes[c];
            for (int action = 0; action < arm.Actions; action++)
            {
                int taking = 0;
                Array.Clear(counts);
                for (party = first; party < situation.Count && situation[party].Class == c; party++)
                    taking += counts[situation[party].State] = situation.Taking(party, action);
                code = action == 0 ? code : (code * (copies + 1)) + taking;
                position = (position * ways.Count(taking)) + ways.Rank(counts);
            }
        }

        return (code, position);
    }

    public override void Backup(Menu menu, ReadOnlySpan<double> v, bool rewards, double chance, Span<double> result)
    {
        if (!menu.Leaves.Keys.All(profiles.ContainsKey))
            Prepare(menu.Leaves.Keys);
        foreach (var (code, leaf) in menu.Leaves)
        {
            using var scratch = Scratch.Open();
            var (axes, states, reward) = profiles[code];
            PinnedSpan<double> tensor = scratch.Take<double>(states.Length), rotated = scratch.Take<double>(states.Length);
            for (int i = 0; i < states.Length; i++)
                tensor[i] = v[states[i]];

            // Each product moves the first axis to the end, so after the last they are in order again.
            foreach (var axis in axes)
            {
                int side = classes[axis.Class].Ways.Count(axis.Copies), rest = states.Length / side;
                rotated.Span.Clear();
                fixed (double* matrix = matrices[axis])
                    DenseAlgebra.AddProduct(1, MatrixView.Over(tensor, side, rest).Transposed, new MatrixView(matrix, side, side, side).Transposed, MatrixView.Over(rotated, rest, side));
                (tensor, rotated) = (rotated, tensor);
            }

            foreach (var (position, option, weight) in CollectionsMarshal.AsSpan(leaf))
                menu.Values[option] += weight * ((discount * tensor[position]) + (rewards ? reward[position] : 0));
        }

        menu.AddBest(chance, result);
    }

    private void Prepare(IEnumerable<long> codes)
    {
        foreach (long code in codes.Where(code => !profiles.ContainsKey(code)))
            profiles[code] = BuildProfile(code);
        foreach (var axis in profiles.Values.SelectMany(profile => profile.Axes).Distinct().Where(axis => !matrices.ContainsKey(axis)).Order())
        {
            int copies = axis.Copies;
            while (copies > 0 && !matrices.ContainsKey(axis with { Copies = copies }))
                copies--;
            double[] matrix = copies == 0 ? [1] : matrices[axis with { Copies = copies }];
            for (; copies < axis.Copies; copies++)
                matrix = WithAnotherCopy(axis.Class, axis.Action, copies, matrix);
            matrices[axis] = matrix;
        }
    }

    private double[] WithAnotherCopy(int armClass, int action, int copies, double[] matrix)
    {
        var (arm, _, ways) = classes[armClass];
        int side = ways.Count(copies), grown = ways.Count(copies + 1), n = arm.States;
        int[] successors = ways.Successors(copies), sources = new int[grown];
        for (int i = 0; i < successors.Length; i++)
            sources[successors[i]] = i;
        var result = new double[checked(grown * grown)];
        Parallelism.ForRanges(grown, 64, (first, end) =>
        {
            var chances = new double[n];
            for (int way = first; way < end; way++)
            {
                Array.Clear(chances);
                arm.Moves.Spread(action, sources[way] % n, 1, chances);
                ways.AddCopy(copies, matrix.AsSpan(sources[way] / n * side, side), chances, successors, result.AsSpan(way * grown, grown));
            }
        });
        return result;
    }

    private Profile BuildProfile(long code)
    {
        var taking = classes.Select(own => new int[own.Arm.Actions]).ToArray();
        for (int c = classes.Length - 1; c >= 0; c--)
        {
            for (int action = taking[c].Length - 1; action > 0; action--, code /= classes[c].Copies + 1)
                taking[c][action] = (int)(code % (classes[c].Copies + 1));
            taking[c][0] = classes[c].Copies - taking[c].Sum();
        }

        (int State, double Reward)[] entries = [(0, 0)];
        for (int c = 0; c < classes.Length; c++)
        {
            List<(int State, double Reward)> own = [];
            ListEntries(c, taking[c], 0, new int[classes[c].Arm.States], 0, own);
            entries = [.. entries.SelectMany(outer => own.Select(entry => ((outer.State * sizes[c]) + entry.State, outer.Reward + entry.Reward)))];
        }

        var axes = taking.SelectMany((split, c) => split.Select((copies, action) => (c, action, copies))).Where(axis => axis.copies > 0);
        return new([.. axes], Array.ConvertAll(entries, entry => entry.State), Array.ConvertAll(entries, entry => entry.Reward));
    }

    private void ListEntries(int armClass, int[] taking, int action, int[] together, double reward, List<(int, double)> entries)
    {
        var (arm, _, ways) = classes[armClass];
        if (action == taking.Length)
            entries.Add((ways.Rank(together), reward));
        for (int rank = 0, count = action < taking.Length ? ways.Count(taking[action]) : 0; rank < count; rank++)
        {
            var way = ways.At(taking[action], rank);
            double earned = reward;
            for (int state = 0; state < way.Length; state++)
                earned += way[state] * arm.RewardOf(action, state);
            TensorPrimitives.Add(together, way, together);
            ListEntries(armClass, taking, action + 1, together, earned, entries);
            TensorPrimitives.Subtract(together, way, together);
        }
    }

    /// <summary>A joint action's axes, and for each entry of its tensor the joint state and the reward.</summary>
    private sealed record Profile((int Class, int Action, int Copies)[] Axes, int[] States, double[] Rewards);
}
