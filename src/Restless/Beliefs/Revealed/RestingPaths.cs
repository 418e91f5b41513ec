using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace Restless;

/// <summary>
/// The index of a hidden arm that acting reveals at once, without a chain of beliefs. From a revealed state the only choice is how long to
/// rest before acting again, so policy iteration has one unknown for each state, however slowly the belief drifts.
/// <para>
/// Values count from that of resting for ever, which so is worth 0. With V(s) the value just after state s was revealed, and b the belief
/// after a wait of w steps, that wait is worth discount^w × (b · gain − charge + discount × Σ chance(s | acting at b) × V(s)). The
/// <em>gain</em> of a state is what acting once and then resting for ever earns over never acting. The index of a belief is the charge at
/// which a wait of 0 is worth as much as the best other one.
/// </para>
/// </summary>
internal sealed class RestingPaths
{
    /// <summary>The decay, 1 − discount, from which the average criterion is extrapolated.</summary>
    public const double SmallDecay = 1e-7;

    /// <summary>
    /// What rounding adds to an extrapolated index, relative to the rewards' range: some tens of units in the last place, over the decay.
    /// </summary>
    public const double LimitRounding = 3e-8;

    /// <summary>The share of the tolerance for the search, and for the waits that are left out. Each costs only its logarithm.</summary>
    private const double ToleranceShare = 1e-4;

    /// <summary>The waits of a path times the square of the states. It keeps a round of policy iteration to some milliseconds.</summary>
    private const int MostEntries = 4_000_000;

    /// <summary>Beliefs this close are the same but for rounding.</summary>
    private const double SameBelief = 1e-14;

    /// <summary>An index that is infinite in the limit doubles as the decay halves; this leaves room for its finite part.</summary>
    private const double AlmostDouble = 1.9;

    private const double WideningFactor = 8;

    /// <summary>8⁴⁰ is 1e36 ranges, far beyond any discounted index.</summary>
    private const int MostWidenings = 40;

    /// <summary>Enough to close the widest bracket down to neighbouring doubles.</summary>
    private const int MostHalvings = 200;

    /// <summary>Policy iteration on so few unknowns takes a handful of rounds.</summary>
    private const int MostRounds = 100;

    /// <summary>The wait of an arm that never acts again.</summary>
    private const int Never = -1;

    private readonly HiddenModel model;
    private readonly int states;
    private readonly double discount;

    /// <summary>By state.</summary>
    private readonly double[] gains;

    /// <summary>By revealed state.</summary>
    private readonly Path[] revealed;

    /// <summary>From the belief in question.</summary>
    private readonly Path asked;

    private RestingPaths(HiddenModel model, double[] belief, double discount)
    {
        this.model = model;
        this.discount = discount;
        states = model.States;
        gains = Gains();
        revealed = [.. Enumerable.Range(0, states).Select(state => Follow(Laws.Certain(state, states)))];
        asked = Follow(belief);
    }

    public static bool Applies(HiddenModel model) => model is { Reveals: true, Delay: 0, Criterion.Steps: null };

    /// <summary>
    /// The index of the model's belief, and its error. Under the average criterion both come from extrapolating three discounts near 1.
    /// </summary>
    public static (double Index, double Error) Index(HiddenModel model)
    {
        if (!model.Criterion.IsAverage)
            return IndexAt(model, model.Discount);
        var (near, error) = IndexAt(model, 1 - SmallDecay);
        double middle = IndexAt(model, 1 - (2 * SmallDecay)).Index;
        double far = IndexAt(model, 1 - (4 * SmallDecay)).Index;
        double limit = Limit(near, middle, model.Range);
        if (!double.IsFinite(limit))
            return (limit, 0);
        double coarser = Limit(middle, far, model.Range);
        return (limit, error + Math.Abs(limit - coarser) + (LimitRounding * model.Range));
    }

    /// <summary>
    /// Whether the model itself, and not only its truncated chain, acts at the witness's higher charge and rests at the lower.
    /// </summary>
    public static bool Confirms(HiddenModel model, double[] belief, Witness witness)
    {
        var paths = new RestingPaths(model, belief, model.Criterion.IsAverage ? 1 - SmallDecay : model.Discount);
        return paths.Advantage(witness.ActsAt) > 0 && paths.Advantage(witness.RestsAt) < 0;
    }

    /// <summary>
    /// The limit of an index from its values at a small decay and at twice that. One that doubles as the decay halves is infinite.
    /// </summary>
    public static double Limit(double near, double far, double range)
    {
        bool grows = Math.Abs(near) > range && Math.Abs(near) > AlmostDouble * Math.Abs(far);
        if (grows || !double.IsFinite(near))
            return near * double.PositiveInfinity;
        return (2 * near) - far;
    }

    private static (double Index, double Error) IndexAt(HiddenModel model, double discount)
    {
        var paths = new RestingPaths(model, model.Belief, discount);
        double accuracy = ToleranceShare * model.Tolerance * model.Range;
        double lastDrift = Math.Max(paths.asked.LastDrift, paths.revealed.Max(path => path.LastDrift));
        return (paths.Crossing(accuracy), accuracy + (lastDrift * model.DriftCost * model.Range));
    }

    private double[] Gains()
    {
        double[] resting = model.ValuesOfAlways(HiddenModel.Rest, discount);
        var byState = new double[states];
        for (int state = 0; state < states; state++)
        {
            // The differences of the two rows sum to 0, so the values may count from this state's, which keeps the terms small.
            var acts = model.Moves(HiddenModel.Act, state);
            var rests = model.Moves(HiddenModel.Rest, state);
            double later = 0;
            for (int next = 0; next < states; next++)
                later += (acts[next] - rests[next]) * (resting[next] - resting[state]);
            byState[state] = model.Rewards[states + state] - model.Rewards[state] + (discount * later);
        }

        return byState;
    }

    /// <summary>
    /// Lists the waits from a belief. It ends when the belief repeats, as a longer wait then lies between a shorter one and never acting;
    /// or when the discount has made the rest negligible. A repeat is found by Brent's method: compare with an anchor that moves up at each
    /// power of two.
    /// </summary>
    private Path Follow(double[] start)
    {
        var path = new Path();
        double[] belief = [.. start];
        double[] anchor = [.. start];
        var next = new double[states];
        double driftCost = model.DriftCost;
        double weight = 1;
        for (int waits = 1; ; waits++)
        {
            Call.ThrowIfCancelled();
            model.Predict(belief, HiddenModel.Act, next);
            path.Weights.Add(weight);
            path.Gains.Add(TensorPrimitives.Dot<double>(belief, gains));
            path.Outcomes.AddRange(next);
            model.PredictRescaled(belief, HiddenModel.Rest, next);
            if (waits > 1 && TensorPrimitives.Distance<double>(next, anchor) < SameBelief)
                return path;
            bool isNegligible = waits > 1 && weight * driftCost < ToleranceShare * model.Tolerance;
            if (isNegligible || (long)waits * states * states > MostEntries)
            {
                // A Euclidean distance times √states bounds the sum of the changes.
                path.LastDrift = weight * Math.Sqrt(states) * TensorPrimitives.Distance<double>(next, belief);
                return path;
            }

            if (int.IsPow2(waits))
                next.CopyTo(anchor, 0);
            next.CopyTo(belief, 0);
            weight *= discount;
        }
    }

    /// <summary>By bisection: the advantage has kinks at which its slope changes by 1 / decay, and those defeat a secant.</summary>
    private double Crossing(double accuracy)
    {
        double low = -model.Range;
        double high = model.Range;
        for (int widenings = 0; widenings < MostWidenings && Advantage(high) > 0; widenings++)
        {
            low = high;
            high *= WideningFactor;
        }

        for (int widenings = 0; widenings < MostWidenings && Advantage(low) < 0; widenings++)
        {
            high = low;
            low *= WideningFactor;
        }

        // The finder would also want the advantage within the accuracy of 0, so it is shown only the sign. It gives up only where the
        // bracket can shrink no further, and its last midpoint is then the answer too.
        double SignAt(double charge) => Math.Sign(Advantage(charge)) * double.Epsilon;
        _ = Bisection.TryFindRoot(SignAt, low, high, accuracy / 2, MostHalvings, out double root);
        return root;
    }

    /// <summary>The worth of acting now at the belief in question, less that of the best later time.</summary>
    private double Advantage(double charge)
    {
        var values = new double[states];
        for (int round = 0; round < MostRounds; round++)
        {
            Call.ThrowIfCancelled();
            double[] improved = ValuesOfBestWaits(charge, values);
            if (round > 0 && improved.Sum() <= values.Sum())
                break;
            values = improved;
        }

        return Worth(asked, wait: 0, charge, values) - Best(asked, shortest: 1, charge, values).Worth;
    }

    /// <summary>
    /// A round of policy iteration: chooses each state's wait against the values, and solves for the values of those waits.
    /// </summary>
    private double[] ValuesOfBestWaits(double charge, double[] values)
    {
        var system = Matrix<double>.Build.DenseIdentity(states);
        var earned = Vector<double>.Build.Dense(states);
        for (int state = 0; state < states; state++)
        {
            var path = revealed[state];
            int wait = Best(path, shortest: 0, charge, values).Wait;
            if (wait == Never)
                continue;
            earned[state] = path.Weights[wait] * (path.Gains[wait] - charge);
            for (int next = 0; next < states; next++)
                system[state, next] -= discount * path.Weights[wait] * path.Outcomes[(wait * states) + next];
        }

        return system.Solve(earned).AsArray();
    }

    private (int Wait, double Worth) Best(Path path, int shortest, double charge, double[] values)
    {
        int bestWait = Never;
        double bestWorth = 0;
        for (int wait = shortest; wait < path.Gains.Count; wait++)
        {
            double worth = Worth(path, wait, charge, values);
            if (worth > bestWorth)
            {
                bestWait = wait;
                bestWorth = worth;
            }
        }

        return (bestWait, bestWorth);
    }

    private double Worth(Path path, int wait, double charge, double[] values)
    {
        double later = 0;
        for (int next = 0; next < states; next++)
            later += path.Outcomes[(wait * states) + next] * values[next];
        return path.Weights[wait] * (path.Gains[wait] - charge + (discount * later));
    }

    /// <summary>The waits that are open from one belief.</summary>
    private sealed class Path
    {
        /// <summary>By wait: discount^wait.</summary>
        public List<double> Weights { get; } = [];

        /// <summary>By wait: the expected gain from acting then.</summary>
        public List<double> Gains { get; } = [];

        /// <summary>[wait][state]: the chance that acting then reveals the state.</summary>
        public List<double> Outcomes { get; } = [];

        /// <summary>The discounted change of the belief in the first step that was left out; 0 if nothing new was.</summary>
        public double LastDrift { get; set; }
    }
}
