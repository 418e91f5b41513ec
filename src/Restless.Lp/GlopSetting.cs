namespace Restless.Lp;

/// <summary>One way to run GLOP. On a program whose numbers are far apart any one may fail, and seldom do all.</summary>
/// <param name="Name">For a <see cref="MethodLog"/>.</param>
/// <param name="Parameters">In GLOP's text format.</param>
/// <param name="LeastCoefficient">Smaller ones, which would make poor pivots, are left for the refinement to put right.</param>
/// <param name="Penalty">If positive, a row may be missed at this cost a unit, so that rounding cannot make the program infeasible.</param>
internal sealed record GlopSetting(string Name, string Parameters, double LeastCoefficient, double Penalty = 0)
{
    /// <summary>In the order in which they are tried.</summary>
    public static IReadOnlyList<GlopSetting> All { get; } =
    [
        // The dual simplex method without presolving, which can go on from its last basis when the limits change.
        new("GLOP, dual simplex", "use_preprocessing:false use_dual_simplex:true", LeastCoefficient: 1e-14),

        // The same in the program's own units.
        new("GLOP, dual simplex, unscaled", "use_preprocessing:false use_scaling:false use_dual_simplex:true", LeastCoefficient: 1e-14),

        // The primal method on a coarse copy, whose rows may be missed.
        new("GLOP, primal simplex, elastic", "use_preprocessing:false use_scaling:false", LeastCoefficient: 1e-8, Penalty: 1e6),

        // The primal method on nearly every coefficient.
        new("GLOP, primal simplex", "use_preprocessing:false", LeastCoefficient: 1e-18),

        // The primal method after presolving.
        new("GLOP, presolved", "use_preprocessing:true", LeastCoefficient: 1e-14),
    ];
}
