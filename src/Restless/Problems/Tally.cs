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

    /// <summary>Those of the largest class.</summary>
    public long MostCopies;

    /// <summary>False if every arm is known to start in state 0.</summary>
    public bool StartsVary;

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

    /// <summary>Adds a class.</summary>
    public void Count(in ArmView arm, long copies)
    {
        Arms += copies;
        Groups += arm.States;
        States = Math.Max(States, arm.States);
        Actions = Math.Max(Actions, arm.Actions);
        MostCopies = Math.Max(MostCopies, copies);
        StartsVary |= arm.Start.Length > 1;
        HasBarred |= arm.BarsActions;
        UsesOthers |= arm.UsesOthers;
        if (arm.Origin is { } origin)
        {
            IsHidden |= origin.Hidden is not null;
            HasModelError |= origin.IsApproximate;
            UsesGrid |= origin.Hidden is { UsesGrid: true };
            KeepsToPlan |= origin.KeepsToPlan;
        }

        CountWork(arm, copies);
        CountRewards(arm, copies);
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
        MostCopies = Math.Max(MostCopies, other.MostCopies);
        StartsVary |= other.StartsVary;
        WorkVaries |= other.WorkVaries;
        HasBarred |= other.HasBarred;
        UsesOthers |= other.UsesOthers;
        IsHidden |= other.IsHidden;
        HasModelError |= other.HasModelError;
        UsesGrid |= other.UsesGrid;
        KeepsToPlan |= other.KeepsToPlan;
    }

    private void CountWork(in ArmView arm, double copies)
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

        RestingWork += copies * arm.Work[0];
        LeastWork += copies * lightest;
        MostWork += copies * heaviest;
    }

    private void CountRewards(in ArmView arm, double copies)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        foreach (double reward in arm.Rewards)
        {
            least = double.MinNative(least, reward);
            most = double.MaxNative(most, reward);
        }

        double largest = double.MaxNative(most, -least);
        int tiny = 0;
        foreach (double reward in arm.Rewards)
            tiny += reward != 0 && Math.Abs(reward) < TinyShare * largest ? 1 : 0;
        LargestReward = double.MaxNative(LargestReward, largest);
        LeastReward = double.MinNative(LeastReward, ChargedArm.LeastReward(arm.Rewards));
        RewardSize += copies * largest;
        RewardRange += copies * (most - least);
        TypicalReward += 2 * tiny > arm.States ? 0 : copies * largest;
    }
}
