namespace Restless.Studies;

/// <summary>What to add to an arm's indices.</summary>
internal sealed record IndexExtras(bool Frontier = false, bool NextTerms = false, bool Intervals = true)
{
    /// <summary>The first option that was given, for messages.</summary>
    public string? Option => this switch
    {
        { Frontier: true } => "--frontier",
        { NextTerms: true } => "--bias",
        _ => null,
    };
}

/// <summary>
/// Indexes or solves the arms of one instance, a chunk at a time, so that a million arms are never in memory together.
/// Each thread draws the arms of its own chunk, and solves them while they are in its cache.
/// </summary>
internal static class ArmReports
{
    /// <summary>The arms of a chunk should fit the cache of one core.</summary>
    private const double BytesPerChunk = 1 << 20;

    /// <summary>Enough arms that a call to the library costs nothing beside them.</summary>
    private const int MostPerChunk = 512;

    /// <summary>The arms of a chunk where each becomes a long chain of beliefs.</summary>
    private const int ChainsPerChunk = 8;

    /// <summary>The library solves up to this many arms in one vector, so a multiple of it leaves no lane idle.</summary>
    private const int ArmsPerVector = 8;

    /// <summary>The chunks of a round, for each thread: enough to even out their work. A round's reports are held until it ends.</summary>
    private const int ChunksPerThread = 32;

    public static IEnumerable<ReportBlock> Index(Settings settings, int instance, IndexExtras extras)
    {
        if (extras.NextTerms && !settings.Criterion.IsAverage)
        {
            var option = new Place(settings.Root.Study.Name, 0, "--bias");
            throw option.Refuse("the next term belongs to the average criterion, which this study does not use; drop --bias");
        }

        var unlisted = Array.Find(settings.Arms.Entries, entry => !entry.Recipe.ListsStates);
        if (extras.Option is not null && unlisted is not null)
            throw unlisted.Section.At("family").Refuse($"{extras.Option} does not apply to this family; drop it");
        ReportBlock BlockOf(ArmChunk chunk) => (extras.Option is null ? chunk.TryBatch(IndexBatch) : null) ?? new(IndexChunk(chunk, extras));
        return InChunks(settings, instance, unlistedPerChunk: MostPerChunk, BlockOf);
    }

    public static IEnumerable<ReportBlock> Solve(Settings settings, int instance, double charge, SolveMethod method)
    {
        ReportBlock SolveBatch(StackedArms batch, Settings own, ComputeOptions compute)
        {
            var block = new ReportBlock(batch.States, GC.AllocateUninitializedArray<double>(batch.Count * batch.States))
            {
                Actions = new int[batch.Count * batch.States],
                Errors = new double[batch.Count],
                Statuses = new Status[batch.Count],
            };
            ArmSolution.OfStack(batch, own.Criterion, charge, block.Values, block.Actions, block.Errors, block.Statuses, compute, own.Tolerance, method);
            return block;
        }

        return InChunks(settings, instance, ChainsPerChunk, chunk => chunk.TryBatch(SolveBatch) ?? new(SolveChunk(chunk, charge, method)));
    }

    private static ReportBlock IndexBatch(StackedArms batch, Settings settings, ComputeOptions compute)
    {
        int levels = batch.Actions - 1;
        var block = new ReportBlock(batch.States, GC.AllocateUninitializedArray<double>(batch.Count * levels * batch.States))
        {
            Levels = levels,
            Verdicts = new IndexVerdict[batch.Count],
        };
        WhittleIndex.OfStack(batch, settings.Criterion, block.Values, block.Verdicts, compute);
        return block;
    }

    private static ArmReport[] IndexChunk(ArmChunk chunk, IndexExtras extras)
    {
        if (chunk.Entry.Recipe.Hidden is not null)
            return IndexHidden(chunk);
        if (chunk.Entry.Recipe.Report is not null)
            return chunk.Make(static (draws, entry) => entry.Recipe.Report!(draws));

        var arms = chunk.DrawArms();
        var indices = WhittleIndex.OfEach(arms, chunk.Settings.Criterion);
        var intervals = extras.Intervals ? chunk.Intervals() : null;
        var reports = new ArmReport[arms.Length];
        void Report(int i) => reports[i] = ReportOf(indices[i].ByStep(), intervals?[i], FindingsOf(arms[i], indices[i], chunk, extras));

        // Only the findings that must be asked for take long enough to be worth threads.
        if (extras.Option is not null || chunk.Entry.ActiveSets is not null)
        {
            Workers.ForLarge(arms.Length, Report);
            return reports;
        }

        for (int i = 0; i < arms.Length; i++)
            Report(i);
        return reports;
    }

    private static ArmReport[] IndexHidden(ArmChunk chunk)
    {
        HiddenArm[] arms = chunk.Make(static (draws, entry) => entry.Recipe.Hidden!(draws));
        return [.. HiddenIndex.OfEach(arms).Zip(arms, (found, arm) => HiddenFamily.Report(found, arm, chunk.Settings.Criterion.Steps))];
    }

    private static ArmReport ReportOf(WhittleIndex index, IndexInterval? interval, IRow[] findings) => new(index.States)
    {
        Values = index.IsIndexable ? index.Values : null,
        Verdict = index.Verdict,
        Steps = index.Steps,
        Levels = index.Levels,
        Interval = interval,
        Findings = findings,
    };

    /// <summary>Most arms have none, and that costs no memory.</summary>
    private static IRow[] FindingsOf(Arm arm, WhittleIndex index, ArmChunk chunk, IndexExtras extras)
    {
        var criterion = chunk.Settings.Criterion;
        IRow[] findings = [];
        if (criterion.Steps is null && arm.Theory(criterion) is { } theory)
            findings = [new FamilyFindings(theory)];
        if (chunk.Entry.ActiveSets is { } sets)
            findings = [.. findings, new GreedyFindings(sets.Run(arm))];
        if (extras.NextTerms && index.IsIndexable)
            findings = [.. findings, new NextTermFindings(WhittleIndex.NextTerms(arm, index))];
        if (extras.Frontier)
            findings = [.. findings, new FrontierFindings(WorkRewardFrontier.Of(arm, criterion).Corners)];
        return findings;
    }

    private static ArmReport[] SolveChunk(ArmChunk chunk, double charge, SolveMethod method)
    {
        var settings = chunk.Settings;
        var recipe = chunk.Entry.Recipe;
        var arms = recipe.Hidden is null ? chunk.DrawArms() : HiddenArmsAt(chunk, charge);
        var solutions = ArmSolution.OfEach(arms, settings.Criterion, charge, settings.Tolerance, method);
        var reports = new ArmReport[arms.Length];
        for (int i = 0; i < reports.Length; i++)
        {
            var solution = solutions[i];
            var report = new ArmReport(arms[i].States)
            {
                Values = solution.Values,
                Actions = solution.Actions,
                Steps = settings.Criterion.Steps,
                Error = solution.Error,
                Status = solution.Status,
            };
            reports[i] = recipe.ListsStates ? report : AtStart(report, arms[i]);
        }

        return reports;
    }

    private static Arm[] HiddenArmsAt(ArmChunk chunk, double charge) => chunk.Make((draws, entry) => entry.Recipe.Hidden!(draws).ToArmAt(charge));

    /// <summary>An arm whose states are not listed has one start, and is reported there alone.</summary>
    private static ArmReport AtStart(ArmReport report, Arm arm)
    {
        int start = Enumerable.Range(0, arm.States).First(state => arm.StartOf(state) > 0);
        return report with { States = 1, Values = [report.Values![start]], Actions = [report.Actions![start]] };
    }

    private static IEnumerable<ReportBlock> InChunks(Settings settings, int instance, int unlistedPerChunk, Func<ArmChunk, ReportBlock> blockOf)
    {
        foreach (var round in Chunks(settings, instance, unlistedPerChunk).Chunk(ChunksPerThread * Parallelism.Available))
        {
            var blocks = new ReportBlock[round.Length];
            settings.Guard(() => Workers.ForLarge(round.Length, i => blocks[i] = blockOf(round[i].Distinct())));
            foreach (var (chunk, block) in round.Zip(blocks))
            {
                block.Places = chunk.Places;
                yield return block;
            }
        }
    }

    private static List<ArmChunk> Chunks(Settings settings, int instance, int unlistedPerChunk)
    {
        List<ArmChunk> chunks = [];
        foreach (var entry in settings.Arms.Entries)
        {
            int size = ChunkSize(settings, entry, unlistedPerChunk);
            int start = settings.Arms.FirstOf(entry);
            int end = start + entry.Count;
            var stack = settings.Criterion.Steps is null ? entry.TryStack(settings.Key(instance), start) : null;
            for (int first = start; first < end; first += size)
                chunks.Add(new(settings, instance, entry, first, Math.Min(end, first + size)) { Stack = stack });
        }

        return chunks;
    }

    private static int ChunkSize(Settings settings, ArmEntry entry, int unlistedPerChunk)
    {
        if (entry.IsConstant)
            return entry.Count;
        if (entry.Count == 1 || entry.Recipe.Project is not null)
            return 1;
        if (!entry.Recipe.ListsStates)
            return unlistedPerChunk;
        int fitting = (int)Math.Clamp(BytesPerChunk / settings.Arms.BytesOf(entry), 1, MostPerChunk);
        return fitting > ArmsPerVector ? fitting - (fitting % ArmsPerVector) : fitting;
    }
}
