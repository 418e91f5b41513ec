namespace Restless.Native;

/// <summary>The verbs of the C interface's command. Each calls the study layer as the command line does, and sends back arrays.</summary>
internal static class HostVerbs
{
    public static void Run(Request request, Caller caller) => caller.Within(explains: request.IsSet("explain"), () =>
    {
        var progress = caller.Compute.Progress;
        switch (request.Text("verb"))
        {
            case "index":
                ArmCommands.Indexing(request.OpenStudy(), new(), progress).Send(caller);
                break;
            case "solve":
                var method = request.Text("method") == "value-iteration" ? SolveMethod.ValueIteration : SolveMethod.PolicyIteration;
                ArmCommands.Solving(request.OpenStudy(), request.Number("charge") ?? 0, method, progress).Send(caller);
                break;
            case "run":
                Send(RunStudy(request, caller), caller, withDocument: false);
                break;
            case "allocate":
                Send(Allocate(request), caller, withDocument: true);
                break;
            case "estimate":
                var estimate = new EstimateCommand(request.OpenStudy());
                Send(estimate.Run(request.Text("out")), caller, withDocument: true);
                estimate.Send(caller);
                caller.SendJson("names", estimate.Names);
                break;
            case "solvency":
                Send(Solvency(request), caller, withDocument: true);
                break;
            case "layout":
                List<string> warnings = [];
                caller.SendJson("layout", new Settings(request.OpenStudy(warnings.Add), 0).Arms.Entries[0].Recipe.Layout);
                caller.SendJson("warnings", warnings);
                break;
            case "world":
                caller.SendJson("world", Worlds.Open(request.OpenStudy(), request.Whole("replications") ?? 1));
                break;
            case "filter":
                caller.SendJson("handle", OpenFilter(request, caller.Compute));
                break;
            case "chart":
                caller.SendJson("html", HtmlReport.Fragment([ChartOf(request)], []));
                break;
            case "info":
                caller.SendJson("info", Machine.Describe());
                break;
            default:
                throw new Refusal($"there is no verb {Wording.Quote(request.Text("verb") ?? "")}");
        }
    });

    private static Answer RunStudy(Request request, Caller caller)
    {
        var shard = request.Text("shard") is { } text ? Shard.Parse(text) : Shard.Whole;
        var experiment = Experiment.Of(request.OpenStudy());
        return RunCommands.Run(experiment, request.Text("out"), shard, request.Text("only"), caller.ShowProgress, caller.Compute.Progress);
    }

    private static Answer Allocate(Request request)
    {
        var options = new AllocationRequest(request.Text("states"), request.Text("policy"), request.Whole("step") ?? 0, request.Text("out"))
        {
            Numbers = request.Array("states") is { } numbers ? Array.ConvertAll(numbers.Values.ToArray(), state => (int)state) : null,
            Table = request.Text("table"),
        };
        return AllocateCommand.Run(request.OpenStudy(), options);
    }

    private static Answer Solvency(Request request)
    {
        var options = new SolvencyRequest(
            request.Text("wealth") ?? "1", request.Text("method") ?? "policy-iteration", request.Text("strategy"), request.Whole("simulate"));
        return SolvencyCommand.Run(request.OpenStudy(), options);
    }

    /// <summary>The matrices are [action][state][next] and [action][next][signal], with a last axis of arms if each has its own.</summary>
    private static long OpenFilter(Request request, ComputeOptions compute)
    {
        var moves = request.Array("transitions");
        var signals = request.Array("observations");
        if (moves is not { Shape: [_, int states, _, .. var arms] } || signals is not { Shape: [_, _, int count, ..] })
            throw new Refusal("a filter needs the arrays transitions and observations");
        var filter = new BeliefFilter(states, count, moves.Values.Span, signals.Values.Span, compute, arms.FirstOrDefault());
        return Handles.Add(Tuple.Create(filter, states));
    }

    /// <summary>A line over the states for each row of the array lines.</summary>
    private static Chart ChartOf(Request request)
    {
        if (request.Array("lines") is not { Shape: [int arms, int states] } values)
            throw new Refusal("a chart needs the array lines, by arm and state");
        (double, double)[] PointsOf(int arm) => [.. Enumerable.Range(0, states).Select(state => ((double)state, values[(arm * states) + state]))];
        (string, (double, double)[])[] lines = [.. Enumerable.Range(0, arms).Select(arm => ($"arm {arm}", PointsOf(arm)))];
        return new Chart("lines", request.Text("caption") ?? "").WithLines("state", request.Text("quantity") ?? "", lines, whole: true, markers: true);
    }

    /// <summary>Tables go column by column, and whatever else the document has as JSON.</summary>
    private static void Send(Answer answer, Caller caller, bool withDocument)
    {
        using var resources = answer.Resources;
        foreach (var (name, sheet) in answer.Sheets())
            ColumnSet.Of(sheet).Send(name, caller);
        foreach (var (name, value) in withDocument ? answer.Json() : [])
        {
            if (value is IEnumerable<Fields> rows)
                ColumnSet.Of(rows).Send(name, caller);
            else
                caller.SendJson(name, value);
        }

        static Fields FieldsOf(TextTable table) => [("title", table.Title), ("headers", table.Headers), ("rows", table.Rows), ("notes", table.Notes)];
        caller.SendJson("tables", answer.Tables().Select(FieldsOf));
        caller.SendJson("html", HtmlReport.Fragment(answer.Charts(), answer.Tables()));
        if (answer.Shortfall is { } shortfall)
            caller.Warn(shortfall);
    }
}
