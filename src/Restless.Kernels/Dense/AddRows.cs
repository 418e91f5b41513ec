namespace Restless.Kernels;

/// <summary>target = scale × (target + factor × Σ_k weights[0, k] × rows[k]). The target is none of the rows.</summary>
internal readonly unsafe struct AddRows(PinnedSpan<double> target, double factor, MatrixView weights, MatrixView rows, double scale = 1) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint j = 0, length = target.Length, down = rows.RowStride, along = weights.ColumnStride;
        int count = weights.Columns;
        Quad<TLane, double> times = Quad<TLane, double>.Of(TLane.Of(factor)), overall = Quad<TLane, double>.Of(TLane.Of(scale));
        for (; j + Quad<TLane, double>.Width <= length; j += Quad<TLane, double>.Width)
        {
            Quad<TLane, double> sum = default;
            double* row = rows.Origin + j, weight = weights.Origin;
            for (int k = 0; k < count; k++, row += down, weight += along)
                sum = Quad<TLane, double>.MulAdd(TLane.Of(*weight), (TLane*)row, sum);
            (Quad<TLane, double>.MulAdd(times, sum, Quad<TLane, double>.Load(target.Pointer + j)) * overall).Store(target.Pointer + j);
        }

        for (; j + TLane.Width <= length; j += TLane.Width)
        {
            TLane sum = default;
            for (int k = 0; k < count; k++)
                sum = TLane.MulAdd(TLane.Of(weights.Origin[k * along]), TLane.Load(rows.Origin + j + (k * down)), sum);
            (TLane.MulAdd(times.A, sum, TLane.Load(target.Pointer + j)) * overall.A).Store(target.Pointer + j);
        }

        for (; j < length; j++)
        {
            double sum = 0;
            for (int k = 0; k < count; k++)
                sum += weights.Origin[k * along] * rows.Origin[j + (k * down)];
            target.Pointer[j] = scale * (target.Pointer[j] + (factor * sum));
        }
    }
}
