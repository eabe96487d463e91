using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;
using Field = TileEngine.Wavelet.Blending.Field;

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
/// correction is zero there follow each band's coarse gradients east and south, a unit, and the detail, bands interleaved.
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

    public int FullBytes => DetailOffset + (Side * RowBytes);

    private int UnitOffset => GradientOffset(Bands);

    private int DetailOffset => UnitOffset + sizeof(float);

    private int RowBytes => Side * Bands * (IsCompact ? sizeof(short) : sizeof(float));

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

    public void WriteDetail(Field detail, Span<byte> result)
    {
        float unit = IsCompact ? Math.Max(RowMath.LargestMagnitude(detail.Values), 1) / 32000 : 1;
        MemoryMarshal.Write(result[UnitOffset..], in unit);
        if (!IsCompact)
        {
            MemoryMarshal.AsBytes(detail.Values).CopyTo(result[DetailOffset..]);
            return;
        }

        var source = RowMath.Vectors(detail.Values);
        var target = MemoryMarshal.Cast<byte, Vector<short>>(result[DetailOffset..]);
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = Vector.Narrow(
                Vector.ConvertToInt32Native(Vector.Round(source[2 * i] * (1 / unit))),
                Vector.ConvertToInt32Native(Vector.Round(source[(2 * i) + 1] * (1 / unit))));
        }
    }

    /// <summary>The block's rows from the given one on, a tile high, or null if its detail is zero.</summary>
    public Field? ReadDetail(IStageResults results, StageKey key, int firstRow)
    {
        if (results.Length(key) < FullBytes)
        {
            return null;
        }

        var detail = new Field(Side * Bands, PixelRect.TileSize);
        var stored = MemoryMarshal.AsBytes(detail.Values)[^(detail.Height * RowBytes)..];
        results.Read(key, DetailOffset + (firstRow * RowBytes), stored);
        if (IsCompact)
        {
            // Widened in place from the second half: the writing never overtakes the reading.
            Span<float> unit = [0];
            results.Read(key, UnitOffset, MemoryMarshal.AsBytes(unit));
            var source = MemoryMarshal.Cast<byte, Vector<short>>(stored);
            var target = RowMath.Vectors(detail.Values);
            for (int i = 0; i < source.Length; i++)
            {
                Vector.Widen(source[i], out var low, out var high);
                target[2 * i] = Vector.ConvertToSingle(low) * unit[0];
                target[(2 * i) + 1] = Vector.ConvertToSingle(high) * unit[0];
            }
        }

        return detail;
    }
}
