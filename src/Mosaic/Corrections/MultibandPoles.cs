using System.Runtime.InteropServices;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The multiband blend has no coarse solution to flatten at a <see cref="Pole"/>. What its correction varies by there is
/// measured pixel by pixel and saved, and each tile near the pole takes its share of that out.
/// </summary>
internal sealed class MultibandPoles
{
    private const int Side = PixelRect.TileSize;
    private readonly List<(Pole Pole, float[] Variation)> near = [];
    private readonly int top;

    /// <summary>For one tile, once the sheet's poles are saved.</summary>
    public MultibandPoles(Sheet sheet, PixelRect tile, IStageResults results)
    {
        var (part, bands) = (tile.Intersect(sheet.Area), sheet.Layout.Bands);
        top = (int)(tile.Y - sheet.Area.Y);
        foreach (var (index, pole) in PolesOf(sheet).Index())
        {
            if (!part.IsEmpty && pole.ShareAt(top) + pole.ShareAt(top + Side - 1) > 0)
            {
                var variation = new float[Side * bands];
                var inside = variation.AsSpan((int)(part.X - tile.X) * bands, (int)part.Width * bands);
                int offset = (int)(part.X - sheet.Area.X) * bands * sizeof(float);
                results.Read(new StageKey(sheet.PoleStage, index), offset, MemoryMarshal.AsBytes(inside));
                near.Add((pole, variation));
            }
        }
    }

    /// <summary>Once the sheet's blocks are corrected.</summary>
    public static void Save(Sheet sheet, MosaicLevel level, CancellationToken cancellation)
    {
        var (width, bands) = ((int)sheet.Area.Width, sheet.Layout.Bands);
        foreach (var (index, pole) in PolesOf(sheet).Index())
        {
            var all = new float[width * bands];
            for (int band = 0; band < bands; band++)
            {
                float[] correction = new float[width + 2], wanted = new float[width + 2];
                var row = sheet.Area with { Y = sheet.Area.Y + pole.Row, Height = 1 };
                bool isWhole = row.Tiles().Cells().All(tile =>
                {
                    cancellation.ThrowIfCancellationRequested();
                    var part = PixelRect.OfTile(tile.X, tile.Y).Intersect(row);
                    int start = (int)(part.X - row.X) + 1;
                    ReadCorrection(sheet, level, part, band, correction.AsSpan(start));
                    return MeasureSteps(sheet, level, part, band, wanted.AsSpan(start));
                });
                float[] variation = isWhole ? Pole.Variation(correction, wanted) : new float[width + 2];
                for (int x = 0; x < width; x++)
                {
                    all[(x * bands) + band] = variation[x + 1];
                }
            }

            level.Results.SaveArray<float>(new StageKey(sheet.PoleStage, index), all);
        }
    }

    /// <summary>Changes the correction of one row of the tile, whose bands are interleaved.</summary>
    public void Flatten(int y, Span<float> correction)
    {
        foreach (var (pole, variation) in near)
        {
            RowMath.Add(variation, -pole.ShareAt(top + y), correction);
        }
    }

    private static IEnumerable<Pole> PolesOf(Sheet sheet) =>
        sheet.Poles.Select(pole => new Pole((int)(pole.Row - sheet.Area.Y), pole.Inwards, (int)sheet.Area.Width));

    private static void ReadCorrection(Sheet sheet, MosaicLevel level, PixelRect part, int band, Span<float> values)
    {
        var (block, tileLeft) = (part.Coarser(sheet.BlockBits), part.Tiles().X * Side);
        using var detail = level.Blocks.Find(sheet, block.X, block.Y) is { } key
            ? BlockDetail.Read(sheet.Layout, level.Results, key)
            : null;
        using var row = Field.Filled(Side * sheet.Layout.Bands, 1);
        detail?.AddRow((int)(tileLeft - (block.X << sheet.BlockBits)), (int)(part.Y - (block.Y << sheet.BlockBits)), row.Values);
        for (int x = 0; x < part.Width; x++)
        {
            values[x] = row.Values[(((int)(part.X - tileLeft) + x) * sheet.Layout.Bands) + band];
        }
    }

    /// <summary>The steps in the correction that the seams call for. Returns false if the row has a hole.</summary>
    private static bool MeasureSteps(Sheet sheet, MosaicLevel level, PixelRect part, int band, Span<float> steps)
    {
        var window = part with { Width = part.Width + 1 };
        using var patchwork = new Patchwork(level.Stack, level.Stack.Visible(sheet.Id, window).Layers, window);
        var labels = patchwork.Labels;
        for (int x = 0; x < part.Width && !labels.Contains(Patchwork.Hole); x++)
        {
            if (labels[x] != labels[x + 1])
            {
                var (from, to) = (patchwork.Pieces[labels[x]], patchwork.Pieces[labels[x + 1]]);
                int fromX = !to.Covers(x, 0) && from.Covers(x + 1, 0) ? x + 1 : x, toX = to.Covers(x, 0) ? x : x + 1;
                float step = (float)(from.ValueAt(fromX, 0, band) - to.ValueAt(toX, 0, band));
                steps[x] = float.IsFinite(step) ? step : 0;
            }
        }

        return !labels.Contains(Patchwork.Hole);
    }
}
