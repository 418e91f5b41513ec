namespace Restless.Studies;

/// <summary>The ways to get a <see cref="Study"/> that knows the families of the <see cref="FamilyCatalogue"/>.</summary>
internal static class StudyOpening
{
    extension(Study)
    {
        /// <summary>A file, or else a built-in study of that name.</summary>
        public static Study Open(string path, Action<string>? onWarning = null)
        {
            if (!File.Exists(path) && Examples.Study(path) is { } builtIn)
                return Study.Of(path, builtIn, folder: null, onWarning);
            if (!Path.Exists(path))
                throw new Place(path).Refuse($"there is no such file or built-in study; {Wording.Suggest(path, Examples.Names)}");
            string text = TextFile.Read(path, InputLimits.StudyBytes, onWarning);
            return Study.Of(path, text, Path.GetDirectoryName(Path.GetFullPath(path)), onWarning);
        }

        /// <summary>A study that a host has made, with the data that it holds in memory. One that came as a tree gets <see cref="HostAxes"/>.</summary>
        public static Study OfHost(string name, string text, bool isTree, IReadOnlyDictionary<string, HeldData> held, Action<string> onWarning) =>
            new(name, text, Environment.CurrentDirectory, new FamilyCatalogue(), held, isTree ? root => HostAxes.Settle(root, held, onWarning) : null)
            {
                OnWarning = onWarning,
            };

        /// <summary>A study from its text. See <see cref="Study.Folder"/>.</summary>
        public static Study Of(string name, string text, string? folder, Action<string>? onWarning = null) =>
            new(name, text, folder, new FamilyCatalogue()) { OnWarning = onWarning };
    }
}
