namespace Restless;

/// <summary>Which variants go together on one arm, and in what order. Variants go by their keys in a study file.</summary>
internal static class VariantRules
{
    /// <summary>
    /// The variants that change an arm's states or its clock, each under its keys. Of two that clash, the later here is blamed.
    /// </summary>
    private static readonly string[][] Reshaping =
        [["discounts"], ["switching_cost", "switching_delay"], ["stop_reward"], ["cooldown"], ["deadline", "terminal_reward"], ["sojourn"]];

    /// <summary>
    /// The order of application. Uses are by the family's own states, so they come first. Must-work makes resting the same as acting, so it
    /// follows every variant that would part them again. A deadline copies whatever states there are by then.
    /// </summary>
    private static readonly string[] Order =
        ["uses", "allowed", "discounts", "switching_cost", "switching_delay", "stop_reward", "sojourn", "cooldown", "must_work", "deadline"];

    /// <summary>Refuses the first pair of the keys that cannot be on one arm.</summary>
    public static void RequireCompatible(IReadOnlyCollection<string> keys)
    {
        List<string> earlier = [];
        foreach (string[] variant in Reshaping)
        {
            if (Array.Find(variant, keys.Contains) is not { } key)
                continue;
            if (earlier.Find(other => !Compose(other, key)) is { } rival)
                throw new ModelException(key, $"{rival} and {key} are not supported on one arm; keep one, or write the combined arm as a matrix");
            earlier.Add(key);
        }
    }

    /// <summary>Refuses a variant that cannot follow those that the arm has had.</summary>
    public static void RequireApplicable(Arm arm, string key)
    {
        ArgumentNullException.ThrowIfNull(arm);
        if (arm.Origin is { } origin && (origin.Hidden is not null || origin.IsApproximate))
            throw new ModelException(key, $"{key} does not apply to an arm that stands for beliefs; give it an arm whose states are seen");
        if (arm.Origin?.Variants?.Keys is not { } applied)
            return;

        if (Array.Find(applied, other => IsSameVariant(other, key)) is { } same)
            throw new ModelException(key, $"the arm has {same} already; apply each variant once");
        RequireCompatible([.. applied, key]);
        string last = applied[^1];
        if (Array.IndexOf(Order, key) < Array.IndexOf(Order, last))
            throw new ModelException(key, $"{key} cannot follow {last}; apply {key} first");
    }

    /// <summary>A sale or a cooldown simply adds states at each step to a deadline. No other pair has a single meaning.</summary>
    private static bool Compose(string first, string second) =>
        first is ("stop_reward" or "cooldown") && second is ("deadline" or "terminal_reward");

    private static bool IsSameVariant(string first, string second) =>
        first == second || Array.Exists(Reshaping, variant => variant.Contains(first) && variant.Contains(second));
}
