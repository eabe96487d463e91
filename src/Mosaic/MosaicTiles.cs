using TileEngine.Mosaic.Corrections;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic;

internal enum MosaicOutput
{
    Pixels,
    BackdropChanges,
}

/// <summary>Renders one level of a prepared mosaic. A tile can be asked for any number of times, on any machine.</summary>
internal sealed class MosaicTiles(MosaicLevel level, MosaicOutput output, PixelRect area) : ITileSource
{
    private const int Side = PixelRect.TileSize;

    public int Level => level.Level;

    public PixelRect Area => area;

    public bool Touches(PixelRect wanted) => level.Unwrapped.Meeting(wanted).Any(IsWanted);

    public Raster? ReadTile(long x, long y) => ReadTile(x, y, clipping: null);

    public Raster? ReadTile(long x, long y, ClipCount? clipping)
    {
        var (tile, inputs) = (PixelRect.OfTile(x, y), level.Unwrapped.Inputs);
        Raster? result = null;
        foreach (int sheet in level.Unwrapped.Meeting(tile).Where(IsWanted).Select(layer => layer.Sheet).Distinct())
        {
            var visible = level.Unwrapped.Visible(sheet, tile).Layers;
            if (!visible.Exists(IsWanted))
            {
                continue;
            }

            var type = output == MosaicOutput.Pixels ? inputs.Type : SampleType.Float32;
            result ??= Raster.Transparent(Side, Side, inputs.Bands, type);
            using var patchwork = new Patchwork(level.Unwrapped, visible, tile);
            using var shader = new TileShader(patchwork, level.Sheets[sheet], level, clipping);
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

    private bool IsWanted(PlacedLayer layer) => layer.Layer.IsBackdrop == (output == MosaicOutput.BackdropChanges);
}
