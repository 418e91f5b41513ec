using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Text;

namespace Restless.Studies;

/// <summary>A study file: its text, its grid of cells and the data files beside it. Any thread may use it.</summary>
internal sealed class Study
{
    /// <summary>The newest value of the key <c>format</c> that this version reads.</summary>
    public const int Format = 1;

    /// <summary>The bytes from which a data file is hashed only if the fingerprint is asked for, as it is by a run alone.</summary>
    private const int LeastHashedLater = 1 << 20;

    private readonly TableNode root;
    private readonly ConcurrentDictionary<string, Lazy<object>> sharedByTopic = new();
    private readonly ConcurrentDictionary<string, Lazy<string>> hashByDataFile = new();
    private readonly ConcurrentDictionary<string, (long, DateTime)> stampByDataFile = new();
    private readonly ConcurrentDictionary<string, string> readingByDataFile = new();
    private readonly ConcurrentDictionary<string, string> warningByTopic = new();

    /// <summary>Parses the text and finds its axes. The keys are checked later, cell by cell.</summary>
    /// <remarks>A study with <paramref name="held"/> data was written by its host, so its messages name no lines.</remarks>
    public Study(
        string name, string text, string? folder, IArmCatalogue catalogue, IReadOnlyDictionary<string, HeldData>? held = null, Action<TableNode>? complete = null)
    {
        Held = held ?? new Dictionary<string, HeldData>();
        Name = name;
        Text = text;
        Folder = folder;
        Catalogue = catalogue;

        bool isJson = name.EndsWith(".json", StringComparison.OrdinalIgnoreCase) || text.AsSpan().TrimStart().StartsWith('{');
        root = isJson ? new JsonReader(name, text).Read() : new TomlReader(name).Read(text);
        if (held is not null)
            root = (TableNode)root.WithoutLines();
        complete?.Invoke(root);
        if (root.Keys.Count == 0)
            throw new Place(name).Refuse("the file is empty; `restless example spinning-plates` prints a study to start from");
        var top = new Section(this, root);
        if (top.Whole("format", 1, long.MaxValue) > Format)
            throw top.At("format").Refuse($"the study is in a later format; this version reads format {Format}");
        Grid = new(top, root);
    }

    /// <summary>The path as the user gave it, or the name of a built-in study.</summary>
    public string Name { get; }

    public string Text { get; }

    /// <summary>Where its data files are. Null for a built-in study, whose data files are built in too.</summary>
    public string? Folder { get; }

    /// <summary>What the host has in memory, by the names that stand for it in place of data files.</summary>
    public IReadOnlyDictionary<string, HeldData> Held { get; }

    public IArmCatalogue Catalogue { get; }

    public Grid Grid { get; private set; }

    public string Title =>
        root.Keys.GetValueOrDefault("title") is Scalar { Value: string title } ? title : Path.GetFileNameWithoutExtension(Name);

    public Action<string>? OnWarning { get; init; }

    /// <summary>Whether its data files are known not to be those that its results came from, so that they must not be read.</summary>
    public bool HasChangedData { get; private set; }

    /// <summary>The study file, and the data files read so far.</summary>
    public IEnumerable<string> Files => Folder is null ? [] : hashByDataFile.Keys.Select(file => Path.Combine(Folder, file)).Append(Name);

    /// <summary>Identifies the settings, whatever their comments and layout, and the data files read so far.</summary>
    public string Fingerprint
    {
        get
        {
            if (hashByDataFile.Count < 2)
                return UnnamedFingerprint;
            var byName = hashByDataFile.Keys.Order(StringComparer.Ordinal);
            return HashOf(root.Text + string.Concat(byName.Select(file => $"\n{file}\n{ContentsOf(file)}")));
        }
    }

    /// <summary>It does not say which data file has which contents, so it serves for up to one. Older journals have it for any number.</summary>
    private string UnnamedFingerprint => HashOf(root.Text + string.Concat(hashByDataFile.Keys.Select(ContentsOf).Order(StringComparer.Ordinal)));

    /// <summary>Whether a journal's fingerprint is this study's.</summary>
    public bool Matches(string fingerprint) => fingerprint == Fingerprint || fingerprint == UnnamedFingerprint;

    /// <summary>The same study for results with these columns, which its axes must not replace.</summary>
    public Study Avoiding(IReadOnlyCollection<string> columns)
    {
        var grid = Grid.Avoiding(columns);
        if (grid == Grid)
            return this;
        var copy = (Study)MemberwiseClone();
        copy.Grid = grid;
        return copy;
    }

    /// <summary>From now on its data files are refused, as if they were not there.</summary>
    public void DisownData()
    {
        HasChangedData = true;
        sharedByTopic.Clear();
    }

    /// <summary>The top of the file, with each axis replaced by its value in that cell.</summary>
    public Section Cell(int cell) => new(this, Grid.Resolve(cell));

    /// <summary>Puts into the fingerprint that a data file is read in a way that an earlier version did not, so that no folder mixes the two.</summary>
    public void NoteReading(string file, string reading) => readingByDataFile.TryAdd(file.Replace('\\', '/'), reading);

    /// <summary>Warns once for each topic.</summary>
    public void Warn(string topic, string message)
    {
        if (warningByTopic.TryAdd(topic, message))
            OnWarning?.Invoke(message);
    }

    /// <summary>Something that all cells have in common. It is made once, when it is first asked for.</summary>
    public T Shared<T>(string topic, Func<T> make)
        where T : class
    {
        var shared = sharedByTopic.GetOrAdd(topic, _ => new(make));
        try
        {
            return (T)shared.Value;
        }
        catch (OperationCanceledException)
        {
            // A Lazy remembers its exception, but a later command may try again.
            sharedByTopic.TryRemove(KeyValuePair.Create(topic, shared));
            throw;
        }
    }

    /// <summary>Reads the data file that a key names, once for each purpose. The reader gets the file and its name.</summary>
    public T Load<T>(Section section, string key, Func<Stream, string, T> read, string purpose = "")
        where T : class => Load(section, key, section.Required(key), read, purpose);

    /// <summary>The same for a name that stands under the key.</summary>
    public T Load<T>(Section section, string key, Node name, Func<Stream, string, T> read, string purpose = "")
        where T : class
    {
        string file = section.Text(key, name).Replace('\\', '/');
        var place = section.At(key, name);
        if (HasChangedData)
            throw place.Refuse("the study's data files have changed since it was run");
        if (Held.TryGetValue(file, out var held))
        {
            hashByDataFile.TryAdd(file, new(held.Hash));
            return held.Value as T ?? throw place.Refuse($"{file} holds data of another kind");
        }

        return Shared($"{key} {file} {typeof(T)} {purpose}", () =>
        {
            var stamp = StampOf(file);
            using var stream = OpenData(file)
                ?? throw place.Refuse($"there is no file {Wording.Quote(file)} in {Folder}; a path counts from the study file's folder");
            hashByDataFile.TryAdd(file, stream.Length < LeastHashedLater ? new(HashOf(stream)) : new(() => HashOfFile(file)));
            try
            {
                var contents = read(stream, file);
                return stampByDataFile.GetOrAdd(file, stamp) == StampOf(file) ? contents : throw new ChangedFileException(file);
            }
            catch (Refusal refusal)
            {
                // The message gives the place in the study first, and then that in the data file.
                throw place.Refuse(refusal.Message);
            }
        });
    }

    private static string HashOf(string text) => Convert.ToHexStringLower(XxHash128.Hash(Encoding.UTF8.GetBytes(text)));

    /// <summary>Leaves the stream at its start.</summary>
    private static string HashOf(Stream stream)
    {
        var hash = new XxHash128();
        hash.Append(stream);
        stream.Position = 0;
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    /// <summary>The hash must be that of what was read earlier.</summary>
    private string HashOfFile(string file)
    {
        using var stream = OpenData(file) ?? throw new ChangedFileException(file);
        string hash = HashOf(stream);
        return stampByDataFile.GetValueOrDefault(file, StampOf(file)) == StampOf(file) ? hash : throw new ChangedFileException(file);
    }

    /// <summary>What changes when a file is saved again.</summary>
    private (long Length, DateTime Written) StampOf(string file) =>
        Folder is not null && new FileInfo(Path.Combine(Folder, file)) is { Exists: true } info ? (info.Length, info.LastWriteTimeUtc) : default;

    private string ContentsOf(string file) => hashByDataFile[file].Value + readingByDataFile.GetValueOrDefault(file);

    /// <summary>Null if there is no such file.</summary>
    private Stream? OpenData(string file)
    {
        if (Folder is null)
            return Examples.Open(file);
        string path = Path.Combine(Folder, file);
        return File.Exists(path) ? TextFile.Open(path) : null;
    }
}
