namespace Restless.Kernels;

/// <summary>
/// result[row] = Σ weight × v[target] over a range of blocks of <see cref="Rows"/> rows. Entries are [block][slot][row]; block b has the
/// slots from starts[b] up to starts[b + 1], padded with weights of 0.
/// </summary>
internal readonly unsafe struct SparseProduct(
    PinnedSpan<int> starts, PinnedSpan<int> targets, PinnedSpan<double> weights, PinnedSpan<double> v, PinnedSpan<double> result, int firstBlock, int endBlock) : IKernel<double>
{
    public const int Rows = 8;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        double* weight = weights.Pointer, values = v.Pointer;
        int* target = targets.Pointer;
        for (int block = firstBlock; block < endBlock; block++)
        {
            for (nint row = 0, end = (nint)starts.Pointer[block + 1] * Rows; row < Rows; row += TLane.Width)
            {
                TLane sum = default;
                for (nint at = ((nint)starts.Pointer[block] * Rows) + row; at < end; at += Rows)
                    sum = TLane.MulAdd(TLane.Load(weight + at), TLane.Gather(values, target + at), sum);
                sum.Store(result.Pointer + ((nint)block * Rows) + row);
            }
        }
    }
}
