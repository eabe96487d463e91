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
        if (area.Tiles() is { Width: 1, Height: 1 })
        {
            return ReadPart(area);
        }

        var raster = new Raster((int)area.Width, (int)area.Height, format.Bands, type);
        foreach (var (x, y) in area.Tiles().Cells())
        {
            settings.Cancellation.ThrowIfCancellationRequested();
            var part = PixelRect.OfTile(x, y).Intersect(area);
            using var pixels = ReadPart(part);
            raster.Paste(pixels, part.X - area.X, part.Y - area.Y);
        }

        return raster;

        Raster ReadPart(PixelRect part) => level.IsWhole && !settings.Smooth && LevelView.IsStoredTile(image, level.Whole, part)
            ? LevelView.ReadStoredTile(image, level.Whole, part, type)
            : ReadPicture(image, state, level, part, settings.Smooth).ToRaster(type);
    }

    /// <summary>
    /// A fractional level shows the next finer level's squares, each pixel the mean of what it covers (Berman et al., 2.4).
    /// </summary>
    private static PlaneSet ReadPicture(Pyramid image, ImageState state, FractionalLevel level, PixelRect area, bool smooth)
    {
        if (level.IsWhole)
        {
            return smooth && image.Shape.Format.Basis == Basis.Haar
                ? SmoothView.Read(image, level.Whole, area, state.CoarsestEdit)
                : LevelView.Read(image, level.Whole, area);
        }

        var (left, top) = (level.Place(area.X), level.Place(area.Y));
        var across = Taps.Box((int)area.Width, left.Pixel, left.Fraction, level.Scale);
        var down = Taps.Box((int)area.Height, top.Pixel, top.Fraction, level.Scale);
        var picture = ReadPicture(image, state, level with { Scale = 1 }, Taps.Input(across, down), smooth)
            .Map((int)area.Width, (int)area.Height, plane => Taps.Apply(across, down, plane));
        var touching = Plane.Assemble(area, [new PlacedPlane(Plane.One, level.Touching(image.Shape.Bounds))]);
        return picture with { Inside = picture.Inside.Times(touching) };
    }
}
