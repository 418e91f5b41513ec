namespace Restless.Kernels;

/// <summary>
/// <paramref name="sweeps"/> steps of relative value iteration: v += step × (residual − residual[0]), where
/// residual = max_action (payoff + G v) − decay × v. Since v[0] is 0 and stays so, its column of G is not read.
/// <paramref name="spare"/> is at least as long as v.
/// </summary>
internal readonly unsafe struct BellmanSweep(
    ArmBlock block, PinnedSpan<double> payoff, double decay, PinnedSpan<double> step, int sweeps, PinnedSpan<double> v, PinnedSpan<double> spare) : IKernel<double>
{
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        if (RegisterSweep.Fits(block))
            new RegisterSweep(block, payoff, decay, step, sweeps, v, spare).Run<TLane>();
        else if (block.Actions == 2 && block.States >= 4)
            FourAtATime<TLane>();
        else
            OneAtATime<TLane>();
        if (sweeps % 2 == 1)
            spare.Span[..v.Length].CopyTo(v);
    }

    /// <summary>Four states under both actions share each load of v, and fill both multiply-add units. The last four may overlap those before.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void FourAtATime<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, row = n * sizeof(TLane);
        TLane length = *(TLane*)step.Pointer, kept = TLane.Of(1) - (length * TLane.Of(decay)), origin = default;
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            TLane* from = (TLane*)(sweep % 2 == 0 ? v : spare).Pointer, to = (TLane*)(sweep % 2 == 0 ? spare : v).Pointer;
            for (nint s = 0; s < n; s += 4)
            {
                s = Math.Min(s, n - 4);
                TLane* add = (TLane*)payoff.Pointer + s;
                TLane a = add[0], b = add[1], c = add[2], d = add[3], e = add[n], f = add[n + 1], g = add[n + 2], h = add[n + 3];
                byte* passive = (byte*)block.Moves.Pointer + (s * row) + sizeof(TLane), active = passive + (n * row);
                nint third = 3 * row;
                for (TLane* x = from + 1, end = from + n; x < end; x++, passive += sizeof(TLane), active += sizeof(TLane))
                {
                    var value = *x;
                    (a, e) = (TLane.MulAdd(value, (TLane*)passive, a), TLane.MulAdd(value, (TLane*)active, e));
                    (b, f) = (TLane.MulAdd(value, (TLane*)(passive + row), b), TLane.MulAdd(value, (TLane*)(active + row), f));
                    (c, g) = (TLane.MulAdd(value, (TLane*)(passive + (2 * row)), c), TLane.MulAdd(value, (TLane*)(active + (2 * row)), g));
                    (d, h) = (TLane.MulAdd(value, (TLane*)(passive + third), d), TLane.MulAdd(value, (TLane*)(active + third), h));
                }

                a = TLane.Max(a, e);
                if (s == 0)
                    origin = -(length * a);
                var best = new Quad<TLane, double>(a, TLane.Max(b, f), TLane.Max(c, g), TLane.Max(d, h));
                Quad<TLane, double>.MulAdd(Quad<TLane, double>.Of(length), best, Quad<TLane, double>.MulAdd(kept, from + s, Quad<TLane, double>.Of(origin))).Store((double*)(to + s));
            }

            to[0] = default;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void OneAtATime<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, rows = n * block.Actions;
        TLane length = *(TLane*)step.Pointer, kept = TLane.Of(1) - (length * TLane.Of(decay)), origin = default;
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            TLane* from = (TLane*)(sweep % 2 == 0 ? v : spare).Pointer, to = (TLane*)(sweep % 2 == 0 ? spare : v).Pointer;
            for (nint s = 0; s < n; s++)
            {
                var best = TLane.Of(double.NegativeInfinity);
                for (nint row = s; row < rows; row += n)
                {
                    var sum = ((TLane*)payoff.Pointer)[row];
                    for (TLane* x = from + 1, end = from + n, move = (TLane*)block.Moves.Pointer + (row * n) + 1; x < end; x++, move++)
                        sum = TLane.MulAdd(*x, move, sum);
                    best = TLane.Max(best, sum);
                }

                if (s == 0)
                    origin = -(length * best);
                to[s] = TLane.MulAdd(length, best, TLane.MulAdd(kept, from + s, origin));
            }

            to[0] = default;
        }
    }
}
