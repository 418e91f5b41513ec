namespace Restless.Studies;

/// <summary>
/// The part of `restless allocate` that is for hidden arms and projects: reads their beliefs, asks for their indices, and lays out their
/// rows.
/// </summary>
internal sealed class BeliefAllocation
{
    private readonly Settings settings;
    private readonly NameRoll roll;

    /// <summary>By arm. Each is in one of the two, and null in the other.</summary>
    private readonly HiddenArm?[] hidden;
    private readonly Project?[] projects;

    /// <summary>By arm: the plan of a project that is present.</summary>
    private readonly ProjectPlan?[] plans;

    /// <summary>As many as the arm with the most states needs.</summary>
    private readonly string[] beliefColumns;

    private BeliefAllocation(Settings settings, NameRoll roll)
    {
        this.settings = settings;
        this.roll = roll;
        int arms = roll.Classes.Length;
        hidden = new HiddenArm?[arms];
        projects = new Project?[arms];
        plans = new ProjectPlan?[arms];
        for (int arm = 0; arm < arms; arm++)
        {
            int armClass = roll.Classes[arm];
            if (settings.Arms.Find(armClass).Entry.Recipe.Project is { } project)
                projects[arm] = settings.Arms.With(0, armClass, (draws, _) => project(draws));
            else
                hidden[arm] = settings.Arms.With(0, armClass, static (draws, entry) => entry.Recipe.Hidden!(draws));
        }

        beliefColumns = BeliefRow.BeliefColumns(Enumerable.Range(0, arms).Max(arm => BeliefOf(arm).Count));
    }

    private int Arms => hidden.Length;

    private bool HasProjects => projects.Any(project => project is not null);

    public static RankedList Run(Settings settings, NameRoll roll, AllocationRequest request, Policy policy)
    {
        if (request.Numbers is not null)
            throw new ModelException("states", "these arms cannot be seen, so give a belief for each, as [arm][state]");
        CheckStudy(settings, policy);
        var today = new BeliefAllocation(settings, roll);
        if (request.States is not null)
            today.Update(request.States);
        var allocation = IsByIndex(policy)
            ? today.ByIndices(policy, request.Step)
            : Allocation.ByGains(today.hidden!, settings.RequiredBudget(), policy, request.Step, settings.Seed);
        return new(allocation, roll, today.Describe, today.Save) { Plans = today.HasProjects ? today.plans : null };
    }

    private static bool IsByIndex(Policy policy) => policy == Policy.Index || policy == Policy.IndexKnapsack;

    private static void CheckStudy(Settings settings, Policy policy)
    {
        if (Array.Find(settings.Arms.Entries, entry => entry.Recipe.Hidden is null && entry.Recipe.Project is null) is { } seen)
        {
            throw seen.Section.At("family")
                .Refuse("an allocation takes either beliefs or states; keep hidden arms and projects apart from other families");
        }

        bool isByGain = (policy == Policy.Myopic || policy == Policy.OneStep) && settings.Arms.Entries.All(entry => entry.Recipe.Project is null);
        if (!(IsByIndex(policy) || isByGain) || settings.Budget!.Kind == BudgetKind.OnAverage || settings.Criterion.Steps is not null)
        {
            throw settings.Root.At("policies").Refuse("arms that cannot be seen are allocated by index or index-knapsack, "
                + "or without projects by myopic or one-step, under exactly or at_most, without a horizon");
        }
    }

    private Allocation ByIndices(Policy policy, int step)
    {
        var priorities = new double[Arms];
        var work = new double[Arms];
        IndexHiddenArms(priorities, work);
        PlanProjects(priorities, work);
        return Allocation.ByPriorities(priorities, work, settings.RequiredBudget(), policy, step, settings.Seed);
    }

    private IReadOnlyList<double> BeliefOf(int arm) => hidden[arm]?.Belief ?? projects[arm]!.Belief;

    /// <summary>Replaces the study's beliefs by those that follow from a file.</summary>
    private void Update(string file)
    {
        if (!NameRoll.IsFile(file))
        {
            throw new Place(settings.Root.Study.Name, 0, "--states")
                .Refuse($"found {Wording.Quote(file)}; these arms cannot be seen, so give a CSV file of beliefs, as --out writes it");
        }

        var (table, rows) = roll.Read(file, [.. BeliefRow.BeliefColumns(beliefColumns.Length + 1), "action", "signal", "waited", "unanswered", "plan"], "belief_0");
        if (table.Has($"belief_{beliefColumns.Length}"))
            throw new Place(file).Refuse($"the beliefs have more than {beliefColumns.Length} chances, and no arm has more states");
        for (int arm = 0; arm < Arms; arm++)
        {
            var row = new BeliefRow(table, rows[arm]);
            try
            {
                if (projects[arm] is { } project)
                    projects[arm] = row.Update(project, settings.Tolerance);
                else
                    hidden[arm] = row.Update(hidden[arm]!);
            }
            catch (ModelException error)
            {
                throw table.At(rows[arm], error.Place.Key).Refuse($"arm {Wording.Quote(roll[arm])}: {error.Message}");
            }
        }
    }

    private void IndexHiddenArms(double[] priorities, double[] work)
    {
        int[] arms = [.. Enumerable.Range(0, Arms).Where(arm => hidden[arm] is not null)];
        var indices = HiddenIndex.OfEach(Array.ConvertAll(arms, arm => hidden[arm]!));
        foreach (var (arm, index) in arms.Zip(indices))
        {
            if (!index.Verdict.IsIndexable)
                throw new ModelException("policies", $"arm {Wording.Quote(roll[arm])} is not indexable; `restless index` gives the witness");
            priorities[arm] = index.Value;
            work[arm] = 1;
        }
    }

    private void PlanProjects(double[] priorities, double[] work) => Workers.ForLarge(Arms, arm =>
    {
        if (projects[arm] is not { } project)
            return;
        var plan = project.IsPresent ? project.Plan(settings.Tolerance) : null;
        plans[arm] = plan;
        priorities[arm] = plan?.IndexAfter(project.Waited) ?? double.NaN;
        work[arm] = plan?.Work ?? 0;
    });

    /// <summary>Where an arm stands today. A hidden arm has no project, and an empty place no plan.</summary>
    private Fields Describe(int arm)
    {
        Fields fields = [("belief", BeliefOf(arm).ToArray())];
        if (projects[arm] is not { } project)
            return fields;
        fields.Add(("plan", plans[arm] is { } plan ? ProjectFindings.WordFor(plan.Action) : BeliefRow.Ended));
        fields.Add(("waited", project.Waited));
        return fields;
    }

    /// <summary>The file for --out, from the rows in the order of the arms. It is given back as the next day's beliefs.</summary>
    private Sheet Save(Fields[] rows)
    {
        List<string> columns = ["name:t", .. beliefColumns.Select(name => $"{name}:n")];
        if (HasProjects)
            columns.Add("plan:t waited:w");
        if (hidden.Any(arm => arm?.Delay > 0))
            columns.Add("unanswered:t");
        columns.Add("action:w signal:t priority:n rank:w");
        return new(Column.Parse(string.Join(' ', columns)), rows.Select(WithBelief));
    }

    /// <summary>The file has a column for each chance of a belief.</summary>
    private Fields WithBelief(Fields row, int arm)
    {
        var saved = new Fields(row);
        foreach (var (column, chance) in beliefColumns.Zip(BeliefOf(arm)))
            saved.Add((column, chance));
        saved.Add(("unanswered", BeliefRow.Spell(hidden[arm]?.Unanswered ?? [])));
        return saved;
    }
}
