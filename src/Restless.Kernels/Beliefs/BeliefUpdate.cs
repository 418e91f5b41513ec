using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>
/// The matrices of a belief update: transitions [action][state][next] and observations [action][next][signal], each entry a run of
/// <paramref name="Stride"/> arms, or one shared number if that is 0. The memory of the observations goes on for a vector past their end.
/// </summary>
internal readonly record struct FilterMatrices(int States, int Actions, int Signals, PinnedSpan<double> Transitions, PinnedSpan<double> Observations, int Stride);

/// <summary>
/// belief[next] ∝ observation[action][next][signal] × Σ belief[state] × transition[action][state][next], for the arms from <paramref name="first"/>
/// up to <paramref name="end"/>: a multiple of four vectors. Beliefs are [state][<paramref name="stride"/>]. An arm whose belief is no distribution or whose
/// signal has no chance is left as it was, and the lowest such goes to fault[0], which is otherwise untouched. <paramref name="work"/> holds states × 32 numbers.
/// </summary>
internal readonly unsafe struct BeliefUpdate(
    FilterMatrices matrices, PinnedSpan<double> beliefs, int stride, PinnedSpan<byte> actions, PinnedSpan<byte> signals, int first, int end,
    PinnedSpan<double> work, PinnedSpan<int> fault) : IKernel<double>
{
    /// <summary>A state that is possible keeps at least this chance, so it never underflows to impossible.</summary>
    public const double Floor = 1e-280;

    public const int Batch = 32;

    /// <summary>How many arms ahead the beliefs are fetched, so that the wait for memory overlaps the arithmetic.</summary>
    private const int Ahead = 256;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        if (matrices.Stride == 0)
            Run<TLane, Shared>();
        else
            Run<TLane, PerArm>();
    }

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Entry<TLane, TKind>(double* at)
        where TLane : unmanaged, ILane<TLane, double> => typeof(TKind) == typeof(Shared) ? Quad<TLane, double>.Of(TLane.Of(*at)) : Quad<TLane, double>.Load(at);

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Where<TLane>(in Quad<TLane, double> code, TLane value, in Quad<TLane, double> then, in Quad<TLane, double> otherwise)
        where TLane : unmanaged, ILane<TLane, double> => new(
            TLane.Select(TLane.Equal(code.A, value), then.A, otherwise.A), TLane.Select(TLane.Equal(code.B, value), then.B, otherwise.B),
            TLane.Select(TLane.Equal(code.C, value), then.C, otherwise.C), TLane.Select(TLane.Equal(code.D, value), then.D, otherwise.D));

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Widen<TLane>(byte* p)
        where TLane : unmanaged, ILane<TLane, double> => new(TLane.Widen(p), TLane.Widen(p + TLane.Width), TLane.Widen(p + (2 * TLane.Width)), TLane.Widen(p + (3 * TLane.Width)));

    [MethodImpl(AggressiveOptimization)]
    private void Run<TLane, TKind>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = matrices.States, step = typeof(TKind) == typeof(Shared) ? 1 : matrices.Stride, across = stride;
        int actionCount = matrices.Actions, signalCount = matrices.Signals;
        for (nint arm = first; arm < end; arm += Quad<TLane, double>.Width)
        {
            nint own = typeof(TKind) == typeof(Shared) ? 0 : arm;
            double* belief = beliefs.Pointer + arm;
            Quad<TLane, double> action = Widen<TLane>(actions.Pointer + arm), signal = Widen<TLane>(signals.Pointer + arm);
            TLane one = TLane.Of(1), doing = default, limit = TLane.Of(signalCount);

            // A signal out of range spoils its action, so that it matches none.
            action = new(action.A | (signal.A >= limit), action.B | (signal.B >= limit), action.C | (signal.C >= limit), action.D | (signal.D >= limit));
            for (int a = 0; a < actionCount; a++, doing += one)
            {
                for (nint next = 0; next < n; next++)
                {
                    for (int line = 0; Sse.IsSupported && a == 0 && line < Quad<TLane, double>.Width; line += 8)
                        Sse.Prefetch0(belief + (next * across) + Ahead + line);
                    Quad<TLane, double> predicted = default, likelihood = default;
                    double* move = matrices.Transitions.Pointer + (((a * n * n) + next) * step) + own;
                    for (double* prior = belief, last = belief + (n * across); prior < last; prior += across, move += n * step)
                        predicted = Quad<TLane, double>.MulAdd(Quad<TLane, double>.Load(prior), Entry<TLane, TKind>(move), predicted);
                    double* chance = matrices.Observations.Pointer + (((a * n) + next) * signalCount * step) + own, result = work.Pointer + (next * Batch);
                    if (typeof(TKind) == typeof(Shared) && signalCount <= TLane.Width)
                    {
                        var row = TLane.Load(chance);
                        likelihood = new(TLane.Permute(row, signal.A), TLane.Permute(row, signal.B), TLane.Permute(row, signal.C), TLane.Permute(row, signal.D));
                    }
                    else
                    {
                        TLane seen = default;
                        for (int s = 0; s < signalCount; s++, chance += step, seen += one)
                            likelihood = Where(signal, seen, Entry<TLane, TKind>(chance), likelihood);
                    }

                    Where(action, doing, predicted * likelihood, a == 0 ? default : Quad<TLane, double>.Load(result)).Store(result);
                }
            }

            for (nint within = 0; within < Quad<TLane, double>.Width; within += TLane.Width)
                Normalise<TLane>(belief + within, work.Pointer + within, arm + within);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void Normalise<TLane>(double* belief, double* weights, nint arm)
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane total = default, prior = default, least = default, zero = default, one = TLane.Of(1);
        nint n = matrices.States, across = stride;
        for (nint s = 0; s < n; s++)
        {
            TLane before = TLane.Load(belief + (s * across)), weight = TLane.Load(weights + (s * Batch));
            (total, prior, least) = (total + weight, prior + before, TLane.Min(least, TLane.Min(before, weight)));
        }

        TLane inverse = one / total, sound = (total >= TLane.Of(1e-307)) & (total <= TLane.Of(1.01)) & (least >= zero) & (TLane.Abs(prior - one) <= TLane.Of(MakeGenerator.RowSlack));
        for (nint s = 0; s < n; s++)
        {
            var weight = TLane.Load(weights + (s * Batch));
            TLane.Select(sound, TLane.Max(weight * inverse, (weight > zero) & TLane.Of(Floor)), TLane.Load(belief + (s * across))).Store(belief + (s * across));
        }

        if (TLane.Bits(~sound) is not 0 and uint faulty)
            fault.Pointer[0] = Math.Min(fault.Pointer[0], (int)arm + BitOperations.TrailingZeroCount(faulty));
    }

    private struct Shared;

    private struct PerArm;
}
