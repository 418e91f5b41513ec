namespace Restless;

/// <summary>What arms must have in common to share a block of lanes.</summary>
internal readonly record struct ArmShape(int States, int Actions, bool IsContinuous);
