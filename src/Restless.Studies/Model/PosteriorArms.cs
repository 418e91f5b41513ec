namespace Restless.Studies;

/// <summary>The arms of one instance as a posterior draw has them. Those that are not from a log are as they always are.</summary>
internal sealed class PosteriorArms(Settings settings, int instance)
{
    /// <summary>The most that any entry asks for; 0 if none does.</summary>
    public int Draws { get; } = settings.Arms.Entries.Max(entry => entry.Recipe.Logged?.Draws ?? 0);

    /// <summary>Some arms of a logged entry, by their numbers within it.</summary>
    public Arm[] Of(ArmEntry entry, int firstNumber, int count, int draw)
    {
        var logged = entry.Recipe.Logged!;
        var key = settings.Key(instance);
        var moves = new double[count * logged.Size];

        // Each entry has draws of its own.
        logged.Estimate.Draw(key, unchecked((draw * settings.Arms.Entries.Length) + entry.Position), firstNumber, moves);
        var random = new RandomStream(key);
        var arms = new Arm[count];
        for (int i = 0; i < count; i++)
        {
            double[] own = moves[(i * logged.Size)..((i + 1) * logged.Size)];
            int number = firstNumber + i;
            arms[i] = entry.With(random, number, settings.Arms.FirstOf(entry) + number, (draws, _) => entry.Finish(draws, logged.WithMoves(draws, own)));
        }

        return arms;
    }

    /// <summary>The problem of the estimates, with its logged arms drawn.</summary>
    public Problem ProblemOf(Problem estimated, int draw)
    {
        ArmRun RunOf(ArmEntry entry) => ArmRun.Of(entry.Recipe.Logged is null
            ? Enumerable.Range(settings.Arms.FirstOf(entry), entry.Count).Select(arm => estimated.Classes[arm]).ToArray()
            : Of(entry, 0, entry.Count, draw).Select((arm, number) => arm.Copies(entry.Columns.CopiesOf(number))).ToArray());
        return Problem.Over(new ArmSet(settings.Arms.Entries.Select(entry => entry.Label(RunOf(entry)))), estimated.Budget, estimated.Criterion);
    }
}
