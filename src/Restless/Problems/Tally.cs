namespace Restless;

/// <summary>Sums over some arms, copies included, and their extremes.</summary>
internal record struct Tally()
{
    /// <summary>A reward below this share of an arm's largest is tiny.</summary>
    private const double TinyShare = 1e-4;

    public double Arms;

    /// <summary>The states of the classes, without their copies.</summary>
    public double Groups;

    /// <summary>The most that any arm has.</summary>
    public int Actions, States;

    /// <summary>The work of all arms at rest in state 0, and the least and the most that they can do together.</summary>
    public double RestingWork, LeastWork, MostWork;

    /// <summary>The extremes of the work that an action adds to that of resting.</summary>
    public double LeastExtra = double.PositiveInfinity, MostExtra = double.NegativeInfinity;

    /// <summary><see cref="LeastExtra"/> among the actions that are not barred.</summary>
    public double LeastAllowedExtra = double.PositiveInfinity;

    /// <summary>The sums of each arm's largest reward in size, and of the range of its rewards.</summary>
    public double RewardSize, RewardRange;

    /// <summary><see cref="RewardSize"/> without the arms that have many tiny rewards, and so no typical size.</summary>
    public double TypicalReward;

    /// <summary>The sizes of the largest reward, and of the smallest that is not 0.</summary>
    public double LargestReward, LeastReward = double.PositiveInfinity;

    /// <summary>Whether some arm's work depends on its state.</summary>
    public bool WorkVaries;

    /// <summary>Whether some action is not allowed in some state.</summary>
    public bool HasBarred;

    /// <summary>Whether some arm uses a resource other than work, cannot be seen, or is a finite version of its model.</summary>
    public bool UsesOthers, IsHidden, HasModelError;

    /// <summary>Whether some arm has its beliefs on a grid, or keeps to a plan.</summary>
    public bool UsesGrid, KeepsToPlan;

    /// <summary>
    /// A reward of all arms that counts as 0: far below the smallest reward as well as the largest, but above the rounding of the largest.
    /// </summary>
    public readonly double NegligibleReward => Math.Clamp(Accuracy.DefaultTolerance * LeastReward, 1e-13 * RewardSize, 1e-11 * RewardSize);

    public static Tally Of(ArmClass copies)
    {
        var arm = copies.Arm;
        var tally = new Tally
        {
            Arms = copies.Count,
            Groups = arm.States,
            States = arm.States,
            Actions = arm.Actions,
            HasBarred = arm.Barred is not null,
            UsesOthers = arm.Uses.Length > 0,
            IsHidden = arm.Origin?.Hidden is not null,
            HasModelError = arm.Origin is { IsApproximate: true },
            UsesGrid = arm.Origin?.Hidden is { UsesGrid: true },
            KeepsToPlan = arm.Origin is { KeepsToPlan: true },
        };
        tally.CountWork(arm);
        tally.CountRewards(arm);
        return tally;
    }

    public void Add(in Tally other)
    {
        Arms += other.Arms;
        Groups += other.Groups;
        Actions = Math.Max(Actions, other.Actions);
        States = Math.Max(States, other.States);
        RestingWork += other.RestingWork;
        LeastWork += other.LeastWork;
        MostWork += other.MostWork;
        LeastExtra = Math.Min(LeastExtra, other.LeastExtra);
        LeastAllowedExtra = Math.Min(LeastAllowedExtra, other.LeastAllowedExtra);
        MostExtra = Math.Max(MostExtra, other.MostExtra);
        RewardSize += other.RewardSize;
        RewardRange += other.RewardRange;
        TypicalReward += other.TypicalReward;
        LargestReward = Math.Max(LargestReward, other.LargestReward);
        LeastReward = Math.Min(LeastReward, other.LeastReward);
        WorkVaries |= other.WorkVaries;
        HasBarred |= other.HasBarred;
        UsesOthers |= other.UsesOthers;
        IsHidden |= other.IsHidden;
        HasModelError |= other.HasModelError;
        UsesGrid |= other.UsesGrid;
        KeepsToPlan |= other.KeepsToPlan;
    }

    private void CountWork(Arm arm)
    {
        double lightest = double.PositiveInfinity;
        double heaviest = 0;
        for (int action = 0, row = 0; action < arm.Actions; action++)
        {
            for (int state = 0; state < arm.States; state++, row++)
            {
                double work = arm.Work[row];
                lightest = double.MinNative(lightest, work);
                heaviest = double.MaxNative(heaviest, work);
                WorkVaries |= work != arm.Work[row - state];
                if (action == 0)
                    continue;
                LeastExtra = double.MinNative(LeastExtra, work - arm.Work[state]);
                MostExtra = double.MaxNative(MostExtra, work - arm.Work[state]);
                if (arm.IsAllowed(action, state))
                    LeastAllowedExtra = double.MinNative(LeastAllowedExtra, work - arm.Work[state]);
            }
        }

        RestingWork = Arms * arm.Work[0];
        LeastWork = Arms * lightest;
        MostWork = Arms * heaviest;
    }

    private void CountRewards(Arm arm)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        foreach (double reward in arm.Rewards)
        {
            least = double.MinNative(least, reward);
            most = double.MaxNative(most, reward);
        }

        LargestReward = Math.Max(most, -least);
        LeastReward = ChargedArm.LeastReward(arm.Rewards);
        int tiny = 0;
        foreach (double reward in arm.Rewards)
            tiny += reward != 0 && Math.Abs(reward) < TinyShare * LargestReward ? 1 : 0;
        RewardSize = Arms * LargestReward;
        RewardRange = Arms * (most - least);
        TypicalReward = 2 * tiny > arm.States ? 0 : RewardSize;
    }
}
