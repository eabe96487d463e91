using TileEngine.Mosaic.Corrections;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic;

internal enum MosaicOutput
{
    Pixels,
    BackdropChanges,
    Labels,
}

/// <summary>Renders one level of a prepared mosaic. A tile can be asked for any number of times, on any machine.</summary>
internal sealed class MosaicTiles(MosaicLevel level, MosaicOutput output, PixelRect area) : ITileSource
{
    private const int Side = PixelRect.TileSize;

    public int Level => level.Level;

    public PixelRect Area => area;

    public static SampleType LabelType(int scenes) =>
        scenes <= byte.MaxValue ? SampleType.UInt8 : scenes <= ushort.MaxValue ? SampleType.UInt16 : SampleType.UInt32;

    public bool Touches(PixelRect wanted) => level.Stack.Meeting(wanted).Any(IsWanted);

    public Raster? ReadTile(long x, long y) => ReadTile(x, y, clipping: null);

    public Raster? ReadTile(long x, long y, ClipCount? clipping)
    {
        var (tile, inputs) = (PixelRect.OfTile(x, y), level.Stack.Inputs);
        Raster? result = null;
        foreach (int sheet in level.Stack.Meeting(tile).Where(IsWanted).Select(layer => layer.Sheet).Distinct())
        {
            var visible = level.Stack.Visible(sheet, tile).Layers.FindAll(layer => layer.Shift == 0);
            if (!visible.Exists(IsWanted))
            {
                continue;
            }

            result ??= output == MosaicOutput.Labels
                ? Raster.Transparent(Side, Side, 1, LabelType(inputs.Scenes.Count))
                : Raster.Transparent(Side, Side, inputs.Bands, output == MosaicOutput.Pixels ? inputs.Type : SampleType.Float32);
            using var patchwork = new Patchwork(level.Stack, visible, tile);
            if (output == MosaicOutput.Labels)
            {
                WriteLabels(patchwork, result);
                continue;
            }

            using var shader = new TileShader(patchwork, level.Sheets[sheet], level.Blocks, level.Results, clipping);
            foreach (int label in Enumerable.Range(0, visible.Count).Where(label => IsWanted(visible[label])))
            {
                shader.Write(label, result);
            }
        }

        if (result is null || result.IsTransparent
            || (output == MosaicOutput.BackdropChanges && !result.Bytes.ContainsAnyExcept((byte)0)))
        {
            result?.Dispose();
            return null;
        }

        if (result.IsOpaque || output == MosaicOutput.BackdropChanges)
        {
            result.DropCoverage();
        }

        return result;
    }

    private static void WriteLabels(Patchwork patchwork, Raster result)
    {
        Span<double> numbers = stackalloc double[Side];
        for (int y = 0; y < Side; y++)
        {
            var labels = patchwork.LabelRow(y);
            for (int x = 0, end; x < Side; x = end)
            {
                end = SampleRows.EndOfRun(labels, x);
                if (labels[x] != Patchwork.Hole && patchwork.Pieces[labels[x]] is { IsBackdrop: false } piece)
                {
                    numbers[x..end].Fill(piece.Placement.Layer.Input + 1);
                    result.Write((y * Side) + x, 1, numbers[x..end]);
                    result.Coverage.Slice((y * Side) + x, end - x).Fill(1);
                }
            }
        }
    }

    private bool IsWanted(PlacedLayer layer) =>
        layer.Shift == 0 && layer.Layer.IsBackdrop == (output == MosaicOutput.BackdropChanges);
}
