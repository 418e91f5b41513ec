using System.Text.Json;
using System.Text.Json.Nodes;

namespace Restless.Tests;

/// <summary>Every one, two and three of the keys that change an arm, through each command, against a model written from their definitions.</summary>
[Collection<InWorkspace>]
public sealed class VariantPairTests : IDisposable
{
    private const int States = 2, Deadline = 3, Horizon = 4, Delay = 2;
    private const double Beta = 0.5, Rate = 0.5, Money = 1;

    private static readonly double[][][] Transitions = [[[0.9, 0.1], [0.3, 0.7]], [[0.2, 0.8], [0.4, 0.6]]];
    private static readonly double[][] Rewards = [[0.1, 0.5], [1, 2]], Discounts = [[0.5, 0.4], [0.2, 0.3]], Sojourns = [[2, 1], [0.5, 3]], Uses = [[0, 0.25], [0.5, 1]];
    private static readonly double[] Terminal = [0.5, 2], Prices = [2.5, 1], Costs = [0.3, 0.2], Start = [0.25, 0.75];

    /// <summary>The lines of each variant. The first six reshape the arm.</summary>
    private static readonly Dictionary<string, string> Keys = new()
    {
        ["discounts"] = $"discounts = {Text(Discounts)}",
        ["switching_cost"] = $"switching_cost = {Text(Costs)}",
        ["switching_delay"] = $"switching_delay = {Delay}",
        ["stop_reward"] = $"stop_reward = {Text(Prices)}",
        ["deadline"] = $"deadline = {Deadline}\nterminal_reward = {Text(Terminal)}",
        ["sojourn"] = $"sojourn = {Text(Sojourns)}",
        ["must_work"] = "must_work = true",
        ["must_work in 1"] = "must_work = [1]",
        ["uses"] = $"uses.money = {Text(Uses)}",
        ["active_sets"] = "active_sets = \"all\"",
        ["start"] = $"start = {Text(Start)}",
        ["horizon"] = "",
    };

    private readonly Workspace space = new();

    /// <summary>The first key of a combination; the test takes every one or two that come later with it.</summary>
    public static TheoryData<string> First => [.. Keys.Keys];

    [Theory, MemberData(nameof(First))]
    public void VariantsComposeOrAreRefusedByName(string first)
    {
        string[] later = [.. Keys.Keys.SkipWhile(key => key != first).Skip(1)];
        string[][] combinations = [[first], .. later.Select(second => new[] { first, second }), .. later.SelectMany((second, at) => later[(at + 1)..].Select(third => new[] { first, second, third }))];
        Assert.All(combinations.Where((_, at) => at % Workspace.OneIn == 0).Where(keys => !(keys.Contains("must_work") && keys.Contains("must_work in 1"))), keys =>
        {
            var model = new Model(keys);
            if (model.Clashes() is [_, ..] clashes)
            {
                foreach (string verb in (string[])["run", "index", "solve", "allocate"])
                {
                    var reply = space.Study(verb, model.Study);
                    reply.Refuses();
                    Assert.Contains(clashes, clash => clash.All(reply.Errors.Contains));
                }

                return;
            }

            CheckSolve(model);
            CheckIndex(model);
            CheckRun(model);
            CheckAllocate(model);
        });
    }

    [Theory, InlineData("discounts"), InlineData("switching_cost"), InlineData("stop_reward"), InlineData("deadline")]
    public void ThresholdsOverAddedStatesAreRefused(string key) =>
        space.Study("index", new Model([key, "active_sets"]).Study.Replace("\"all\"", "\"upper-thresholds\"", StringComparison.Ordinal)).Refuses("active_sets", key);

    // Some of these arms would have no index if the horizon cut off their terminal reward, which it cannot do.
    [Fact]
    public void AHorizonAtTheDeadlineChangesNoIndex()
    {
        var random = new Random(1);
        int spared = 0;
        for (int trial = 0; trial < 400; trial++)
        {
            var (arm, terminal) = (AnyArm(random, 3, zeros: 0.8), Uniforms(random, 3));
            WhittleIndex Under(Criterion criterion) => WhittleIndex.Of(ArmVariants.WithDeadline(arm, 4, terminal, criterion), criterion);
            var (endless, cut) = (Under(Criterion.Discounted(0.99)), Under(Criterion.Horizon(4, 0.99)));
            Assert.Equal(endless.Verdict.Kind, cut.Verdict.Kind);
            if (!endless.IsIndexable)
                continue;
            Close(endless.Values.Take(12), Enumerable.Range(0, 12).Select(at => cut[(at / 3 * 13) + at]));
            spared += WhittleIndex.Of(arm, Criterion.Horizon(4, 0.99)).IsIndexable ? 0 : 1;
        }

        Assert.True(spared > 0);
    }

    [Fact]
    public void APlateThatMustBeWorkedOnKeepsItsMyopicPriorityAndLosesItsTheorem()
    {
        const string Plates = """
            criterion = "average"
            budget = { exactly = 2 }
            policies = ["myopic"]
            [[arms]]
            family = "spinning-plates"
            copies = 2
            top = 2
            reward = "x"
            up = "3 - x"
            down = "x"
            must_work = [0]
            """;
        var today = space.Study("allocate", Plates, "--states", "1,0").Json["arms"];
        Assert.Equal((2.0, 1, 1), ((double)today[0]["priority"], (int)today[0]["action"], (int)today[1]["action"]));
        var found = space.Study("index", Plates).Json["arms"][0];
        Assert.Equal((null, "-inf"), (found["method"], (string)found["index"][0]));
    }

    [Theory, InlineData("must_work = [0]"), InlineData("deadline = 3"), InlineData("switching_cost = 1"), InlineData("stop_reward = -30\ndeadline = 3")]
    public void ACompanyKeepsTheNamesOfItsStatesAndLosesItsFormulas(string variant)
    {
        string study = $$"""
            discount = 0.9
            budget = { at_most = 3 }
            policies = ["lp-priority"]
            [[arms]]
            family = "default-risk"
            cost = 100
            funding = 3
            default = 0.2
            relief = 0.5
            stay_good = [0.5, 0.6]
            recover = [0.2, 0.4]
            {{variant}}
            """;
        Assert.Equal(1, (int)space.Study("allocate", study, "--states", "bad").Json["arms"][0]["state"]);
        Assert.Null(space.Study("index", study).Json["arms"][0]["method"]);
    }

    [Fact]
    public void AnArmOfThreeActionsThatMustBeWorkedOnIsNotShownAtRest()
    {
        const string Study = """
            discount = 0.9
            budget = { at_most = 1 }
            policies = ["lp-priority"]
            [[arms]]
            family = "matrix"
            transitions = [[[1]], [[1]], [[1]]]
            rewards = [[5], [1], [2]]
            work = [[0], [1], [2]]
            must_work = true
            """;
        Assert.Equal(1, (int)space.Study("allocate", Study).Json["arms"][0]["action"]);
    }

    public void Dispose() => space.Dispose();

    private static string Text(object values) => JsonSerializer.Serialize(values);

    private static double Number(JsonNode node) => node.GetValueKind() == JsonValueKind.String
        ? (string)node switch { "inf" => double.PositiveInfinity, "-inf" => double.NegativeInfinity, _ => double.NaN }
        : (double)node;

    /// <summary>By state at step 0, where the command lists them by step.</summary>
    private static double[] AtFirstStep(JsonNode list) => [.. (list[0] as JsonArray ?? list.AsArray()).Take(States).Select(Number)];

    private void CheckSolve(Model model)
    {
        const double Charge = 0.4;
        var found = space.Study("solve", model.Study, "--charge", $"{Charge}").Json["arms"][0];
        Close(Enumerable.Range(0, States).Select(state => model.Worths(state, Charge).Max()), AtFirstStep(found["value"]), 1e-7);
    }

    private void CheckIndex(Model model)
    {
        double[] indices = AtFirstStep(space.Study("index", model.Study).Json["arms"][0]["index"]);
        Assert.Equal(States, indices.Length);
        foreach (var (state, index) in indices.Index())
        {
            double Advantage(double charge) => model.Worths(state, charge)[1] - model.Worths(state, charge)[0];
            Assert.True(model.IsForced(state) ? double.IsNegativeInfinity(index) : Advantage(index - 1e-6) > 0 && Advantage(index + 1e-6) < 0, $"state {state} has the index {index}");
        }
    }

    private void CheckRun(Model model)
    {
        var row = space.Study("run", model.Study).Json["rows"][0];
        Assert.Equal("ok", (string)row["status"]);
        Close(Brute.Joint(model.Problem), (double)row["value"], 1e-7);
    }

    private void CheckAllocate(Model model)
    {
        string policy = model.Has("uses") ? "lp-priority" : "index";
        double[] indices = AtFirstStep(space.Study("index", model.Study).Json["arms"][0]["index"]);
        for (int state = 0; state < States; state++)
        {
            var arms = space.Study("allocate", model.Study, "--states", $"{state},0", "--policy", policy).Json["arms"];
            int action = (int)arms[0]["action"];
            Assert.Equal(action, (double)arms[0]["work"]);
            if (model.IsForced(state))
                Assert.Equal((1, 0), (action, (int)arms[1]["action"]));
            else if (policy == "index")
                Assert.Equal((indices[state], indices[state] > Model.RivalsGain ? 1 : 0), (Number(arms[0]["priority"]), action));
        }
    }

    /// <summary>Where an arm stands: its own state, how often in a row it has acted, and the steps gone towards its deadline.</summary>
    private readonly record struct Standing(int State, int Streak = 0, int Age = 0, bool HasEnded = false);

    /// <summary>The arm with some variants, beside a rival of one state with which it shares one crew.</summary>
    private sealed class Model
    {
        public const double RivalsGain = 0.8;

        private static readonly Standing Ended = new(0, HasEnded: true);

        private readonly string[] keys;
        private readonly List<Standing> standings = [.. Enumerable.Range(0, States).Select(state => new Standing(state))];

        public Model(string[] keys)
        {
            this.keys = keys;
            for (int at = 0; at < standings.Count; at++)
                standings.AddRange([.. Enumerable.Range(0, 2).SelectMany(action => Step(standings[at], action).Moves).Select(move => move.Next).Except(standings)]);
        }

        public string Study => $$"""
            {{(Has("horizon") ? $"horizon = {Horizon}" : "")}}
            {{(IsContinuous ? $"discount_rate = {Rate}" : $"discount = {Beta}")}}
            {{(Has("uses") ? $"resources.money = {Money}" : "")}}
            budget = { at_most = 1 }
            policies = ["optimal"]
            [[arms]]
            family = "matrix"
            transitions = {{Text(Transitions)}}
            rewards = {{Text(Rewards)}}
            {{string.Join('\n', keys.Select(key => Keys[key]))}}
            [[arms]]
            family = "matrix"
            {{(IsContinuous ? "rates" : "transitions")}} = [[[1]], [[1]]]
            rewards = [[0], [{{RivalsGain}}]]
            {{(Has("uses") ? $"uses.money = {Money}" : "")}}
            """;

        public Problem Problem
        {
            get
            {
                double[][] Table(Func<Outcome, double> part) => [.. Enumerable.Range(0, 2).Select(action => standings.Select(standing => part(Step(standing, action))).ToArray())];
                var entries = Brute.Tuples([2, standings.Count]).SelectMany(at => Step(standings[at[1]], at[0]).Moves.Select(move => (at[0], at[1], standings.IndexOf(move.Next), move.Value)));
                var arm = Arm.FromEntries(entries, Table(step => step.Reward), Table(step => step.Work), IsContinuous).Using([[.. Table(step => step.Use).SelectMany(row => row)]]);
                var rival = Arm.FromEntries([(0, 0, 0, 1), (1, 0, 0, 1)], [[0], [RivalsGain]], continuous: IsContinuous).Using([[0, Money]]);
                var criterion = Has("horizon") ? Criterion.Horizon(Horizon, Beta) : Criterion.Discounted(Beta);
                return new(
                    [Has("start") ? arm.StartingFrom([.. Start, .. new double[arm.States - States]]) : arm, rival],
                    Budget.AtMost(1).WithResources(Has("uses") ? [Money] : []),
                    IsContinuous ? Criterion.DiscountRate(Rate) : criterion);
            }
        }

        private bool IsContinuous => Has("sojourn") && !Has("horizon");

        public bool Has(string key) => keys.Contains(key);

        public bool IsForced(int state) => Has("must_work") || (Has("must_work in 1") && state == 1);

        /// <summary>The pairs of keys that the manual rules out.</summary>
        public string[][] Clashes()
        {
            string[] reshaping = [.. Keys.Keys.Take(6).Where(Has)];
            var pairs = reshaping.SelectMany((first, at) => reshaping[(at + 1)..].Select(second => new[] { first, second }));
            string[][] withHorizon = [["sojourn", "horizon"], ["active_sets", "horizon"]];
            return [.. pairs.Where(pair => pair is not (["switching_cost", "switching_delay"] or ["stop_reward", "deadline"])), .. withHorizon.Where(pair => pair.All(Has))];
        }

        /// <summary>The worth of each action at step 0, for the arm alone at a charge, by value iteration.</summary>
        public double[] Worths(int state, double charge)
        {
            const double Clock = 2;
            var steps = standings.ConvertAll(standing => new[] { Step(standing, 0), Step(standing, 1) });
            var values = new double[standings.Count];
            double Worth(Outcome step, int at)
            {
                double now = step.Reward - (charge * step.Work);
                double drift = step.Moves.Sum(move => move.Value * (values[standings.IndexOf(move.Next)] - values[at]));
                return IsContinuous ? (now + drift + (Clock * values[at])) / (Clock + Rate) : now + (Beta * (values[at] + drift));
            }

            for (int sweep = 1; sweep < (Has("horizon") ? Horizon : 120); sweep++)
                values = [.. steps.Select((own, at) => own.Max(step => Worth(step, at)))];
            return Array.ConvertAll(steps[state], step => Worth(step, state));
        }

        private Outcome Step(Standing at, int chosen)
        {
            if (at.HasEnded)
                return new(0, chosen, chosen * Uses[1].Min(), [(Ended, 1)]);
            int action = IsForced(at.State) ? 1 : chosen;
            double use = Uses[action][at.State];
            if (Has("stop_reward") && action == 0)
                return new(Prices[at.State], 0, use, [(Ended, 1)]);
            int effective = Has("switching_delay") && at.Streak < Delay ? 0 : action;
            double reward = Rewards[effective][at.State] - (Has("switching_cost") && action == 1 && at.Streak == 0 ? Costs[at.State] : 0);
            double[] row = Transitions[effective][at.State];
            if (Has("deadline") && at.Age + 1 == Deadline)
                return new(reward + (Beta * row.Zip(Terminal, (chance, paid) => chance * paid).Sum()), action, use, [(Ended, 1)]);
            int streak = action == 1 && (Has("switching_cost") || Has("switching_delay")) ? Math.Min(at.Streak + 1, Delay) : 0;
            double time = Has("sojourn") ? Sojourns[action][at.State] : 1;
            double goesOn = Has("discounts") ? Discounts[action][at.State] / Beta : 1;
            var moves = row.Select((chance, next) => (new Standing(next, streak, Has("deadline") ? at.Age + 1 : 0), goesOn * chance / time));
            return new(reward / time, action, use, [.. moves, (Ended, 1 - goesOn)]);
        }

        private sealed record Outcome(double Reward, double Work, double Use, (Standing Next, double Value)[] Moves);
    }
}
