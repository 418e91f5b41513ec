namespace Restless;

/// <summary>
/// The possible moves of a decision process. Each state has one or more options, numbered consecutively over all states, and each option has
/// moves to other states. Staying put is not a move.
/// </summary>
internal sealed class ChoiceGraph(int[] firstOptions, int[] firstMoves, int[] targets)
{
    public int States => firstOptions.Length - 1;

    public int Options => firstMoves.Length - 1;

    public int Moves => targets.Length;

    /// <summary>Whether any state has more than one option.</summary>
    public bool HasChoice => Options > States;

    /// <summary>By option: its state.</summary>
    private int[] Owners => field ??= OwnersOf(firstOptions);

    /// <summary>By state: the options of the moves to it.</summary>
    private Partition Reversed => field ??= new(targets, States, labels: OwnersOf(firstMoves));

    public int FirstOption(int state) => firstOptions[state];

    /// <summary>One past the state's last option.</summary>
    public int EndOption(int state) => firstOptions[state + 1];

    public Range MovesOf(int option) => firstMoves[option]..firstMoves[option + 1];

    public ReadOnlySpan<int> Targets(int option) => targets.AsSpan(MovesOf(option));

    public int OwnerOf(int option) => Owners[option];

    /// <summary>The options that have a move to the state.</summary>
    public ReadOnlySpan<int> OptionsInto(int state) => Reversed[state];

    /// <summary>
    /// Changes a policy so that every state can reach a goal state, using only the allowed options where a change is needed. Goal states keep
    /// their options, and so does any state whose option already leads to a state that has been dealt with.
    /// </summary>
    public void LeadTo(Predicate<int> isGoal, int[] policy, Predicate<int> isAllowed)
    {
        var isLed = new bool[States];
        Queue<int> led = [];
        Queue<int> alternatives = [];
        void Lead(int state, int option)
        {
            policy[state] = option;
            isLed[state] = true;
            led.Enqueue(state);
        }

        for (int state = 0; state < States; state++)
        {
            if (isGoal(state))
                Lead(state, policy[state]);
        }

        while (true)
        {
            while (led.TryDequeue(out int state))
            {
                foreach (int option in OptionsInto(state))
                {
                    int owner = OwnerOf(option);
                    if (isLed[owner] || !isAllowed(option))
                        continue;
                    if (policy[owner] == option)
                        Lead(owner, option);
                    else
                        alternatives.Enqueue(option);
                }
            }

            if (!alternatives.TryDequeue(out int alternative))
                return;
            if (!isLed[OwnerOf(alternative)])
                Lead(OwnerOf(alternative), alternative);
        }
    }

    /// <summary>For each item of some consecutive runs, the number of its run.</summary>
    private static int[] OwnersOf(int[] firsts)
    {
        var owners = new int[firsts[^1]];
        for (int run = 0; run + 1 < firsts.Length; run++)
            owners.AsSpan(firsts[run]..firsts[run + 1]).Fill(run);
        return owners;
    }
}
