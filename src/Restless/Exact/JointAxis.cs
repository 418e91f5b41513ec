namespace Restless;

/// <summary>
/// One coordinate of the joint state in a <see cref="JointProcess"/>: the state of one arm or, for a class of copies that is lumped, how
/// many of them are in each state. A <em>cohort</em> is the copies that share a state, and a <em>law</em> lists states of the axis with
/// their chances.
/// </summary>
internal abstract class JointAxis
{
    public abstract int Size { get; }

    public abstract int MostCohorts { get; }

    /// <summary>About how many multiplications it takes to build one law.</summary>
    public abstract double Cost { get; }

    public static JointAxis[] Of(Problem problem, bool lumps)
    {
        List<JointAxis> axes = [];
        foreach (var (armClass, copies) in problem.Classes.Index())
        {
            if (lumps && copies.Count > 1)
                axes.Add(new Lumped(armClass, copies.Arm, (int)copies.Count));
            else
                axes.AddRange(Enumerable.Repeat(new OneArm(armClass, copies.Arm), (int)copies.Count));
        }

        return [.. axes];
    }

    /// <summary>Adds the cohorts of one of its states.</summary>
    public abstract void Describe(int state, JointState jointState);

    /// <summary>The states that it may start in, with their chances.</summary>
    public abstract List<(int State, Wide Chance)> Start();

    /// <summary>
    /// The next states with their chances, under the actions that the joint state assigns. The axis's cohorts are those of the
    /// joint state from <paramref name="first"/> up to <paramref name="end"/>.
    /// </summary>
    public abstract List<(int State, Wide Chance)> Step(JointState jointState, int first, int end);

    /// <summary>In continuous time: the axis's next states from one of its own, with their rates, if one arm in a state takes an action.</summary>
    public abstract List<(int State, Wide Chance)> JumpsOfOne(int own, int action, int state);

    private static List<(int State, Wide Chance)> Positive(ReadOnlySpan<double> chances, ReadOnlySpan<int> states)
    {
        List<(int, Wide)> law = [];
        for (int i = 0; i < chances.Length; i++)
        {
            if (chances[i] > 0)
                law.Add((states.IsEmpty ? i : states[i], Wide.Of(chances[i])));
        }

        return law;
    }

    private sealed class OneArm(int armClass, Arm arm) : JointAxis
    {
        public override int Size => arm.States;

        public override int MostCohorts => 1;

        public override double Cost => 1;

        public override void Describe(int state, JointState jointState) => jointState.Add(new(armClass, arm, state, 1));

        public override List<(int State, Wide Chance)> Start() => Positive(arm.Start, []);

        public override List<(int State, Wide Chance)> JumpsOfOne(int own, int action, int state) =>
            Positive(arm.Moves.Row(action, state), arm.Moves.Columns(action, state));

        public override List<(int State, Wide Chance)> Step(JointState jointState, int first, int end)
        {
            int action = 0;
            while (jointState.Taking(first, action) == 0)
                action++;
            return JumpsOfOne(jointState[first].State, action, jointState[first].State);
        }
    }

    /// <summary>
    /// A state is a way to spread the copies over the arm's states, numbered as in <see cref="Compositions"/>. The copies move
    /// independently, so a law is built by placing one after another.
    /// </summary>
    private sealed class Lumped(int armClass, Arm arm, int copies) : JointAxis
    {
        private readonly Compositions ways = new(copies, arm.States);
        /// <summary>[copies placed][way × states + state]: the way that results from placing one more copy in that state.</summary>
        private readonly int[]?[] successors = new int[copies][];

        public override int Size => ways.Count(copies);

        public override int MostCohorts => Math.Min(copies, arm.States);

        /// <summary>
        /// A law visits the ways to spread 0, 1, 2, ... copies, which together are as many as the ways to spread all of them over one more
        /// state. Each way takes a multiplication for each state.
        /// </summary>
        public override double Cost => arm.IsContinuous ? arm.States : Compositions.Count(copies, arm.States + 1) * arm.States;

        public override void Describe(int state, JointState jointState) => jointState.Add(armClass, arm, ways.At(copies, state));

        public override List<(int State, Wide Chance)> Start()
        {
            var law = Positive(arm.Start, []);
            if (law is not [var (only, chance)])
                return Spread(Enumerable.Repeat(law, copies));
            var counts = new int[arm.States];
            counts[only] = copies;
            return [(ways.Rank(counts), chance)];
        }

        public override List<(int State, Wide Chance)> JumpsOfOne(int own, int action, int state)
        {
            int[] counts = ways.At(copies, own).ToArray();
            counts[state]--;
            return Positive(arm.Moves.Row(action, state), arm.Moves.Columns(action, state)).ConvertAll(jump =>
            {
                counts[jump.State]++;
                int next = ways.Rank(counts);
                counts[jump.State]--;
                return (next, jump.Chance);
            });
        }

        public override List<(int State, Wide Chance)> Step(JointState jointState, int first, int end)
        {
            List<List<(int, Wide)>> rows = [];
            for (int cohort = first; cohort < end; cohort++)
            {
                int state = jointState[cohort].State;
                for (int action = 0; action < arm.Actions; action++)
                {
                    var row = Positive(arm.Moves.Row(action, state), arm.Moves.Columns(action, state));
                    rows.AddRange(Enumerable.Repeat(row, jointState.Taking(cohort, action)));
                }
            }

            return Spread(rows);
        }

        /// <summary>The law of the counts, from that of each copy.</summary>
        private List<(int State, Wide Chance)> Spread(IEnumerable<List<(int State, Wide Chance)>> rows)
        {
            Wide[] law = [Wide.Of(1)];
            foreach (var (placed, row) in rows.Index())
            {
                int[] after = successors[placed] ??= ways.Successors(placed);
                var grown = new Wide[ways.Count(placed + 1)];
                for (int way = 0; way < law.Length; way++)
                {
                    if (law[way].Sign == 0)
                        continue;
                    foreach (var (state, chance) in row)
                        grown[after[(way * arm.States) + state]] += law[way] * chance;
                }

                law = grown;
            }

            return [.. law.Index().Where(way => way.Item.Sign != 0)];
        }
    }
}
