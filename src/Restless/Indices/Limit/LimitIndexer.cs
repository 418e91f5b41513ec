namespace Restless;

/// <summary>The average-reward indices and the verdict of any arm, from its <see cref="LimitPath"/>.</summary>
internal static class LimitIndexer
{
    /// <summary>A tie that the twins measure may be this many times wider than the two of them show.</summary>
    private const double TwinMargin = 4;

    public static FoundIndices Run(Arm arm, FillPattern pattern)
    {
        int count = ActionLevels.Count(arm, Criterion.Average);
        using var stage = Stage.Begin(WhittleIndex.StageName, count);
        var marginals = new LimitMarginals(arm, pattern);
        var judge = new PathJudge(count, IndexScale.Least(arm), resolution: 0);
        var path = new LimitPath(arm, marginals.LeadingGainOf, judge.Scale, start: new int[arm.States]);
        double charge = double.PositiveInfinity;
        bool isTied = true;
        int reported = 0;
        while (judge.Result is null && path.Advance())
        {
            charge = isTied ? charge : path.Charge;
            int passed = Math.Min(Report(arm, path, charge, judge), count - reported);
            stage.Advance(passed);
            reported += passed;
            isTied = IsNextTied(path, marginals, judge.Scale);
        }

        stage.Advance(count - reported);
        if (path.IsLost || marginals.IsInDoubt)
            return new(new double[count], new(Indexability.Undecided));
        judge.Advance(double.NegativeInfinity, state: -1, enters: false);
        return judge.Result!.Value;
    }

    /// <summary>Tells the judge of each level that a state has passed, and counts them.</summary>
    private static int Report(Arm arm, LimitPath path, double charge, PathJudge judge)
    {
        int passed = 0;
        for (int state = 0; state < arm.States; state++)
        {
            var (from, to) = (path.Above[state], path.Policy[state]);
            for (int level = Math.Max(from, to); level > Math.Min(from, to); level--, passed++)
                judge.Advance(charge, ((level - 1) * arm.States) + state, enters: to > from);
        }

        return passed;
    }

    /// <summary>Whether only the input's rounding parts the next charge from this one, as where all rewards share a large constant.</summary>
    private static bool IsNextTied(LimitPath path, LimitMarginals marginals, double scale)
    {
        var gain = path.Next;
        double fall = path.Charge - gain.Threshold;
        if (!double.IsFinite(fall) || fall > LimitPath.WidestTie * Math.Max(Math.Abs(path.Charge), scale))
            return false;
        var ofReward = marginals.RoundingOf(gain.Term.Reward);
        var ofWork = marginals.RoundingOf(gain.Term.Work);
        return fall <= TwinMargin * ((ofReward / gain.Work).Value + Math.Abs(path.Charge * (ofWork / gain.Work).Value));
    }
}
