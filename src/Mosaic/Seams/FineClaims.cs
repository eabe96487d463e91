using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// The cells of a mask in which the seam was refined. Each is divided into at most 8 × 8 specks, with a bit for each speck
/// that the layer claims.
/// </summary>
/// <param name="cells">Of the mask.</param>
/// <param name="cellBits">A cell is 2^cellBits pixels a side.</param>
internal sealed class FineClaims(PixelRect cells, int cellBits)
{
    private const int SideBitsMax = 3;

    /// <summary>The greatest claim that does not take a pixel.</summary>
    private const float Yielding = 0.499f;

    /// <summary>Indices into the mask, in order.</summary>
    private readonly List<int> refined = [];
    private readonly List<ulong> bitmaps = [];

    /// <summary>A cell is 2^SideBits specks a side.</summary>
    public int SideBits => Math.Min(cellBits, SideBitsMax);

    /// <summary>A speck is 2^SpeckBits pixels a side.</summary>
    public int SpeckBits => cellBits - SideBits;

    public int Bytes => refined.Count * (sizeof(int) + sizeof(ulong));

    public static ulong BitOf(int column, int row) => 1UL << ((row << SideBitsMax) + column);

    public void Set(int cell, ulong bitmap)
    {
        int found = refined.BinarySearch(cell);
        if (found >= 0)
        {
            bitmaps[found] = bitmap;
            return;
        }

        refined.Insert(~found, cell);
        bitmaps.Insert(~found, bitmap);
    }

    public bool AnyIn(PixelRect pixels) => refined.Count > 0 && Within(pixels).Any();

    /// <summary>Moves the claims on a rectangle of pixels across the half wherever a speck says so.</summary>
    public void ApplyTo(Field claims, PixelRect pixels)
    {
        foreach (int entry in Within(pixels))
        {
            var (row, column) = Math.DivRem(refined[entry], cells.Width);
            var cell = new PixelRect(cells.X + column, cells.Y + row, 1, 1).Coarser(-cellBits);
            var part = cell.Intersect(pixels);
            for (long y = part.Y; y < part.Bottom; y++)
            {
                var line = claims.Row((int)(y - pixels.Y)).Slice((int)(part.X - pixels.X), (int)part.Width);
                ulong specks = bitmaps[entry] >> ((int)((y - cell.Y) >> SpeckBits) << SideBitsMax);
                for (int x = 0, inCell = (int)(part.X - cell.X); x < line.Length; x++, inCell++)
                {
                    bool isClaimed = ((specks >> (inCell >> SpeckBits)) & 1) != 0;
                    line[x] = isClaimed ? Math.Max(line[x], 0.5f) : Math.Min(line[x], Yielding);
                }
            }
        }
    }

    public void Write(Packer to) =>
        to.AddArray<int>(CollectionsMarshal.AsSpan(refined)).AddArray<ulong>(CollectionsMarshal.AsSpan(bitmaps));

    public void Read(Unpacker from)
    {
        refined.AddRange(from.NextArray<int>());
        bitmaps.AddRange(from.NextArray<ulong>());
    }

    private IEnumerable<int> Within(PixelRect pixels)
    {
        var wanted = pixels.Coarser(cellBits).Intersect(cells);
        for (long y = wanted.Y; refined.Count > 0 && y < wanted.Bottom; y++)
        {
            int first = (int)(((y - cells.Y) * cells.Width) + wanted.X - cells.X), found = refined.BinarySearch(first);
            for (int entry = found < 0 ? ~found : found; entry < refined.Count && refined[entry] < first + wanted.Width; entry++)
            {
                yield return entry;
            }
        }
    }
}
