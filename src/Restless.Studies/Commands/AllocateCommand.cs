namespace Restless.Studies;

/// <summary>The options of `restless allocate`. The states are a list or the name of a CSV file.</summary>
internal sealed record AllocationRequest(string? States, string? Policy = null, int Step = 0, string? Output = null)
{
    /// <summary>The states by their numbers, from a host that has them in an array.</summary>
    public int[]? Numbers { get; init; }

    /// <summary>The text of the CSV file that the states name, from a host that has the table in memory.</summary>
    public string? Table { get; init; }
}

/// <summary>`restless allocate`: whom to act on today. It reads today's states or beliefs, and writes out the library's allocation.</summary>
internal static class AllocateCommand
{
    /// <summary>The arms that a note lists.</summary>
    private const int MostNamed = 10;

    public static Answer Run(Study study, AllocationRequest request)
    {
        var settings = new Settings(study, 0);
        settings.RequireOneSetOfArms("an allocation");
        bool isOnBeliefs = settings.Arms.Entries.Any(IsUnseen);
        if (request.Output is not null)
            CheckOutput(request.Output, study, request.States, isOnBeliefs);
        settings.RequiredBudget();
        var policy = ChoosePolicy(study, settings, request.Policy);
        var roll = new NameRoll(settings) { HeldTable = request.Table };

        var list = settings.Guard(() => isOnBeliefs
            ? BeliefAllocation.Run(settings, roll, request, policy)
            : RecordAllocation.TryRun(settings, roll, request, policy) ?? OnStates(settings, roll, request, policy));
        if (request.Output is not null)
            OutputFile.Write(request.Output, list.ToSheet);
        return new(list.ToJson, () => [list.ToTable(study.Title)]) { Shortfall = list.Allocation.Note };
    }

    /// <summary>Tomorrow's beliefs may replace today's, since that file is meant to be read again. A ranked list may replace no input.</summary>
    private static void CheckOutput(string output, Study study, string? states, bool isOnBeliefs)
    {
        var inputs = states is null || isOnBeliefs ? study.Files : study.Files.Append(states);
        OutputPath.Check(output, inputs, ".csv");
    }

    /// <summary>A name means the study's own policy before a built-in one. Without a name: the study's first that can allocate.</summary>
    private static Policy ChoosePolicy(Study study, Settings settings, string? name)
    {
        var listed = settings.Policies.Select(choice => choice.Policy);
        if (name is null)
            return listed.FirstOrDefault(policy => !policy.IsOptimal) ?? Policy.Index;
        return listed.FirstOrDefault(policy => policy.Name == name) ?? PolicyCatalogue.Named(name, new(study.Name, 0, "--policy"));
    }

    private static bool IsUnseen(ArmEntry entry) => entry.Recipe.Hidden is not null || entry.Recipe.Project is not null;

    private static RankedList OnStates(Settings settings, NameRoll roll, AllocationRequest request, Policy policy)
    {
        var problem = settings.Problem(0);
        var option = new Place(settings.Root.Study.Name, 0, "--states");
        ArmEntry EntryOf(int arm) => settings.Arms.Find(roll.Classes[arm]).Entry;

        // Where the states' names are numbers, a number is a name.
        bool areNames = request.Numbers is not null && settings.Arms.Entries.Any(entry => entry.StateNames is { AllowsPositions: false });
        var today = new StatesToday(problem, arm => EntryOf(arm).StateNames, roll, option);
        int[] states = areNames ? today.Read(string.Join(',', request.Numbers!)) : request.Numbers ?? today.Read(request.States);
        settings.WarnIfUnsuited(policy, problem);
        var allocation = Allocation.Of(problem, policy, states, request.Step, settings.Seed);
        bool hasNames = settings.Arms.Entries.Any(entry => entry.StateNames is not null || entry.ActionNames is not null);
        var posterior = new PosteriorArms(settings, instance: 0);
        return new(allocation, roll, arm => Describe(states[arm], allocation.Actions[arm], EntryOf(arm)))
        {
            HasNames = hasNames,
            Chances = posterior.Draws > 0
                ? Uncertainty.OfList(draw => posterior.ProblemOf(problem, draw), posterior.Draws, policy, states, request.Step)
                : null,
            Notes = [.. NotesOnLogs(settings, posterior.Draws, isFromLog: request is { States: null, Numbers: null })],
        };
    }

    private static IEnumerable<string> NotesOnLogs(Settings settings, int draws, bool isFromLog)
    {
        LoggedArms[] logs = [.. settings.Arms.Entries.Select(entry => entry.Recipe.Logged).OfType<LoggedArms>()];
        if (logs.Length == 0)
            yield break;
        yield return draws > 0
            ? $"chance_on_list and the 95% interval of the priority come from {draws:N0} posterior draws."
            : "Add draws = 200 to the entry to see how sure each arm's place is.";
        foreach (var logged in logs)
            yield return EstimateCommand.NoteOnPrior(logged);
        string[] stale = [.. logs.SelectMany(logged => logged.Log.Stale.Select(arm => logged.Log.Names[arm]))];
        if (isFromLog && stale.Length > 0)
        {
            yield return $"{stale.Length:N0} arm(s) have no row for the log's last period, and are taken to be in the state of their own last row: "
                + $"{string.Join(", ", stale.Take(MostNamed))}{(stale.Length > MostNamed ? " and others" : "")}.";
        }
    }

    private static Fields Describe(int state, int action, ArmEntry entry)
    {
        Fields fields = [("state", state)];
        fields.AddIfAny("state_name", entry.StateNames?.NameOf(state));
        fields.AddIfAny("action_name", entry.ActionNames?.NameOf(action));
        return fields;
    }
}
