using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>The two sides of a contest, with the pixels behind their cells.</summary>
/// <param name="Contest">In cells.</param>
/// <param name="Disagreement">In cells.</param>
/// <param name="Mask">The new layer's.</param>
/// <param name="New">The new layer.</param>
/// <param name="Old">The earlier layers near it, all on sheet 0.</param>
internal sealed record ContestPixels(Contest Contest, Disagreement Disagreement, SeamMask Mask, PlacedLayer New, LayerStack Old)
{
    /// <summary>The new layer by itself.</summary>
    public LayerStack Alone { get; } = new([New], _ => Mask, Old.Inputs, Old.Scale);
}

/// <summary>
/// A window of a contest in specks, the small squares that a seam is refined on. Every pixel is compared, so a thin thing
/// that two layers show a few pixels apart is not averaged away.
/// </summary>
internal sealed class SpeckComparison
{
    /// <summary>Of more bands than this, some are chosen evenly.</summary>
    private const int BandsMax = 4;

    private readonly ContestPixels source;
    private readonly PixelRect cells, area;
    private readonly bool[] isFree;
    private readonly int cellBits, speckBits, sideBits;
    private readonly int[] bands;

    /// <summary>How many pixels of each speck each side covers.</summary>
    private readonly int[] newCover, oldCover;

    /// <param name="source">The two sides.</param>
    /// <param name="cells">The window.</param>
    /// <param name="isFree">For each of its cells, whether the seam may move through it.</param>
    public SpeckComparison(ContestPixels source, PixelRect cells, bool[] isFree)
    {
        (this.source, this.cells, this.isFree) = (source, cells, isFree);
        (cellBits, speckBits, sideBits) = (source.New.Layer.CellBits, source.Mask.Fine.SpeckBits, source.Mask.Fine.SideBits);
        (area, Width) = (cells.Coarser(-cellBits), (int)cells.Width << sideBits);
        int count = Width * ((int)cells.Height << sideBits);
        int allBands = source.Old.Inputs.Bands, chosen = Math.Min(allBands, BandsMax);
        bands = [.. Enumerable.Range(0, chosen).Select(i => i * allBands / chosen)];
        (Sizes, Signs, Sides, IsClaimed) = (new float[count], new float[count], new byte[count], new bool[count]);
        (newCover, oldCover) = (new int[count], new int[count]);
        foreach (var (x, y) in area.Offset(-area.X, -area.Y).Tiles().Cells())
        {
            Compare(PixelRect.OfTile(x, y).Offset(area.X, area.Y).Intersect(area));
        }

        Finish();
    }

    public int Width { get; }

    /// <summary>As <see cref="Disagreement.Sizes"/>.</summary>
    public float[] Sizes { get; }

    /// <summary>As <see cref="Disagreement.Signs"/>.</summary>
    public float[] Signs { get; }

    /// <summary>Who can have each speck.</summary>
    public byte[] Sides { get; }

    /// <summary>Whether the new layer claims each speck so far.</summary>
    public bool[] IsClaimed { get; }

    /// <summary>Reads at most a tile's worth of pixels, however large the cells are.</summary>
    private void Compare(PixelRect part)
    {
        using var fresh = new Patchwork(source.Alone, source.Alone.Meeting(part), part);
        using var old = new Patchwork(source.Old, source.Old.Visible(0, part).Layers, part);
        CountCover(fresh.Coverage, part, newCover);
        CountCover(old.Coverage, part, oldCover);
        ReadClaims(part);
        foreach (int band in bands)
        {
            using Field newValues = fresh.ReadBand(band), oldValues = old.ReadBand(band);
            foreach (var (x, y) in part.Coarser(cellBits).Cells())
            {
                if (isFree[((y - cells.Y) * cells.Width) + x - cells.X])
                {
                    AddDifferences(x, y, band, part, newValues, oldValues);
                }
            }
        }
    }

    private int SpeckAt(long x, long y) => (int)((((y - area.Y) >> speckBits) * Width) + ((x - area.X) >> speckBits));

    private void CountCover(Field coverage, PixelRect part, int[] counts)
    {
        for (int y = 0; y < coverage.Height; y++)
        {
            Span<float> row = coverage.Row(y);
            var specks = counts.AsSpan(SpeckAt(part.X, part.Y + y));
            for (int x = 0; x < row.Length; x++)
            {
                specks[x >> speckBits] += row[x] > 0 ? 1 : 0;
            }
        }
    }

    private void ReadClaims(PixelRect part)
    {
        var inside = part.Intersect(source.New.Layer.Cells.Coarser(-cellBits));
        using var claims = inside.IsEmpty ? null : source.Mask.Claims(inside);
        int step = 1 << speckBits;
        for (int y = step / 2; y < claims?.Height; y += step)
        {
            for (int x = step / 2, speck = SpeckAt(inside.X, inside.Y + y); x < claims.Width; x += step)
            {
                IsClaimed[speck++] = claims[x, y] >= 0.5f;
            }
        }
    }

    private void AddDifferences(long cellX, long cellY, int band, PixelRect part, Field newValues, Field oldValues)
    {
        int cell = source.Mask.IndexOf(cellX, cellY), side = 1 << cellBits;
        var matching = source.Contest.Matching(cell, band);
        float weight = source.Disagreement.Weight(cell, band), shading = source.Disagreement.ShadingAt(cell, band);
        var (left, top) = (cellX << cellBits, cellY << cellBits);
        for (long y = top; y < top + side; y++)
        {
            var fresh = newValues.Row((int)(y - part.Y)).Slice((int)(left - part.X), side);
            var old = oldValues.Row((int)(y - part.Y)).Slice((int)(left - part.X), side);
            Span<float> sizes = Sizes.AsSpan(SpeckAt(left, y)), signs = Signs.AsSpan(SpeckAt(left, y));
            for (int x = 0; x < fresh.Length; x++)
            {
                float difference = ((fresh[x] - matching.Apply(old[x])) * weight) - shading;
                sizes[x >> speckBits] += Math.Abs(difference);
                signs[x >> speckBits] += difference;
            }
        }
    }

    private void Finish()
    {
        int whole = 1 << (2 * speckBits);
        float share = 1f / (whole * bands.Length);
        for (int y = 0, i = 0; i < Sides.Length; y++)
        {
            var free = isFree.AsSpan((y >> sideBits) * (int)cells.Width);
            for (int x = 0; x < Width; x++, i++)
            {
                int own = newCover[i], old = oldCover[i];
                bool isOpen = own == whole && old == whole && free[x >> sideBits] && float.IsFinite(Sizes[i]);
                Sides[i] = isOpen ? Contest.Either
                    : own + old == 0 ? Contest.Nobody
                    : own > old || (own == old && IsClaimed[i]) ? Contest.New
                    : Contest.Old;
                Sizes[i] = isOpen ? Math.Min(Sizes[i] * share, Disagreement.Max) : 0;
                Signs[i] = isOpen ? Math.Clamp(Signs[i] * share, -Disagreement.Max, Disagreement.Max) : 0;
            }
        }
    }
}
