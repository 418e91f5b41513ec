namespace Restless.Kernels;

/// <summary>
/// Turns a block's moves into a generator G, whose rows sum to 0: discount × (P − I) with the rows of P rescaled to one, or
/// the rates themselves. Then value = (decay × I − G)⁻¹ reward in either kind of time.
/// <paramref name="suspect"/>[0] gets a bit for each lane with a negative or non-finite entry, or a row off by over <see cref="RowSlack"/>.
/// </summary>
internal readonly unsafe struct MakeGenerator(ArmBlock block, bool continuous, double discount, PinnedSpan<uint> suspect) : IKernel<double>
{
    public const double RowSlack = 1.000001e-3;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States;
        TLane one = TLane.Of(1), least = default, fastest = default, poison = default, offBy = default;
        TLane* row = (TLane*)block.Moves.Pointer, reward = (TLane*)block.Rewards.Pointer, work = (TLane*)block.Work.Pointer;
        for (int action = 0; action < block.Actions; action++)
        {
            for (nint s = 0; s < n; s++, row += n, reward++, work++)
            {
                TLane stay = row[s], outflow = default, lowest = *work;
                row[s] = default;
                for (nint y = 0; y < n; y++)
                    (outflow, lowest) = (outflow + row[y], TLane.Min(lowest, row[y]));
                if (!continuous)
                {
                    TLane sum = outflow + stay, factor = TLane.Of(discount) / sum;
                    (lowest, offBy) = (TLane.Min(lowest, stay), TLane.Max(offBy, TLane.Abs(sum - one)));
                    for (nint y = 0; y < n; y++)
                        row[y] *= factor;
                    outflow *= factor;
                }

                row[s] = -outflow;
                (least, fastest) = (TLane.Min(least, lowest), TLane.Max(fastest, outflow));
                poison = TLane.MulAdd(outflow + *reward + *work, default(TLane), poison);   // 0 × x is NaN unless x is finite
            }
        }

        *(TLane*)block.Rate.Pointer = continuous ? TLane.Select(fastest > default(TLane), fastest, one) : one;
        suspect[0] = TLane.Bits(~(TLane.Equal(poison, default) & (least >= default(TLane)) & (offBy <= TLane.Of(RowSlack))));
    }
}
