namespace TileEngine.Wavelet.Blending;

/// <summary>The parts of a wavelet transform. Horizontal detail is that of lines that run from left to right.</summary>
[Flags]
internal enum Subbands
{
    None = 0,
    Horizontal = 1,
    Vertical = 2,
    Diagonal = 4,
    Smooth = 8,
    Details = Horizontal | Vertical | Diagonal,
    All = Details | Smooth,
}

/// <summary>
/// The multiresolution mosaic of Hsu and Wu: each level of the wavelet transform is blended under the mask reduced to that
/// level, so coarse content mixes over a wide zone and fine detail over a narrow one.
/// </summary>
internal sealed class Multiband : IDisposable
{
    /// <summary>The margin, in cells of the coarsest level, that a window needs.</summary>
    public const int HaloCells = 4;

    /// <summary>Transposed, as the coefficients are when they are weighted.</summary>
    private readonly Field[] masks;
    private readonly Subbands subbands;

    /// <param name="mask">From 0 to 1, with sides that are multiples of 2^depth.</param>
    /// <param name="depth">The number of levels.</param>
    /// <param name="subbands">What the mask lets through; the rest stays the first image's.</param>
    public Multiband(Field mask, int depth, Subbands subbands)
    {
        this.subbands = subbands;
        masks = new Field[depth];
        using var turned = mask.Transposed();
        for (int level = 0; level < depth; level++)
        {
            masks[level] = Reduce(level == 0 ? turned : masks[level - 1]);
        }
    }

    /// <summary>Turns the second image minus the first into the blend minus the first.</summary>
    public void Blend(Field difference) => Blend(difference, 0);

    public void Dispose() => Array.ForEach(masks, mask => mask.Dispose());

    private void Blend(Field field, int level)
    {
        var mask = masks[level];
        SplineWavelet.Forward(field, 1);
        using var turned = field.Transposed();
        SplineWavelet.Forward(turned, 1);
        Weigh(turned, mask, mask.Width, 0, Subbands.Horizontal);
        Weigh(turned, mask, 0, mask.Height, Subbands.Vertical);
        Weigh(turned, mask, mask.Width, mask.Height, Subbands.Diagonal);
        if (level + 1 == masks.Length)
        {
            Weigh(turned, mask, 0, 0, Subbands.Smooth);
        }
        else
        {
            BlendSmoothQuarter(turned, level + 1);
        }

        SplineWavelet.Inverse(turned, 1);
        using var upright = turned.Transposed();
        SplineWavelet.Inverse(upright, 1);
        upright.Values.CopyTo(field.Values);
    }

    private void BlendSmoothQuarter(Field turned, int level)
    {
        using var quarter = turned.Crop(0, 0, turned.Width / 2, turned.Height / 2);
        using var upright = quarter.Transposed();
        Blend(upright, level);
        using var blended = upright.Transposed();
        for (int y = 0; y < blended.Height; y++)
        {
            blended.Row(y).CopyTo(turned.Row(y));
        }
    }

    private void Weigh(Field coefficients, Field mask, int left, int top, Subbands subband)
    {
        for (int y = 0; y < mask.Height; y++)
        {
            var row = coefficients.Row(top + y).Slice(left, mask.Width);
            if ((subbands & subband) == 0)
            {
                row.Clear();
            }
            else
            {
                RowMath.Multiply(row, mask.Row(y), row);
            }
        }
    }

    /// <summary>
    /// Halves with the B-spline (1, 3, 3, 1) / 8, which keeps a mask between 0 and 1 as the wavelet's own filter would not.
    /// </summary>
    private static Field Reduce(Field mask)
    {
        using var shorter = ReduceColumns(mask);
        using var turned = shorter.Transposed();
        using var smaller = ReduceColumns(turned);
        return smaller.Transposed();
    }

    private static Field ReduceColumns(Field mask)
    {
        var half = new Field(mask.Width, mask.Height / 2);
        for (int y = 0; y < half.Height; y++)
        {
            RowMath.Mix(mask.Row(2 * y), 0.375f, mask.Row((2 * y) + 1), 0.375f, half.Row(y));
            RowMath.Add(mask.Row(Math.Max(0, (2 * y) - 1)), 0.125f, half.Row(y));
            RowMath.Add(mask.Row(Math.Min(mask.Height - 1, (2 * y) + 2)), 0.125f, half.Row(y));
        }

        return half;
    }
}
