using System.Diagnostics.CodeAnalysis;

namespace Restless.Kernels;

/// <summary>Four 32-bit words: a key or a counter of Threefry.</summary>
internal readonly record struct Words(uint A, uint B, uint C, uint D);

/// <summary>Random words from Threefry-4×32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011). A lane is a counter.</summary>
/// <remarks>
/// <para>
/// Threefry is a cipher: it turns a counter into four random words under a key, with no state between counters. So any thread can make any
/// part of a stream. A round adds, rotates and XORs the words in pairs. Before the first round and after every fourth, four of five key
/// words are added, starting one further on each time, and the last word also gets the number of that addition.
/// </para>
/// <para>
/// At every width, output[64 g + 16 w + i] is word w for the counter whose first word is counter.A + 16 g + i.
/// The length is a multiple of <see cref="Batch"/>. Several streams share the output equally, and the counter's second word rises by one in each.
/// </para>
/// </remarks>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct RandomWords(Words key, Words counter, PinnedSpan<uint> output, int streams = 1) : IKernel<uint>
{
    /// <summary>The words of as many counters as the widest vector has lanes.</summary>
    public const int Batch = 4 * Counters;

    private const int Counters = 16;

    /// <summary>The cipher defines the fifth key word as the XOR of this and the other four.</summary>
    private const uint KeyParity = 0x1BD11BDA;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        Debug.Assert(output.Length % (streams * Batch) == 0);
        TLane k0 = TLane.Of(key.A);
        TLane k1 = TLane.Of(key.B);
        TLane k2 = TLane.Of(key.C);
        TLane k3 = TLane.Of(key.D);
        TLane k4 = TLane.Of(KeyParity) ^ k0 ^ k1 ^ k2 ^ k3;

        // The counters with the key's first addition already made.
        TLane startA = TLane.Of(counter.A) + TLane.Indices + k0;
        TLane startB = TLane.Of(counter.B) + k1;
        TLane startC = TLane.Of(counter.C) + k2;
        TLane startD = TLane.Of(counter.D) + k3;
        TLane firstA = startA;
        int streamLength = output.Length / streams;
        uint* end = output.Pointer + output.Length;
        for (uint* batch = output.Pointer, nextStream = batch + streamLength; batch < end; batch += Batch)
        {
            if (batch == nextStream)
            {
                startA = firstA;
                startB += TLane.Of(1);
                nextStream += streamLength;
            }

            for (uint* word = batch; word < batch + Counters; word += TLane.Width, startA += TLane.Of((uint)TLane.Width))
            {
                TLane a = startA;
                TLane b = startB;
                TLane c = startC;
                TLane d = startD;
                EarlyRounds(ref a, ref b, ref c, ref d);
                AddKey(ref a, ref b, ref c, ref d, k1, k2, k3, k4 + TLane.Of(1));
                LateRounds(ref a, ref b, ref c, ref d);
                AddKey(ref a, ref b, ref c, ref d, k2, k3, k4, k0 + TLane.Of(2));
                EarlyRounds(ref a, ref b, ref c, ref d);
                AddKey(ref a, ref b, ref c, ref d, k3, k4, k0, k1 + TLane.Of(3));
                LateRounds(ref a, ref b, ref c, ref d);
                AddKey(ref a, ref b, ref c, ref d, k4, k0, k1, k2 + TLane.Of(4));
                EarlyRounds(ref a, ref b, ref c, ref d);
                AddKey(ref a, ref b, ref c, ref d, k0, k1, k2, k3 + TLane.Of(5));
                a.Store(word);
                b.Store(word + Counters);
                c.Store(word + (2 * Counters));
                d.Store(word + (3 * Counters));
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddKey<TLane>(ref TLane a, ref TLane b, ref TLane c, ref TLane d, TLane toA, TLane toB, TLane toC, TLane toD)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        a += toA;
        b += toB;
        c += toC;
        d += toD;
    }

    /// <summary>The cipher's rotations repeat every eight rounds. These are the first four; b and d change places after each.</summary>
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
    private static void Round<TLane>(
        ref TLane a, ref TLane b, [ConstantExpected] byte first, ref TLane c, ref TLane d, [ConstantExpected] byte second)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        a += b;
        b = TLane.RotateLeft(b, first) ^ a;
        c += d;
        d = TLane.RotateLeft(d, second) ^ c;
    }
}
