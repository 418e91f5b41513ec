namespace Restless;

/// <summary>
/// Of a rule's options in one joint state in continuous time, the one whose choices' advantages add up to most. A choice is an arm and one of
/// its active actions.
/// </summary>
internal sealed class BestOption(int choices) : IChoiceSink
{
    /// <summary>By choice: its chance in the option that is being reported.</summary>
    private readonly double[] current = new double[choices];

    private double worth;
    private bool isOpen;

    /// <summary>By choice: what it adds to the residual of resting. The caller sets them; a policy has one option, and needs none.</summary>
    public double[] Advantages { get; } = new double[choices];

    /// <summary>By choice: its chance in the best option.</summary>
    public double[] Shares { get; } = new double[choices];

    /// <summary>Sets the shares, and gives the sum of their advantages.</summary>
    public double Find(Rule rule, JointState jointState)
    {
        worth = double.NegativeInfinity;
        isOpen = false;
        rule.Choose(jointState, this);
        Close();
        return worth;
    }

    public void BeginOption()
    {
        Close();
        Array.Clear(current);
        isOpen = true;
    }

    public void Add(JointState jointState, double chance)
    {
        int choice = 0;
        for (int arm = 0; arm < jointState.Count; arm++)
        {
            for (int action = 1; action < jointState[arm].Arm.Actions; action++, choice++)
                current[choice] += chance * jointState.Taking(arm, action);
        }
    }

    private void Close()
    {
        if (!isOpen)
            return;
        double total = TensorPrimitives.Dot<double>(current, Advantages);
        if (total > worth)
        {
            worth = total;
            current.CopyTo(Shares, 0);
        }
    }
}
