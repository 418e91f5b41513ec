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

    /// <summary>The number of the key's addition after the twentieth round.</summary>
    private const uint LastAddition = 5;

    /// <summary>The cipher defines the fifth key word as the XOR of this and the other four.</summary>
    private const uint KeyParity = 0x1BD11BDA;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        Debug.Assert(output.Length % (streams * Batch) == 0);
        uint parity = KeyParity ^ key.A ^ key.B ^ key.C ^ key.D;
        uint* keys = stackalloc uint[] { key.A, key.B, key.C, key.D, parity, key.A, key.B, key.C, key.D };
        uint* words = output.Pointer;
        uint counters = (uint)output.Length / 4;
        uint perStream = counters / (uint)streams;
        uint width = (uint)TLane.Width;

        // A round waits for the one before, so two vectors of counters take turns. If there is an odd one, it is its own partner.
        for (uint done = 0, place = 0, stream = 0; done < counters; done += 2 * width)
        {
            var x = Begin<TLane>(place, stream);
            uint other = done;
            if (done + width < counters)
            {
                other += width;
                (place, stream) = place + width < perStream ? (place + width, stream) : (0, stream + 1);
            }

            var y = Begin<TLane>(place, stream);
            (place, stream) = place + width < perStream ? (place + width, stream) : (0, stream + 1);
            for (uint addition = 0; ; addition += 2)
            {
                x.AddKey(keys, addition);
                y.AddKey(keys, addition);
                x.EarlyRounds();
                y.EarlyRounds();
                x.AddKey(keys, addition + 1);
                y.AddKey(keys, addition + 1);
                if (addition + 1 == LastAddition)
                    break;
                x.LateRounds();
                y.LateRounds();
            }

            x.Store(words + (done / Counters * Batch) + (done % Counters));
            y.Store(words + (other / Counters * Batch) + (other % Counters));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private Block<TLane> Begin<TLane>(uint place, uint stream)
        where TLane : unmanaged, ILane<TLane, uint> =>
        new(TLane.Of(counter.A + place) + TLane.Indices, TLane.Of(counter.B + stream), TLane.Of(counter.C), TLane.Of(counter.D));

    /// <summary>The four words of a vector of counters.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private struct Block<TLane>(TLane a, TLane b, TLane c, TLane d)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        /// <summary>The cipher's rotations repeat every eight rounds. These are the first four; b and d change places after each.</summary>
        [MethodImpl(AggressiveInlining)]
        public void EarlyRounds()
        {
            Round(ref a, ref b, 10, ref c, ref d, 26);
            Round(ref a, ref d, 11, ref c, ref b, 21);
            Round(ref a, ref b, 13, ref c, ref d, 27);
            Round(ref a, ref d, 23, ref c, ref b, 5);
        }

        [MethodImpl(AggressiveInlining)]
        public void LateRounds()
        {
            Round(ref a, ref b, 6, ref c, ref d, 20);
            Round(ref a, ref d, 17, ref c, ref b, 11);
            Round(ref a, ref b, 25, ref c, ref d, 10);
            Round(ref a, ref d, 18, ref c, ref b, 20);
        }

        [MethodImpl(AggressiveInlining)]
        public void AddKey(uint* keys, uint addition)
        {
            a += TLane.Of(keys[addition]);
            b += TLane.Of(keys[addition + 1]);
            c += TLane.Of(keys[addition + 2]);
            d += TLane.Of(keys[addition + 3] + addition);
        }

        [MethodImpl(AggressiveInlining)]
        public readonly void Store(uint* target)
        {
            a.Store(target);
            b.Store(target + Counters);
            c.Store(target + (2 * Counters));
            d.Store(target + (3 * Counters));
        }

        [MethodImpl(AggressiveInlining)]
        private static void Round(ref TLane a, ref TLane b, [ConstantExpected] byte first, ref TLane c, ref TLane d, [ConstantExpected] byte second)
        {
            a += b;
            b = TLane.RotateLeft(b, first) ^ a;
            c += d;
            d = TLane.RotateLeft(d, second) ^ c;
        }
    }
}
