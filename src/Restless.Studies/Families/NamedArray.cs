using CommunityToolkit.HighPerformance.Buffers;

namespace Restless.Studies;

/// <summary>An array whose axes are known to be some of arm, action, state and next. Its numbers are the same all along one that it lacks.</summary>
internal sealed class NamedArray(StoredArray array, string[] axes)
{
    private readonly int byArm = StrideOf("arm", axes, array.Shape);
    private readonly int byAction = StrideOf("action", axes, array.Shape);
    private readonly int byState = StrideOf("state", axes, array.Shape);
    private readonly int byNext = StrideOf("next", axes, array.Shape);

    /// <summary>A large array stays in its file only if each arm's numbers lie together there.</summary>
    private readonly FileNumbers? inFile = axes is ["arm", ..] ? array.InFile : null;

    public string Reading => string.Join(',', axes);

    /// <summary>Two arrays without an axis of actions as one with it. An arm has so many states, and so many numbers for each.</summary>
    public static ArmArray Join(NamedArray passive, NamedArray active, int arms, int states, int width)
    {
        int half = states * width;
        void Read(long first, Span<double> target)
        {
            int firstArm = (int)(first / (2 * half));
            int count = target.Length / (2 * half);
            passive.Copy(firstArm, count, (1, states, width), target, stride: 2 * half);
            active.Copy(firstArm, count, (1, states, width), target[half..], stride: 2 * half);
        }

        return new(2L * half * arms, Read, width == 1 ? "arm,action,state" : "arm,action,state,next");
    }

    /// <summary>Null if it has no such axis.</summary>
    public int? LengthOf(string axis) => Array.IndexOf(axes, axis) is >= 0 and int at ? array.Shape[at] : null;

    /// <summary>For the library, without a copy.</summary>
    public ArmArray ToArmArray() => inFile is null ? new(array.Values, Reading) : new(inFile.Count, inFile.Read, Reading);

    /// <summary>One arm's numbers as [action][state][next], in new storage.</summary>
    public double[] Of(int arm, int actions, int states, int width)
    {
        var own = new double[actions * states * width];
        Copy(arm, count: 1, (actions, states, width), own, stride: 0);
        return own;
    }

    /// <summary>A <see cref="TableReader"/>.</summary>
    public double[] Table(Draws draws, ArmMoves moves) => LengthOf("next") is null
        ? Of(draws.Number, moves.Actions, moves.States, width: 1)
        : moves.Expect(Of(draws.Number, moves.Actions, moves.States, moves.States));

    private static int StrideOf(string axis, string[] axes, int[] shape) =>
        axes.Contains(axis) ? shape[(Array.IndexOf(axes, axis) + 1)..].Aggregate(1, (product, side) => product * side) : 0;

    /// <summary>Puts some arms' numbers in order, each arm a stride after the last.</summary>
    private void Copy(int firstArm, int count, (int Actions, int States, int Width) sides, Span<double> target, int stride)
    {
        using var part = SpanOwner<double>.Allocate(inFile is null ? 0 : count * byArm);
        inFile?.Read((long)firstArm * byArm, part.Span);
        var numbers = inFile is null ? array.Values.Span[(firstArm * byArm)..] : part.Span;
        for (int arm = 0; arm < count; arm++)
        {
            int to = arm * stride;
            for (int action = 0; action < sides.Actions; action++)
            {
                for (int state = 0; state < sides.States; state++)
                {
                    int row = (arm * byArm) + (action * byAction) + (state * byState);
                    for (int next = 0; next < sides.Width; next++)
                        target[to++] = numbers[row + (next * byNext)];
                }
            }
        }
    }
}
