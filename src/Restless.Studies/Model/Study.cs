using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Text;

namespace Restless.Studies;

/// <summary>A study file: its text, its grid of cells and the data files beside it.</summary>
internal sealed class Study
{
    /// <summary>The newest value of the key <c>format</c> that this version reads.</summary>
    public const int Format = 1;

    private readonly ConcurrentDictionary<string, Lazy<object>> loaded = new();
    private readonly ConcurrentDictionary<string, string> dataHashes = new(), warnings = new();
    private readonly TableNode root;

    /// <summary>A null <paramref name="folder"/> means a built-in study, whose data files are built in too.</summary>
    public Study(string name, string text, string? folder)
    {
        (Name, Text, Folder) = (name, text, folder);
        bool isJson = name.EndsWith(".json", StringComparison.OrdinalIgnoreCase) || text.AsSpan().TrimStart().StartsWith('{');
        root = isJson ? new JsonReader(name, text).Read() : new TomlReader(name).Read(text);
        if (root.Keys.Count == 0)
            throw new Place(name).Refuse("the file is empty; `restless example spinning-plates` prints a study to start from");
        var top = new Section(this, root);
        if (top.Whole("format", 1, long.MaxValue) > Format)
            throw top.At("format").Refuse($"the study is in a later format; this version reads format {Format}");
        Grid = new(top, root);
    }

    public string Name { get; }

    public string Text { get; }

    public string? Folder { get; }

    public Grid Grid { get; }

    public string Title => root.Keys.GetValueOrDefault("title") is Scalar { Value: string title } ? title : Path.GetFileNameWithoutExtension(Name);

    public Action<string>? OnWarning { get; init; }

    /// <summary>Identifies the settings, whatever their comments and layout, and the data files read so far.</summary>
    public string Fingerprint => Convert.ToHexStringLower(XxHash128.Hash(Encoding.UTF8.GetBytes(root.Text + string.Concat(dataHashes.Values.Order(StringComparer.Ordinal)))));

    /// <summary>A file, or else a built-in study of that name.</summary>
    public static Study Open(string path, Action<string>? onWarning = null)
    {
        if (!File.Exists(path) && Examples.Text(path + ".toml") is { } text)
            return new(path, text, null) { OnWarning = onWarning };
        if (!Path.Exists(path))
            throw new Place(path).Refuse($"there is no such file or built-in study; {Wording.Suggest(path, Examples.Names)}");
        return new(path, TextFile.Read(path, InputLimits.StudyBytes, onWarning), Path.GetDirectoryName(Path.GetFullPath(path))) { OnWarning = onWarning };
    }

    public Section Cell(int cell) => new(this, Grid.Resolve(cell));

    /// <summary>Warns once for each topic.</summary>
    public void Warn(string topic, string message)
    {
        if (warnings.TryAdd(topic, message))
            OnWarning?.Invoke(message);
    }

    /// <summary>Something that all cells have in common.</summary>
    public T Shared<T>(string topic, Func<T> make)
        where T : class => (T)loaded.GetOrAdd(topic, _ => new(make)).Value;

    /// <summary>Reads the data file that a key names, relative to the study, once.</summary>
    public T Load<T>(Section section, string key, Func<Stream, string, T> read)
        where T : class
    {
        string name = section.Text(key, section.Required(key)).Replace('\\', '/');
        return Shared($"{key} {name}", () =>
        {
            string path = Folder is null ? name : Path.Combine(Folder, name);
            using var stream = (Folder is null ? Examples.Open(name) : File.Exists(path) ? TextFile.Open(path) : null)
                ?? throw section.At(key).Refuse($"there is no file {Wording.Quote(name)} in {Folder}; a path counts from the study file's folder");
            var hash = new XxHash128();
            hash.Append(stream);
            (dataHashes[name], stream.Position) = (Convert.ToHexStringLower(hash.GetCurrentHash()), 0);
            try
            {
                return read(stream, name);
            }
            catch (Refusal refusal)
            {
                throw section.At(key).Refuse(refusal.Message);
            }
        });
    }
}
