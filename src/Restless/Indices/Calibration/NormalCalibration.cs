using MathNet.Numerics;
using MathNet.Numerics.Integration;
using MathNet.Numerics.RootFinding;

namespace Restless;

/// <summary>Backward induction for a normal arm of standard deviation 1, which may be given up at any step.</summary>
/// <remarks>
/// <para>
/// Let x be the posterior mean less the charge, after n observations. One more moves it by σ Z, with σ² = 1 / (n (n + 1)). So the value is
/// V(x) = max(0, x + γ E V′(x + σ Z)), where V′ is that of the next level. It is 0 up to a root, and minus the root is the index of a mean of 0.
/// </para>
/// <para>
/// With D the discounted time that is left, W = V − D x is what the right to stop adds. Below the root it is −D x, whose integral is known.
/// Above, it is smooth and dies away, and is kept at the nodes of Gauss-Legendre panels that start at the root. So no panel has a kink.
/// </para>
/// </remarks>
/// <param name="observations">Those of the first level.</param>
/// <param name="discount">γ.</param>
/// <param name="panelWidth">In units of the level's σ.</param>
internal sealed class NormalCalibration(double observations, double discount, double panelWidth)
{
    private const int NodesPerPanel = 8;

    /// <summary>A normal density counts as 0 beyond this many standard deviations.</summary>
    private const double Reach = 8;

    /// <summary>W falls by e in σ / √(2 (1 − γ)), and counts as 0 after this many such lengths.</summary>
    private const double Lengths = 24;

    private static readonly GaussLegendreRule Panel = new(0, 1, NodesPerPanel);

    /// <summary>The next level's root, its D, and its nodes with W times their weights.</summary>
    private double root;
    private double duration;
    private double[] nodes = [];
    private double[] weighted = [];

    private double[] densities = [];
    private double spread;

    /// <summary>The index of a mean of 0 at each level. After the last, nothing more is learnt for the given discounted time.</summary>
    public double[] Run(int levels, double lastDuration)
    {
        using var stage = Stage.Begin("indices", levels);
        var indices = new double[levels];
        duration = lastDuration;
        for (int level = levels - 1; level >= 0; level--)
        {
            double n = observations + level;
            spread = 1 / Math.Sqrt(n * (n + 1));
            double lowest = -Reach / Math.Sqrt(n);
            double own = Playing(0) > 0 ? Brent.FindRoot(Playing, lowest, 0, accuracy: 1e-13 * -lowest, maxIterations: 200) : 0;
            indices[level] = -own;
            if (level > 0)
                StepBack(own, Math.Min(Lengths / Math.Sqrt(2 * (1 - discount)), Reach * Math.Sqrt(Math.Min(n + 1, levels - level))));
            stage.Advance();
        }

        return indices;
    }

    /// <summary>After a run: V of the first level.</summary>
    public double ValueAt(double x) => Math.Max(0, Playing(x));

    private double Playing(double x) => ((1 + (discount * duration)) * x) + Premium(x);

    /// <summary>γ E W′(x + σ Z).</summary>
    private double Premium(double x)
    {
        double below = (root - x) / spread;
        double stopped = 0;
        if (below > -Reach)
            stopped = (spread * Math.Exp(-below * below / 2) / Constants.Sqrt2Pi) - (x * SpecialFunctions.Erfc(-below / Constants.Sqrt2) / 2);

        int first = PlaceOf(x - (Reach * spread));
        var near = densities.AsSpan(0, PlaceOf(x + (Reach * spread)) - first);
        for (int i = 0; i < near.Length; i++)
        {
            double distance = (nodes[first + i] - x) / spread;
            near[i] = -distance * distance / 2;
        }

        TensorPrimitives.Exp<double>(near, near);
        double going = TensorPrimitives.Dot<double>(near, weighted.AsSpan(first, near.Length)) / (spread * Constants.Sqrt2Pi);
        return discount * ((duration * stopped) + going);
    }

    private int PlaceOf(double x) => Array.BinarySearch(nodes, x) is var found && found < 0 ? ~found : found;

    /// <summary>Makes this level the next one. W matters up to <paramref name="extent"/> σ above 0.</summary>
    private void StepBack(double ownRoot, double extent)
    {
        int panels = (int)Math.Ceiling((extent - (ownRoot / spread)) / panelWidth);
        double width = panelWidth * spread;
        var ownNodes = new double[panels * NodesPerPanel];
        var ownWeighted = new double[ownNodes.Length];
        for (int at = 0; at < ownNodes.Length; at++)
        {
            var (panel, node) = Math.DivRem(at, NodesPerPanel);
            ownNodes[at] = ownRoot + (width * (panel + Panel.GetAbscissa(node)));
            ownWeighted[at] = width * Panel.GetWeight(node) * Premium(ownNodes[at]);
        }

        root = ownRoot;
        duration = 1 + (discount * duration);
        nodes = ownNodes;
        weighted = ownWeighted;
        if (densities.Length < nodes.Length)
            densities = new double[2 * nodes.Length];
    }
}
