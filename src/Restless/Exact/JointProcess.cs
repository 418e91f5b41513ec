using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// Writes out a rule's options on the joint states that can be reached from the start, move by move, so that they can be solved directly.
/// A joint state is the period of the budget and the state of each <see cref="JointAxis"/>, coded in mixed radix with the period first.
/// </summary>
internal sealed class JointProcess : IChoiceSink
{
    /// <summary>The moves that are worth writing out: about half a gigabyte.</summary>
    public const int MostMoves = 20_000_000;

    /// <summary>The products of chances to spend on them: some seconds.</summary>
    private const double MostProducts = 4e8;

    private readonly Rule rule;
    private readonly Problem problem;
    private readonly JointAxis[] axes;

    /// <summary>By axis: what a step in its state adds to the code. The period's comes first.</summary>
    private readonly long[] strides;
    private readonly long periodStride;

    /// <summary>The codes of the states that are known to be doomed, with the cause where they are <see cref="DeadEnds"/> themselves.</summary>
    private readonly Dictionary<long, ModelException?> doomed;

    private readonly JointState jointState;
    private readonly Dictionary<long, int> numbers = [];
    private readonly List<long> codes = [];
    private readonly ProcessBuilder<Wide> builder = new();
    private readonly List<double> rewards = [];
    private readonly List<double> magnitudes = [];

    /// <summary>
    /// Of the state that is being written: its code, each axis's state and first cohort, and the options at one amount of the budget.
    /// </summary>
    private readonly int[] axisStates;
    private readonly int[] firstCohorts;
    private long code;
    private List<Option> options = [];

    private double products;
    private int mostOutcomes;

    private JointProcess(Rule rule, bool lumps, Dictionary<long, ModelException?> doomed)
    {
        this.rule = rule;
        this.doomed = doomed;
        problem = rule.Problem;
        axes = JointAxis.Of(problem, lumps);
        strides = new long[axes.Length];
        periodStride = 1;
        for (int axis = axes.Length - 1; axis >= 0; axis--)
        {
            strides[axis] = periodStride;
            periodStride *= axes[axis].Size;
        }

        axisStates = new int[axes.Length];
        firstCohorts = new int[axes.Length + 1];
        jointState = new(problem, axes.Sum(axis => axis.MostCohorts));
    }

    private bool IsTooLarge => builder.Moves > MostMoves || products > MostProducts;

    /// <summary>The rule's value from the start, with an error that holds whatever its status; null if the process is too large.</summary>
    /// <param name="rule">The rule.</param>
    /// <param name="lumps">Whether copies are lumped.</param>
    /// <param name="accuracy">The error to reach.</param>
    /// <param name="stepRounding">The relative error in the chance of one joint move.</param>
    public static Evaluation? Solve(Rule rule, bool lumps, Accuracy accuracy, double stepRounding)
    {
        // It is written again without the options that lead to doomed states, until no more of those are found.
        Dictionary<long, ModelException?> doomed = [];
        while (true)
        {
            int known = doomed.Count;
            var process = new JointProcess(rule, lumps, doomed);
            if (process.WriteAll() is not { } start)
                return null;
            if (doomed.Count == known)
                return process.Solve(start, accuracy, stepRounding);
        }
    }

    /// <summary>Gives the chances of the states that it may start in, which have the first numbers; null if the process is too large.</summary>
    private Wide[]? WriteAll()
    {
        if (axes.Sum(axis => axis.Cost) > MostProducts)
            return null;
        var first = Combine(0, Wide.Of(1), axes.Select(axis => axis.Start()));
        foreach (var (start, _) in first)
        {
            if (doomed.TryGetValue(start, out var cause))
                throw DeadEnds.Reached(rule, cause);
        }

        first.ForEach(move => NumberOf(move.Code));
        for (int state = 0; state < codes.Count && !IsTooLarge; state++)
            Write(codes[state]);
        return IsTooLarge ? null : [.. first.Select(move => move.Chance)];
    }

    private Evaluation Solve(Wide[] start, Accuracy accuracy, double stepRounding)
    {
        // Changing every row by a relative ε changes stationary laws and chances of absorption by at most 2 × states × ε.
        double rounding = 2 * (codes.Count + 1) * (stepRounding + (mostOutcomes * PlainDouble.Roundoff));
        Evaluation AtStart(ProcessSolution solution, double inputRounding)
        {
            double Mean(double[] byState) => start.Select((chance, state) => chance.Value * byState[state]).Sum();
            double magnitude = Mean(solution.Magnitudes);
            double value = Mean(solution.Values);
            return accuracy.Judge(value, Mean(solution.Errors) + (inputRounding * Math.Max(magnitude, Math.Abs(value))), magnitude);
        }

        // More digits cannot undo the rounding of the input, so they are asked for only until the solver's own error is the smaller part.
        bool IsEnough(ProcessSolution solution)
        {
            var found = AtStart(solution, rounding);
            return found.Converged || 2 * AtStart(solution, 0).Error <= found.Error;
        }

        var process = new DecisionProcess(builder.Build(), [.. rewards], [.. magnitudes], problem.Criterion.Decay);
        return AtStart(ProcessSolution.Of(process, accuracy.Tolerance / 4, IsEnough), rounding);
    }

    public void BeginOption() => options.Add(new());

    public void Fail(ModelException cause) => doomed[code] = cause;

    public void Add(JointState assigned, double chance)
    {
        if (chance == 0 || IsTooLarge)
            return;
        var option = options[^1];
        option.Outcomes++;
        mostOutcomes = Math.Max(mostOutcomes, option.Outcomes);
        for (int cohort = 0; cohort < assigned.Count; cohort++)
        {
            for (int action = 0; action < assigned[cohort].Arm.Actions; action++)
            {
                double reward = chance * assigned.Taking(cohort, action) * assigned[cohort].Arm.RewardOf(action, assigned[cohort].State);
                option.Reward += reward;
                option.Magnitude += Math.Abs(reward);
            }
        }

        foreach (var (next, rate) in problem.Census.IsContinuous ? Jumps(Wide.Of(chance)) : Steps(Wide.Of(chance)))
            option.Add(next, rate);
    }

    /// <summary>A state that is met for the first time joins those still to be written.</summary>
    private int NumberOf(long stateCode)
    {
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, stateCode, out bool isKnown);
        if (!isKnown)
        {
            number = codes.Count;
            codes.Add(stateCode);
        }

        return number;
    }

    /// <summary>
    /// An exact budget that is rounded at random has two amounts. The choice is made once the amount is known, so an option is a pair.
    /// </summary>
    private void Write(long stateCode)
    {
        Call.ThrowIfCancelled();
        code = stateCode;
        int period = (int)(code / periodStride);
        List<Option>? combined = null;
        foreach (var (amount, chance) in problem.Schedule.LevelsAt(period))
        {
            Describe(amount, period);
            options = [];
            rule.Choose(jointState, this);
            if (doomed.Count > 0)
                options.RemoveAll(option => option.Moves.Keys.Any(doomed.ContainsKey));
            if (options.Count == 0 || doomed.ContainsKey(code))
            {
                doomed.TryAdd(code, null);
                return;
            }

            options.ForEach(option => option.Scale(chance));
            products += (combined?.Sum(option => option.Moves.Count) ?? 0) * 2.0 * options.Count;
            if (IsTooLarge)
                return;
            combined = combined is null ? options : [.. combined.SelectMany(first => options.Select(first.Plus))];
        }

        builder.BeginState();
        foreach (var option in combined!)
        {
            builder.BeginOption();
            rewards.Add(option.Reward);
            magnitudes.Add(option.Magnitude);
            foreach (var (next, rate) in option.Moves)
                builder.AddMove(NumberOf(next), rate);
        }
    }

    private void Describe(double amount, int period)
    {
        jointState.Clear(amount, period);
        for (int axis = 0; axis < axes.Length; axis++)
        {
            axisStates[axis] = (int)(code / strides[axis] % axes[axis].Size);
            axes[axis].Describe(axisStates[axis], jointState);
            firstCohorts[axis + 1] = jointState.Count;
        }
    }

    /// <summary>In a step all axes move at once, independently.</summary>
    private List<(long Code, Wide Chance)> Steps(Wide chance)
    {
        long nextPeriod = problem.Budget.Phase(jointState.Step + 1L) * periodStride;
        var laws = axes.Select((axis, i) => axis.Step(jointState, firstCohorts[i], firstCohorts[i + 1]));
        products += axes.Sum(axis => axis.Cost);
        return Combine(nextPeriod, chance * Wide.Of(problem.Criterion.Discount), laws);
    }

    /// <summary>In continuous time one arm jumps at a time.</summary>
    private List<(long Code, Wide Chance)> Jumps(Wide chance)
    {
        List<(long, Wide)> jumps = [];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            for (int cohort = firstCohorts[axis]; cohort < firstCohorts[axis + 1]; cohort++)
            {
                for (int action = 0; action < jointState[cohort].Arm.Actions; action++)
                {
                    int arms = jointState.Taking(cohort, action);
                    foreach (var (next, rate) in arms == 0 ? [] : axes[axis].JumpsOfOne(axisStates[axis], action, jointState[cohort].State))
                        jumps.Add((code + ((next - axisStates[axis]) * strides[axis]), chance * rate * Wide.Of(arms)));
                }
            }
        }

        products += jumps.Count;
        return jumps;
    }

    /// <summary>The product of one law for each axis. It stops short once the process is too large.</summary>
    private List<(long Code, Wide Chance)> Combine(long first, Wide weight, IEnumerable<List<(int State, Wide Chance)>> laws)
    {
        List<(long Code, Wide Chance)> joint = weight.Sign == 0 ? [] : [(first, weight)];
        foreach (var (axis, law) in laws.Index())
        {
            products += (double)joint.Count * law.Count > MostMoves ? MostProducts : joint.Count * law.Count;
            if (IsTooLarge)
                return [];
            List<(long, Wide)> longer = new(joint.Count * law.Count);
            foreach (var (prefix, chance) in joint)
            {
                foreach (var (state, own) in law)
                    longer.Add((prefix + (state * strides[axis]), chance * own));
            }

            joint = longer;
        }

        return joint;
    }

    /// <summary>The mean reward and moves of one option, over the assignments that it may lead to.</summary>
    private sealed class Option
    {
        public Dictionary<long, Wide> Moves { get; private init; } = [];

        public double Reward { get; set; }

        public double Magnitude { get; set; }

        public int Outcomes { get; set; }

        public void Add(long next, Wide rate) => CollectionsMarshal.GetValueRefOrAddDefault(Moves, next, out _) += rate;

        public void Scale(double factor)
        {
            if (factor == 1)
                return;
            Reward *= factor;
            Magnitude *= factor;
            foreach (long next in Moves.Keys)
                CollectionsMarshal.GetValueRefOrNullRef(Moves, next) *= Wide.Of(factor);
        }

        public Option Plus(Option other)
        {
            var sum = new Option { Moves = new(Moves), Reward = Reward + other.Reward, Magnitude = Magnitude + other.Magnitude };
            foreach (var (next, rate) in other.Moves)
                sum.Add(next, rate);
            return sum;
        }
    }
}
