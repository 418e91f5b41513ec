namespace Restless.Studies;

/// <summary>
/// The folder of --out. Each shard has a journal and a lock of its own there, so any number of processes can fill it at once.
/// The <see cref="ResultFiles"/> are made from the journals. The journals and locks that this opens stay open until it is disposed.
/// </summary>
internal sealed class ResultFolder(string path) : IDisposable
{
    private const string JournalExtension = ".journal";

    /// <summary>Records are small, and are read out of order.</summary>
    private const int JournalBufferBytes = 1 << 12;

    private const int MostShardsNamed = 50;

    private readonly Place place = new(path);
    private readonly List<IDisposable> held = [];

    /// <summary>Refuses a folder that holds anything but this study in this many shards. It changes nothing.</summary>
    public void RequireFreeFor(Study study, int shards)
    {
        var headers = StoredHeaders();
        foreach (var header in headers)
            RequireSameRun(header, study, shards);
        if (headers.Count > 0 || (JournalFiles().Length > 0 && ResultFiles.AreOf(study, path)))
            return;
        if (Array.Find(ResultFiles.DataFiles, name => File.Exists(PathOf(name))) is { } stray)
            throw place.Refuse($"the folder has a {stray} but no whole journal, so it may belong to another study; choose another folder");
    }

    /// <summary>Takes a shard's lock, and opens its journal to go on from where it ends.</summary>
    public Journal Resume(JournalHeader header, Study study)
    {
        // The first check leaves another study's folder untouched. The second sees what was written before the lock was taken.
        RequireFreeFor(study, header.Shards);
        AtomicFile.MakeFolder(path);
        string name = $"shard-{header.Shard}-of-{header.Shards}";
        Lock(name, ifTaken: $"another process is writing shard {header.Shard} of {header.Shards} here; wait for it, or choose another folder");
        RequireFreeFor(study, header.Shards);

        // Shards that an older version began have its form of the fingerprint, and a merge needs the same in all.
        header = header with { Fingerprint = StoredHeaders().FirstOrDefault()?.Fingerprint ?? header.Fingerprint };
        string file = PathOf(name + JournalExtension);
        var stream = new FileStream(file, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite, JournalBufferBytes);
        var journal = Journal.Open(stream, file);
        held.Add(journal);
        if (journal.Damage is { } damage)
            study.Warn(file, new Place(file).Describe($"{damage}; the rest is kept, and what is missing is run again"));
        journal.BeginAppending(header);
        Disk.SyncFolder(path);
        return journal;
    }

    /// <summary>The results that the folder's shards make up. Names those that are missing, unfinished or of another study.</summary>
    public (Results Results, JournalHeader Header) Merge(Action<string>? onWarning, IProgress<WorkProgress>? progress)
    {
        var found = OpenShards();
        var header = CommonHeader(found);
        var experiment = Experiment.Of(Study.Of(header.Name, header.Text, header.Folder, onWarning));
        var journals = FinishedJournals(found, header, experiment.Units);
        DisownChangedData(experiment.Study, header);
        return (new Results(experiment, journals, path, progress), header);
    }

    /// <summary>Writes all the files, as the only process that does.</summary>
    public void WriteResults(Results results, JournalHeader header)
    {
        Lock("results", ifTaken: "another process is writing the results here; wait for it");
        AtomicFile.Tidy(path, name => ResultFiles.IsOwn(name) || (name.EndsWith(".svg", StringComparison.Ordinal) && File.Exists(PathOf(name))));
        new ResultFiles(path, results).WriteAll(header);
    }

    public void Dispose()
    {
        foreach (var resource in held)
            resource.Dispose();
    }

    private static Journal OpenToRead(string file, bool headerOnly)
    {
        var stream = new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, JournalBufferBytes);
        return Journal.Open(stream, file, headerOnly);
    }

    private string PathOf(string name) => Path.Combine(path, name);

    private string[] JournalFiles() =>
        Directory.Exists(path) ? [.. Directory.GetFiles(path, "shard-*" + JournalExtension).Order(StringComparer.Ordinal)] : [];

    /// <summary>Those of the journals that have got so far.</summary>
    private List<JournalHeader> StoredHeaders()
    {
        List<JournalHeader> headers = [];
        foreach (string file in JournalFiles())
        {
            using var journal = OpenToRead(file, headerOnly: true);
            if (journal.Header is { } header)
                headers.Add(header);
        }

        return headers;
    }

    /// <summary>The rows come from the journals alone. But charts of the arms would come from today's data, and pass for those of the run.</summary>
    private void DisownChangedData(Study study, JournalHeader header)
    {
        if (study.Matches(header.Fingerprint))
            return;
        try
        {
            for (int cell = 0; cell < study.Grid.Cells; cell++)
                _ = new Settings(study, cell);
        }
        catch (Refusal)
        {
            // A folder may be merged where its data files are not. What needs them says so itself.
            return;
        }

        if (study.Matches(header.Fingerprint))
            return;
        study.DisownData();
        study.Warn("data", place.Describe("the study's data files have changed since it was run, and these are the results of the old data. "
            + "For the new, run the study into another folder"));
    }

    private void RequireSameRun(JournalHeader header, Study study, int shards)
    {
        if (!study.Matches(header.Fingerprint))
        {
            throw place.Refuse($"the folder holds another study, {Wording.Quote(header.Name)} or an earlier version of it or of its data; "
                + $"choose another folder for {study.Name}");
        }

        if (header.Shards != shards)
        {
            throw place.Refuse($"the folder holds this study in {header.Shards} shard(s), not {shards}; "
                + $"use --shard I/{header.Shards}, or choose another folder");
        }
    }

    /// <summary>The journals that have got as far as their header.</summary>
    private List<StoredShard> OpenShards()
    {
        List<StoredShard> found = [];
        foreach (string file in JournalFiles())
        {
            var journal = OpenToRead(file, headerOnly: false);
            held.Add(journal);
            if (journal.Header is { } header)
                found.Add(new(Path.GetFileName(file), journal, header));
        }

        if (found.Count == 0)
            throw place.Refuse("there is no journal here; give the folder that `restless run --out` wrote");
        return found;
    }

    /// <summary>The run that most shards belong to is taken to be the folder's, and any other shard is refused.</summary>
    private JournalHeader CommonHeader(List<StoredShard> found)
    {
        var majority = found.GroupBy(shard => shard.Run).MaxBy(shards => shards.Count())!;
        string[] strangers = [.. found.Where(shard => shard.Run != majority.Key).Select(shard => shard.File)];
        if (strangers.Length == 0)
            return majority.First().Header;
        string listed = string.Join(", ", strangers);
        throw place.Refuse($"mismatched shard(s), of another study or another number of shards: {listed}; move them out");
    }

    /// <summary>The journals in order of shard, if all are there and finished.</summary>
    private Journal[] FinishedJournals(List<StoredShard> found, JournalHeader header, int allUnits)
    {
        List<Journal> finished = [];
        List<string> faults = [];
        for (int index = 0; index < header.Shards; index++)
        {
            var journal = found.Find(shard => shard.Header.Shard == index)?.Journal;
            int due = new Shard(index, header.Shards).CountAmong(allUnits);
            if (journal is null)
                faults.Add($"shard {index} is missing");
            else if (journal.CountUnits() is var done && done != due)
                faults.Add($"shard {index} is unfinished, with {done} of {due} instances{(journal.Damage is null ? "" : $" ({journal.Damage})")}");
            else
                finished.Add(journal);
        }

        if (faults.Count == 0)
            return [.. finished];
        string listed = string.Join("; ", faults.Take(MostShardsNamed)) + (faults.Count > MostShardsNamed ? "; ..." : "");
        string command = $"restless run {Shell.Quote(header.Name)} --out {Shell.Quote(path)} --shard I/{header.Shards}";
        throw place.Refuse($"{listed}. Run each with: {command}");
    }

    private void Lock(string name, string ifTaken) => held.Add(FolderLock.Take(PathOf($".{name}.lock"), place, ifTaken, Disk.Lock));

    private sealed record StoredShard(string File, Journal Journal, JournalHeader Header)
    {
        /// <summary>What the shards of one run have in common.</summary>
        public (string Fingerprint, int Shards) Run => (Header.Fingerprint, Header.Shards);
    }
}
