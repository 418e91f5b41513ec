namespace Restless.Lp;

/// <summary>A solvency game's finite formulation as a linear program: the largest u that no action's backup falls below.</summary>
internal static class GameProgram
{
    private const double MostEntries = 2e7;

    public static double[] Solve(ScaledGame game, int wealths)
    {
        if ((double)wealths * game.Steps.Sum(steps => steps.Count(step => step > 0)) > MostEntries)
            throw new ModelException("method", $"the linear program has more than {MostEntries:G2} entries; use policy iteration");
        using var program = new LinearProgram();
        var u = Enumerable.Range(0, wealths + game.Gain).Select(_ => program.Variable(1)).ToArray();
        for (int w = 1; w <= u.Length; w++)
        {
            for (int action = 0; action < (w <= wealths ? game.Order.Length : 1); action++)
            {
                var row = program.AtMost(w <= game.Loss ? game.RuinTerm(action, w) : 0);
                double[] steps = w > wealths ? [.. game.Tail.ScaledDescent.Reverse()] : game.Allows(action, w) ? game.Steps[action] : [];
                LinearProgram.Add(row, u[w - 1], 1);
                for (int at = Math.Max(0, game[action].Loss - w + 1); at < steps.Length; at++)
                    LinearProgram.Add(row, u[w - game[action].Loss + at - 1], steps[at] > 1e-20 ? -steps[at] : 0);
            }
        }

        program.Solve();
        return Array.ConvertAll(u, value => value.SolutionValue());
    }
}
