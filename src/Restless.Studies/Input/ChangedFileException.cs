namespace Restless.Studies;

/// <summary>A data file no longer holds what was first read from it. That is no fault of one instance, so it ends the whole command.</summary>
internal sealed class ChangedFileException(string file)
    : IOException($"{file} was changed while it was in use, so the command has stopped; no result comes from its new contents");
