using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>Reads a rectangle of any level, whole or fractional, a tile's worth at a time.</summary>
internal static class RegionReader
{
    public static Raster Read(Pyramid image, ImageState state, FractionalLevel level, PixelRect area, ReadSettings settings)
    {
        var format = image.Shape.Format;
        var type = settings.Type ?? format.Type;
        var bands = settings.Bands ?? [.. Enumerable.Range(0, format.Bands)];
        bool smooth = settings.Smooth && !format.IsCategorical;
        image = settings.Bands is null ? image : image.Only(bands);
        using var swap = image.Cache.Room.SwapIfNeeded(PlaneBytes(image, bands.Count, level, smooth), bands.Count);
        bool hasTiles = level.IsWhole && !smooth && level.Whole <= image.Shape.Top;
        bool cachesTiles = hasTiles && FinishedTile.IsWorthCaching(image, type, bands.Count);
        if (area.Tiles() is { Width: 1, Height: 1 } only && !IsFromFinishedTile(area))
        {
            return ReadPart(only.X, only.Y, area);
        }

        var raster = new Raster((int)area.Width, (int)area.Height, bands.Count, type);
        foreach (var (x, y) in area.Tiles().Cells())
        {
            settings.Cancellation.ThrowIfCancellationRequested();
            var (whole, part) = (PixelRect.OfTile(x, y), PixelRect.OfTile(x, y).Intersect(area));
            if (IsFromFinishedTile(part))
            {
                using var tile = FinishedTile.Of(image, new TileAddress(level.Whole, x, y), type, bands);
                raster.Paste(tile.Pixels, whole.X - area.X, whole.Y - area.Y);
            }
            else
            {
                using var pixels = ReadPart(x, y, part);
                raster.Paste(pixels, part.X - area.X, part.Y - area.Y);
            }
        }

        raster.DropUnusedFlags();
        return raster;

        bool IsFromFinishedTile(PixelRect part) =>
            cachesTiles && !IsTile(part) && part.Intersects(image.Shape.Bounds.Coarser(level.Whole));

        Raster ReadPart(long x, long y, PixelRect part) => hasTiles && IsTile(part)
            ? Surface.ReadTile(image, new TileAddress(level.Whole, x, y), type, bands, isLastUse: true)
            : PlaneScope.Run(() => ReadPicture(image, state, level, part, smooth).ToRaster(type, bands));

        static bool IsTile(PixelRect part) => part is { Width: PixelRect.TileSize, Height: PixelRect.TileSize };
    }

    /// <summary>The memory that one tile of a read works in: its page, which holds every band, and its planes.</summary>
    public static long EstimateWorkBytes(Pyramid image, int bandsRead, FractionalLevel level, bool smooth) =>
        WorkRoom.RawTileBytes(image.Shape.Format) + image.Cache.Room.Bounded(PlaneBytes(image, bandsRead, level, smooth));

    /// <summary>
    /// For each band the details, the tile and its conversion, and as much again for a coat's stamp. A read that filters works on
    /// up to four tiles.
    /// </summary>
    private static long PlaneBytes(Pyramid image, int bandsRead, FractionalLevel level, bool smooth)
    {
        const long TilePixels = PixelRect.TileSize * PixelRect.TileSize;
        var format = image.Shape.Format;
        bool filters = !level.IsWhole || smooth || image.SplineGround is not null;
        int planeBytes = format.Type == SampleType.UInt8 && !filters && !image.HasCoats ? sizeof(int) : sizeof(double);
        int tilesAtOnce = filters ? 12 : image.HasCoats ? 6 : 3;
        return TilePixels * (bandsRead + 1L) * planeBytes * tilesAtOnce;
    }

    /// <summary>
    /// A fractional level shows the next finer level's squares, each pixel the mean of what it covers (Berman et al., 2.4).
    /// A pixel of codes takes the one under its centre.
    /// </summary>
    private static PlaneSet ReadPicture(Pyramid image, ImageState state, FractionalLevel level, PixelRect area, bool smooth)
    {
        if (level.IsWhole)
        {
            return smooth && image.Shape.Format.Basis == Basis.Haar
                ? SmoothView.Read(image, level.Whole, area, state.Placements)
                : Surface.Read(image, level.Whole, area);
        }

        var bounds = image.Shape.Bounds.Coarser(level.Whole);
        var across = Along(area.X, area.Width, bounds.X, bounds.Right);
        var down = Along(area.Y, area.Height, bounds.Y, bounds.Bottom);
        var picture = ReadPicture(image, state, level with { Scale = 1 }, Taps.Input(across, down), smooth)
            .Map((int)area.Width, (int)area.Height, plane => Taps.Apply(across, down, plane));
        var touching = Plane.Assemble(area, [new PlacedPlane(Plane.One, level.Touching(image.Shape.Bounds))]);
        return picture with { Inside = picture.Inside.Times(touching) };

        Taps Along(long start, long count, long first, long end)
        {
            var (pixel, fraction) = level.Place(start);
            return image.Shape.Format.IsCategorical
                ? Taps.Nearest((int)count, pixel, fraction, level.Scale, first, end)
                : Taps.Box((int)count, pixel, fraction, level.Scale);
        }
    }
}
