using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>
/// The pixels of a tile source. Haar asks for each tile once. Other bases ask for overlapping windows, so they call
/// <see cref="Spill"/> first.
/// </summary>
internal sealed class SourcePixels(ITileSource source, ImageFormat format, JobContext job) : IPixels, IDisposable
{
    private readonly Premultiplier premultiplier = new(format, job.Warn);
    private readonly int bands = format.Bands;
    private PlaneSpill? planes, samples;

    public int Level => source.Level;

    public PixelRect Area => source.Area;

    public bool Touches(PixelRect area) => source.Touches(area);

    /// <summary>Reads every tile within a rectangle into a scratch file.</summary>
    public void Spill(PixelRect within, WorkRoom room)
    {
        planes = new PlaneSpill(job.ScratchFolder, bands + 1, 8);
        samples = format.KeepsSamples ? new PlaneSpill(job.ScratchFolder, bands, 8) : null;
        using var swap = room.SwapForWriting(format);
        room.ForEach(Tiles(Area.Intersect(within)), int.MaxValue, format, job, tile =>
        {
            if (ReadTile(tile.X, tile.Y) is { } pixels)
            {
                planes.Put(tile.X, tile.Y, pixels.Planes);
                samples?.Put(tile.X, tile.Y, pixels.FindSamples());
            }
        });
    }

    public PixelPlanes? Read(PixelRect window) => planes is null
        ? ReadTile(window.X >> 8, window.Y >> 8)
        : new PixelPlanes(bands, planes.Read(window), samples?.Read(window));

    public void Dispose()
    {
        planes?.Dispose();
        samples?.Dispose();
    }

    /// <summary>The tiles that the source touches in a rectangle, halving it so that gaps are skipped whole.</summary>
    private IEnumerable<PixelRect> Tiles(PixelRect area)
    {
        var tiles = area.Tiles();
        if (area.IsEmpty || !Touches(area))
        {
            return [];
        }

        if (tiles is { Width: 1, Height: 1 })
        {
            return [tiles];
        }

        PixelRect first = tiles.Height >= tiles.Width
            ? tiles with { Height = tiles.Height / 2 }
            : tiles with { Width = tiles.Width / 2 };
        PixelRect second = tiles.Height >= tiles.Width
            ? PixelRect.FromEdges(tiles.X, first.Bottom, tiles.Right, tiles.Bottom)
            : PixelRect.FromEdges(first.Right, tiles.Y, tiles.Right, tiles.Bottom);
        return new[] { first, second }.SelectMany(half => Tiles(half.Coarser(-8).Intersect(area)));
    }

    private PixelPlanes? ReadTile(long x, long y)
    {
        using var raster = source.ReadTile(x, y);
        if (raster is not null && (raster.Width, raster.Height, raster.Bands) != (PixelRect.TileSize, PixelRect.TileSize, bands))
        {
            string given = $"{raster.Width}x{raster.Height} pixels of {raster.Bands} bands";
            throw TileEngineException.Invalid($"a tile source gave {given}, not 256x256 of the image's {bands}");
        }

        return raster is null ? null : premultiplier.ToPlanes(raster);
    }
}
