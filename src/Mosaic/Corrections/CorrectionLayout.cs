using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

[Flags]
internal enum CellFlags : byte
{
    None = 0,
    GapEast = 1,
    GapSouth = 2,

    /// <summary>Part of the existing image that must not change.</summary>
    Held = 4,

    /// <summary>Part of the existing image or of the reference scene, where the correction is zero on average.</summary>
    Datum = 8,

    /// <summary>Covered, or beside a cell that is, so its spline reaches a covered pixel.</summary>
    Needed = 16,
}

/// <summary>
/// The bytes of one correction task. For a gradient blend they start with a cover and flags for each coarse cell. Unless the
/// correction is zero there follow each band's coarse gradients east and south, and the <see cref="BlockDetail"/>.
/// </summary>
/// <param name="Side">Of the block, in pixels.</param>
/// <param name="CellsPerSide">Zero for blends that have no coarse part.</param>
/// <param name="Bands">The image's.</param>
/// <param name="IsCompact">Detail as 16-bit multiples of the unit, which is plenty for 8-bit samples, instead of floats.</param>
internal sealed record CorrectionLayout(int Side, int CellsPerSide, int Bands, bool IsCompact)
{
    public int CellCount => CellsPerSide * CellsPerSide;

    /// <summary>All there is when the correction is zero.</summary>
    public int CellBytes => 2 * CellCount;

    public int DetailOffset => GradientOffset(Bands);

    public int GradientOffset(int band) => CellBytes + (band * 2 * CellCount * sizeof(float));

    /// <summary>Copies one band of a block out of a window into interleaved rows.</summary>
    public void Interleave(Field window, int left, int top, int band, Field detail)
    {
        int bands = Bands, skipped = Math.Max(0, -left), columns = Math.Min(Side, window.Width - left) - skipped;
        for (int y = Math.Max(0, -top); y < Math.Min(Side, window.Height - top); y++)
        {
            Span<float> source = window.Row(top + y).Slice(left + skipped, columns);
            Span<float> target = detail.Row(y)[((skipped * bands) + band)..];
            for (int x = 0; x < source.Length; x++)
            {
                target[x * bands] = source[x];
            }
        }
    }
}
