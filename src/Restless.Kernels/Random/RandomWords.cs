using System.Diagnostics.CodeAnalysis;

namespace Restless.Kernels;

/// <summary>Four 32-bit words: a key or a counter of Threefry.</summary>
internal readonly record struct Words(uint A, uint B, uint C, uint D);

/// <summary>
/// Threefry-4×32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011), a lane a counter. At every width,
/// output[64 g + 16 w + i] is word w for the counter whose first word is counter.A + 16 g + i. The length is a multiple of <see cref="Batch"/>.
/// </summary>
internal readonly unsafe struct RandomWords(Words key, Words counter, PinnedSpan<uint> output) : IKernel<uint>
{
    public const int Batch = 64;

    private const int Counters = Batch / 4;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        TLane k0 = TLane.Of(key.A), k1 = TLane.Of(key.B), k2 = TLane.Of(key.C), k3 = TLane.Of(key.D), k4 = TLane.Of(0x1BD11BDA) ^ k0 ^ k1 ^ k2 ^ k3;
        TLane first = TLane.Of(counter.A) + TLane.Indices + k0, second = TLane.Of(counter.B) + k1, third = TLane.Of(counter.C) + k2, fourth = TLane.Of(counter.D) + k3;
        for (uint* batch = output.Pointer, end = batch + output.Length; batch < end; batch += Batch)
        {
            for (uint* word = batch; word < batch + Counters; word += TLane.Width, first += TLane.Of((uint)TLane.Width))
            {
                TLane a = first, b = second, c = third, d = fourth;
                EarlyRounds(ref a, ref b, ref c, ref d);
                (a, b, c, d) = (a + k1, b + k2, c + k3, d + (k4 + TLane.Of(1)));
                LateRounds(ref a, ref b, ref c, ref d);
                (a, b, c, d) = (a + k2, b + k3, c + k4, d + (k0 + TLane.Of(2)));
                EarlyRounds(ref a, ref b, ref c, ref d);
                (a, b, c, d) = (a + k3, b + k4, c + k0, d + (k1 + TLane.Of(3)));
                LateRounds(ref a, ref b, ref c, ref d);
                (a, b, c, d) = (a + k4, b + k0, c + k1, d + (k2 + TLane.Of(4)));
                EarlyRounds(ref a, ref b, ref c, ref d);
                (a + k0).Store(word);
                (b + k1).Store(word + Counters);
                (c + k2).Store(word + (2 * Counters));
                (d + (k3 + TLane.Of(5))).Store(word + (3 * Counters));
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void EarlyRounds<TLane>(ref TLane a, ref TLane b, ref TLane c, ref TLane d)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        Round(ref a, ref b, 10, ref c, ref d, 26);
        Round(ref a, ref d, 11, ref c, ref b, 21);
        Round(ref a, ref b, 13, ref c, ref d, 27);
        Round(ref a, ref d, 23, ref c, ref b, 5);
    }

    [MethodImpl(AggressiveInlining)]
    private static void LateRounds<TLane>(ref TLane a, ref TLane b, ref TLane c, ref TLane d)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        Round(ref a, ref b, 6, ref c, ref d, 20);
        Round(ref a, ref d, 17, ref c, ref b, 11);
        Round(ref a, ref b, 25, ref c, ref d, 10);
        Round(ref a, ref d, 18, ref c, ref b, 20);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Round<TLane>(ref TLane a, ref TLane b, [ConstantExpected] byte first, ref TLane c, ref TLane d, [ConstantExpected] byte second)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        a += b;
        b = TLane.RotateLeft(b, first) ^ a;
        c += d;
        d = TLane.RotateLeft(d, second) ^ c;
    }
}
