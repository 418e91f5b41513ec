namespace Restless;

/// <summary>
/// The bi-directional assets of Glazebrook, Kirkbride and Ruiz-Hernandez (2006), in continuous time. The arrays are by state;
/// <c>up</c> at the top and <c>down</c> at 0 count as 0.
/// </summary>
public static class Asset
{
    /// <summary>An asset that always earns, rises while it is active and falls while it rests.</summary>
    public static Arm SpinningPlate(ReadOnlySpan<double> reward, ReadOnlySpan<double> up, ReadOnlySpan<double> down) => Make(reward, up, down, isPlate: true);

    /// <summary>An asset that earns and falls while it is active, and recovers while it rests.</summary>
    public static Arm SquadMember(ReadOnlySpan<double> reward, ReadOnlySpan<double> up, ReadOnlySpan<double> down) => Make(reward, up, down, isPlate: false);

    private static Arm Make(ReadOnlySpan<double> reward, ReadOnlySpan<double> up, ReadOnlySpan<double> down, bool isPlate)
    {
        int n = reward.Length;
        var moves = new MovesBuilder(n, 2);
        double[] rises = up.ToArray(), falls = down.ToArray();
        if (rises.Length == n)
            rises[^1] = 0;
        if (falls.Length == n)
            falls[0] = 0;
        Checks.ByState(reward, n, "reward");
        Checks.ByState(rises, n, "up", mayBeNegative: false);
        Checks.ByState(falls, n, "down", mayBeNegative: false);
        for (int x = 1; x < n; x++)
        {
            moves.Add(isPlate ? 1 : 0, x - 1, x, rises[x - 1]);
            moves.Add(isPlate ? 0 : 1, x, x - 1, falls[x]);
        }

        double[] rewards = isPlate ? [.. reward, .. reward] : [.. new double[n], .. reward];
        return new Arm(moves.Build(), continuous: true, rewards).From(new AssetTheorems(reward.ToArray(), rises, falls, isPlate));
    }
}
