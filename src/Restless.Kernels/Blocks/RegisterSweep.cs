namespace Restless.Kernels;

/// <summary>
/// <see cref="BellmanSweep"/> for two actions and 2 to 16 states, compiled for each number of states. Loads are the limit of a sweep:
/// here v stays in registers, and every entry of G is at a constant offset from one pointer.
/// </summary>
internal readonly unsafe struct RegisterSweep(ArmBlock block, PinnedSpan<double> payoff, double decay, PinnedSpan<double> step, int sweeps, PinnedSpan<double> v, PinnedSpan<double> spare)
{
    /// <summary>Numbers as types, a binary digit at a time, so that the compiler sees a constant.</summary>
    private interface INumber
    {
        static abstract int Value { get; }
    }

    /// <summary>AVX-512 has 32 vector registers, and narrower paths may have only 16.</summary>
    public static bool Fits(ArmBlock block) => block.Actions == 2 && block.States >= 2 && block.States <= (block.Width == 8 ? 16 : 9);

    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        switch (block.States)
        {
            case 2: Run<TLane, Even<One>>(); break;
            case 3: Run<TLane, Odd<One>>(); break;
            case 4: Run<TLane, Even<Even<One>>>(); break;
            case 5: Run<TLane, Odd<Even<One>>>(); break;
            case 6: Run<TLane, Even<Odd<One>>>(); break;
            case 7: Run<TLane, Odd<Odd<One>>>(); break;
            case 8: Run<TLane, Even<Even<Even<One>>>>(); break;
            case 9: Run<TLane, Odd<Even<Even<One>>>>(); break;
            case 10: Run<TLane, Even<Odd<Even<One>>>>(); break;
            case 11: Run<TLane, Odd<Odd<Even<One>>>>(); break;
            case 12: Run<TLane, Even<Even<Odd<One>>>>(); break;
            case 13: Run<TLane, Odd<Even<Odd<One>>>>(); break;
            case 14: Run<TLane, Even<Odd<Odd<One>>>>(); break;
            case 15: Run<TLane, Odd<Odd<Odd<One>>>>(); break;
            case 16: Run<TLane, Even<Even<Even<Even<One>>>>>(); break;
            default: throw new InvalidOperationException("The block does not fit the registers.");
        }
    }

    /// <summary>Adds value × a column of G to the sums of two neighbouring states, passive and then active. Past the last column it compiles to nothing.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Add<TLane>(Quad<TLane, double> sums, TLane value, TLane* row, int column, int n)
        where TLane : unmanaged, ILane<TLane, double> => column >= n ? sums : new(
            TLane.MulAdd(value, row + column, sums.A), TLane.MulAdd(value, row + (n + column), sums.B),
            TLane.MulAdd(value, row + ((n * n) + column), sums.C), TLane.MulAdd(value, row + ((n * n) + n + column), sums.D));

    [MethodImpl(AggressiveInlining)]
    private static TLane At<TLane>(TLane* values, int state, int n)
        where TLane : unmanaged => state < n ? values[state] : default;

    /// <summary>With an odd number of states, the last pair overlaps the one before.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Run<TLane, TStates>()
        where TLane : unmanaged, ILane<TLane, double>
        where TStates : struct, INumber
    {
        int n = TStates.Value;
        TLane length = *(TLane*)step.Pointer, kept = TLane.Of(1) - (length * TLane.Of(decay)), origin = default;
        TLane* moves = (TLane*)block.Moves.Pointer, add = (TLane*)payoff.Pointer, from = (TLane*)v.Pointer, to = (TLane*)spare.Pointer;
        for (int left = sweeps; left > 0; left--)
        {
            TLane v1 = from[1], v2 = At(from, 2, n), v3 = At(from, 3, n), v4 = At(from, 4, n), v5 = At(from, 5, n), v6 = At(from, 6, n), v7 = At(from, 7, n), v8 = At(from, 8, n);
            TLane v9 = At(from, 9, n), v10 = At(from, 10, n), v11 = At(from, 11, n), v12 = At(from, 12, n), v13 = At(from, 13, n), v14 = At(from, 14, n), v15 = At(from, 15, n);
            for (nint s = 0; s < n; s += 2)
            {
                if (n % 2 == 1)
                    s = Math.Min(s, n - 2);
                TLane* row = moves + (s * n), own = add + s, old = from + s, fresh = to + s;
                var sums = new Quad<TLane, double>(own[0], own[1], own[n], own[n + 1]);
                sums = Add(Add(Add(Add(Add(sums, v1, row, 1, n), v2, row, 2, n), v3, row, 3, n), v4, row, 4, n), v5, row, 5, n);
                sums = Add(Add(Add(Add(Add(sums, v6, row, 6, n), v7, row, 7, n), v8, row, 8, n), v9, row, 9, n), v10, row, 10, n);
                sums = Add(Add(Add(Add(Add(sums, v11, row, 11, n), v12, row, 12, n), v13, row, 13, n), v14, row, 14, n), v15, row, 15, n);
                var best = TLane.Max(sums.A, sums.C);
                if (s == 0)
                    origin = -(length * best);
                fresh[0] = TLane.MulAdd(length, best, TLane.MulAdd(kept, old, origin));
                fresh[1] = TLane.MulAdd(length, TLane.Max(sums.B, sums.D), TLane.MulAdd(kept, old + 1, origin));
            }

            to[0] = default;
            TLane* done = to;
            to = from;
            from = done;
        }
    }

    private readonly struct One : INumber
    {
        public static int Value => 1;
    }

    private readonly struct Even<THalf> : INumber
        where THalf : struct, INumber
    {
        public static int Value { [MethodImpl(AggressiveInlining)] get => 2 * THalf.Value; }
    }

    private readonly struct Odd<THalf> : INumber
        where THalf : struct, INumber
    {
        public static int Value { [MethodImpl(AggressiveInlining)] get => (2 * THalf.Value) + 1; }
    }
}
