namespace Restless.Studies;

internal static class AssetFamilies
{
    private static readonly string[] Keys = ["top", "reward", "up", "down"];

    private delegate Arm Maker(ReadOnlySpan<double> reward, ReadOnlySpan<double> up, ReadOnlySpan<double> down);

    public static Family Plates => new("spinning-plates", Keys, parameters => Read(parameters, Asset.SpinningPlate));

    public static Family Squad => new("squad", Keys, parameters => Read(parameters, Asset.SquadMember));

    private static Recipe Read(Parameters parameters, Maker make)
    {
        var (reward, up, down) = (parameters.ByState("reward"), parameters.ByState("up"), parameters.ByState("down"));
        int? listed = parameters.Section.Has("top") ? null : Keys.Select(key => (parameters.Section[key] as ListNode)?.Items.Count).FirstOrDefault(count => count is not null);
        if (listed is null)
            parameters.Section.Required("top");
        return new(draws =>
        {
            int states = listed ?? Parameters.States(draws);
            double[] rewards = reward(draws, states);
            Checks.ByState(rewards, states, "reward");
            return make(rewards, up(draws, states), down(draws, states));
        });
    }
}
