namespace Restless.Tests;

/// <summary>A joint state that can be reached, in a period of the budget or a step of the horizon.</summary>
internal sealed record Moment(int Step, int[] States);

/// <summary>The joint process of a scenario, written out from its start and solved by plain value iteration. It uses none of the product's solvers.</summary>
internal sealed class PlainProcess
{
    private readonly Scenario scenario;
    private readonly Arm[] arms;
    private readonly Dictionary<string, int> numbers = [];
    private readonly List<(int Moment, double Chance)> start;

    /// <summary>By moment, then by amount of the budget: its chance and the options.</summary>
    private readonly List<(double Chance, List<Option> Options)[]> choices = [];

    /// <summary>In continuous time, the rate of a clock that is faster than all the arms together.</summary>
    private readonly double rate;

    public PlainProcess(Scenario scenario, Func<Moment, double, List<ActionLaw>> optionsOf)
    {
        this.scenario = scenario;
        arms = scenario.Arms;
        rate = scenario.IsContinuous ? 1 + arms.Sum(arm => arm.Moves.Values.Max() * arm.States) : 1;
        start = Product(step: 0, (arm, state) => arms[arm].StartOf(state));
        for (int at = 0; at < Moments.Count; at++)
        {
            var moment = Moments[at];
            var amounts = moment.Step == scenario.Criterion.Steps ? [] : scenario.AmountsAt(moment.Step);
            choices.Add(Array.ConvertAll(amounts, own => (own.Chance, optionsOf(moment, own.Amount).ConvertAll(law => OptionOf(moment, law)))));
        }

        DropDoomed();
    }

    public List<Moment> Moments { get; } = [];

    /// <summary>Whether the budget can be met for ever.</summary>
    public bool IsFeasible => start.TrueForAll(own => !IsDoomed(own.Moment));

    /// <summary>Under the average criterion the process is slowed by half, so that no period remains, and the last sweep's growth is the gain.</summary>
    public double Value(int sweeps)
    {
        var criterion = scenario.Criterion;
        double factor = scenario.IsContinuous ? rate / (rate + criterion.Decay) : criterion.Discount;
        double duration = scenario.IsContinuous && !criterion.IsAverage ? 1 / (rate + criterion.Decay) : 1;
        var values = new double[Moments.Count];
        double[] before = values;
        double Worth(Option option)
        {
            double later = 0;
            foreach (var (next, chance) in option.Moves)
                later += chance * before[next];
            return (duration * option.Reward) + (factor * later);
        }

        double Best(int moment) => IsDoomed(moment) ? 0 : choices[moment].Sum(own => own.Chance * own.Options.Max(Worth));

        for (int sweep = 0; sweep < (criterion.Steps ?? sweeps * rate); sweep++)
        {
            before = values;
            values = [.. before.Select((value, moment) => criterion.IsAverage ? (value + Best(moment)) / 2 : Best(moment))];
        }

        return start.Sum(own => own.Chance * (criterion.IsAverage ? 2 * (values[own.Moment] - before[own.Moment]) : values[own.Moment]));
    }

    private bool IsDoomed(int moment) => Array.Exists(choices[moment], own => own.Options.Count == 0);

    private void DropDoomed()
    {
        int DropOnce() => choices.Sum(amounts => amounts.Sum(own => own.Options.RemoveAll(option => option.Moves.Exists(move => IsDoomed(move.Moment)))));

        while (DropOnce() > 0)
            continue;
    }

    private Option OptionOf(Moment moment, ActionLaw law)
    {
        double reward = 0;
        List<(int Moment, double Chance)> moves = [];
        foreach (var (spelt, chance) in law)
        {
            int[] actions = [.. spelt.Select(digit => digit - '0')];
            reward += chance * actions.Select((action, arm) => arms[arm].RewardOf(action, moment.States[arm])).Sum();
            double MoveOf(int arm, int next) => arms[arm].MoveOf(actions[arm], moment.States[arm], next);

            var own = scenario.IsContinuous ? Jumps(moment, MoveOf) : Product(scenario.After(moment.Step), MoveOf);
            moves.AddRange(own.Select(move => (move.Moment, chance * move.Chance)));
        }

        return new(reward, [.. moves.GroupBy(move => move.Moment, (next, same) => (next, same.Sum(move => move.Chance)))]);
    }

    private List<(int Moment, double Chance)> Product(int step, Func<int, int, double> chanceOf)
    {
        IEnumerable<(int[] States, double Chance)> joint = [([], 1)];
        foreach (var (arm, own) in arms.Index())
        {
            joint =
                from first in joint
                from state in Enumerable.Range(0, own.States)
                where chanceOf(arm, state) > 0
                select ((int[])[.. first.States, state], first.Chance * chanceOf(arm, state));
        }

        return [.. joint.Select(own => (NumberOf(new(step, own.States)), own.Chance))];
    }

    private List<(int Moment, double Chance)> Jumps(Moment moment, Func<int, int, double> rateOf)
    {
        List<(int Moment, double Chance)> jumps =
        [
            .. from arm in Enumerable.Range(0, arms.Length)
               from next in Enumerable.Range(0, arms[arm].States)
               where rateOf(arm, next) > 0
               select (NumberOf(new(0, [.. moment.States[..arm], next, .. moment.States[(arm + 1)..]])), rateOf(arm, next) / rate),
        ];
        return [.. jumps, (NumberOf(moment), 1 - jumps.Sum(jump => jump.Chance))];
    }

    private int NumberOf(Moment moment)
    {
        string name = $"{moment.Step}: {string.Join(' ', moment.States)}";
        if (numbers.TryAdd(name, numbers.Count))
            Moments.Add(moment);
        return numbers[name];
    }

    private sealed record Option(double Reward, List<(int Moment, double Chance)> Moves);
}
