namespace Restless;

/// <summary>A cohort: the copies of a class that are in one state.</summary>
/// <param name="Class">The number of the class in its problem.</param>
/// <param name="Arm">The arm that they are copies of.</param>
/// <param name="State">Their state.</param>
/// <param name="Count">How many they are.</param>
internal readonly record struct CopiesInState(int Class, Arm Arm, int State, int Count);
