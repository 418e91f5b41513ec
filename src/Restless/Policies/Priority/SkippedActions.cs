namespace Restless;

/// <summary>
/// The active actions that the index policy never takes. Where several share an index, the state passes from the action below them to the highest
/// of them at that charge. One between may be just as good there, as one server is between none and two; any other is skipped.
/// </summary>
internal sealed class SkippedActions(Problem problem, double[] indices, bool[] skipped)
{
    /// <summary>Numbers of a model that are closer than this, relatively, were meant to be equal.</summary>
    private const double InputRounding = 1e-13;

    /// <summary>An index is rounded too, so worths at it agree this much less finely than worths are found.</summary>
    private const double IndexAllowance = 10;

    /// <summary>Enough to fill the lanes, and few enough to keep.</summary>
    private const int ArmsPerSolve = 256;

    /// <summary>A class, one of its indices, its arm with that charge taken off its rewards, and what is to be asked once that is solved.</summary>
    private readonly List<(int Class, double Index, Arm Charged, List<Question> Questions)> waiting = [];

    /// <summary>In the layout of the <see cref="IndexTable"/>.</summary>
    public static bool[] Of(Problem problem, double[] indices)
    {
        var skipped = new bool[indices.Length];
        Array.Fill(skipped, true);
        problem.Arms.ForChunks(chunk =>
        {
            var finder = new SkippedActions(problem, indices, skipped);
            for (int i = 0; i < chunk.Count; i++)
                finder.Examine(chunk.First + i, chunk[i]);
            finder.Answer();
        });
        return skipped;
    }

    /// <summary>Whether the action's reward and moves lie between those of the rung's ends as its work does. It then ties with no solve.</summary>
    private static bool IsMixture(ArmView arm, int state, int action, Rung rung)
    {
        double share = (arm.WorkOf(action, state) - arm.WorkOf(rung.From, state)) / (arm.WorkOf(rung.To, state) - arm.WorkOf(rung.From, state));
        bool LiesBetween(double low, double own, double high) =>
            Math.Abs(own - double.Lerp(low, high, share)) <= InputRounding * Math.Max(Math.Abs(low), Math.Abs(high));

        if (!LiesBetween(arm.RewardOf(rung.From, state), arm.RewardOf(action, state), arm.RewardOf(rung.To, state)))
            return false;
        foreach (int own in (ReadOnlySpan<int>)[rung.From, action, rung.To])
        {
            foreach (int next in arm.Columns(own, state))
            {
                if (!LiesBetween(arm.MoveOf(rung.From, state, next), arm.MoveOf(action, state, next), arm.MoveOf(rung.To, state, next)))
                    return false;
            }
        }

        return true;
    }

    private void Examine(int armClass, in ArmView arm)
    {
        Span<byte> offered = stackalloc byte[arm.Actions];
        for (int at = 0; at < (problem.Criterion.Steps ?? 1) * arm.States; at++)
        {
            var (step, state) = Math.DivRem(at, arm.States);
            int count = 0;
            for (byte action = 0; action < arm.Actions; action++)
            {
                if (ActionLevels.IsOffered(arm, action, state))
                    offered[count++] = action;
            }

            int beforeFirst = IndexTable.PlaceOf(problem.Census, step, problem.Census.Offsets[armClass] + state, action: 0);
            Examine(armClass, arm, step, state, offered[..count], beforeFirst);
        }
    }

    /// <summary>Goes through the runs of actions that share an index. An action's place in the tables is its number past <paramref name="origin"/>.</summary>
    private void Examine(int armClass, in ArmView arm, int step, int state, ReadOnlySpan<byte> offered, int origin)
    {
        for (int first = 1, last; first < offered.Length; first = last + 1)
        {
            double index = indices[origin + offered[first]];
            last = first;
            while (last + 1 < offered.Length && Ranking.Rounded(indices[origin + offered[last + 1]]) == Ranking.Rounded(index))
                last++;

            var rung = new Rung(offered[first - 1], offered[last]);
            skipped[origin + rung.To] = false;
            foreach (byte action in offered[first..last])
            {
                if (IsMixture(arm, state, action, rung))
                    skipped[origin + action] = false;
                else if (Math.Abs(index) < BatchSolver.LargestCharge)
                    Ask(armClass, arm, index, new(origin + action, (step * arm.Rewards.Length) + state, action, rung, AdvantagePriorities.Negligible(arm, index)));
            }
        }
    }

    private void Ask(int armClass, in ArmView arm, double index, Question question)
    {
        if (waiting is not [.., var last] || last.Class != armClass || last.Index != index)
        {
            if (waiting.Count == ArmsPerSolve)
                Answer();
            var charged = new double[arm.Rewards.Length];
            TensorPrimitives.MultiplyAdd(arm.Work, -index, arm.Rewards, charged);
            waiting.Add((armClass, index, new(arm.ToArm().Moves, arm.IsContinuous, charged, [.. arm.Work]), []));
        }

        waiting[^1].Questions.Add(question);
    }

    private void Answer()
    {
        void Judge(int i, in ChargedArm solved)
        {
            int states = waiting[i].Charged.States;
            foreach (var (place, firstWorth, action, rung, negligible) in waiting[i].Questions)
            {
                var worths = solved.ActionValue[firstWorth..];
                double ofEnds = Math.Min(worths[rung.From * states], worths[rung.To * states]);
                skipped[place] = !(worths[action * states] >= ofEnds - (IndexAllowance * negligible));
            }
        }

        if (waiting.Count > 0)
            new BatchSolver(ArmChunk.Of(waiting.ConvertAll(solve => solve.Charged)), problem.TaskAt(0), Judge).Run();
        waiting.Clear();
    }

    /// <summary>Whether an action is as good as the ends of a rung.</summary>
    /// <param name="Place">The action's place in the tables.</param>
    /// <param name="FirstWorth">That of resting, in its step and state, in <see cref="ChargedArm.ActionValue"/>.</param>
    /// <param name="Action">The action.</param>
    /// <param name="Rung">The rung.</param>
    /// <param name="Negligible">Worths closer than this are equal.</param>
    private readonly record struct Question(int Place, int FirstWorth, int Action, Rung Rung, double Negligible);
}
