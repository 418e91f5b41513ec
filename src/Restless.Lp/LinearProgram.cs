using Google.OrTools.LinearSolver;

namespace Restless.Lp;

/// <summary>A linear program for GLOP, maximised. Re-solves start from the last basis, so their result depends on the solves before them.</summary>
internal sealed class LinearProgram : IDisposable
{
    private readonly Solver solver = Solver.CreateSolver("GLOP") ?? throw new InvalidOperationException("The linear-programming solver GLOP could not be loaded.");

    public LinearProgram(bool isSolvedOften = false)
    {
        solver.SetSolverSpecificParametersAsString("primal_feasibility_tolerance:1e-10 dual_feasibility_tolerance:1e-10" + (isSolvedOften ? " use_preprocessing:false use_dual_simplex:true" : ""));
        solver.Objective().SetMaximization();
    }

    public double Value => solver.Objective().Value();

    /// <summary>Adds to a coefficient.</summary>
    public static void Add(Constraint row, Variable variable, double coefficient)
    {
        if (coefficient != 0)
            row.SetCoefficient(variable, row.GetCoefficient(variable) + coefficient);
    }

    public Variable Variable(double worth, double least = 0, double most = double.PositiveInfinity)
    {
        var variable = solver.MakeNumVar(least, most, "");
        SetWorth(variable, worth);
        return variable;
    }

    public void SetWorth(Variable variable, double worth) => solver.Objective().SetCoefficient(variable, worth);

    public Constraint Equal(double value) => solver.MakeConstraint(value, value);

    public Constraint AtMost(double value) => solver.MakeConstraint(double.NegativeInfinity, value);

    /// <summary>False if the program is infeasible.</summary>
    public bool Solve() => solver.Solve() switch
    {
        Solver.ResultStatus.OPTIMAL => true,
        Solver.ResultStatus.INFEASIBLE => false,
        var status => throw new ArithmeticException($"The linear program ended with the status {status}."),
    };

    public void Dispose() => solver.Dispose();
}
