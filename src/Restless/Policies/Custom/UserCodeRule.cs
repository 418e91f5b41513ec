namespace Restless;

/// <summary>
/// A policy that is the user's own code. That may tell copies apart, so every cohort of a joint state is a single arm. It has an exact value only
/// if it depends on its arguments alone, which the exact method checks by asking it more than once.
/// </summary>
internal abstract class UserCodeRule(Problem problem) : Rule(problem)
{
    public const string WhySimulated = "The policy gave different answers in the same states, so it has no exact value and was simulated. "
        + "The seed does not fix its own random numbers, so another run gives another value within the error.";

    /// <summary>The questions in all joint states together, at least. Code that draws a rare choice once in 100 times is then found out.</summary>
    private const double LeastQuestions = 2048;

    private volatile bool isRandom;

    public sealed override bool IsSymmetric => false;

    public sealed override bool HasExactValue => !isRandom;

    private int QuestionsPerState => field = field > 0 ? field : (int)Math.Max(2, LeastQuestions / JointStates());

    protected static int[] StatesIn(JointState jointState) => [.. Enumerable.Range(0, jointState.Count).Select(arm => jointState[arm].State)];

    /// <summary>What the code writes into zeros, one for each arm, every time that it is asked.</summary>
    /// <exception cref="ModelException">Its answers differ.</exception>
    protected T[] SteadyAnswer<T>(int arms, Action<T[]> ask)
        where T : IEquatable<T>
    {
        var first = new T[arms];
        var again = new T[arms];
        ask(first);
        for (int question = 1; question < QuestionsPerState; question++)
        {
            Array.Clear(again);
            ask(again);
            if (again.AsSpan().SequenceEqual(first))
                continue;
            isRandom = true;
            throw new ModelException(
                "policies", "the policy gives different answers in the same states, so it has no exact value; use method = \"simulate\"");
        }

        return first;
    }

    private double JointStates() => Problem.Classes.Aggregate(1.0, (states, copies) => states * Math.Pow(copies.Arm.States, copies.Count));
}
