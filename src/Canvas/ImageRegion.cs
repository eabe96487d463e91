using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Reading;

namespace TileEngine.Canvas;

/// <summary>A rectangle of one level of a stored image, to composite or to paint with.</summary>
public sealed record ImageRegion(ImageSnapshot Image, int Level, PixelRect Area)
{
    /// <summary>All of an image, at level 0.</summary>
    public static ImageRegion Whole(ImageSnapshot image) => new(image, 0, image.Bounds);

    /// <summary>Refuses a region that cannot serve an image with this many bands.</summary>
    internal void Check(int bands)
    {
        if (!Area.IsAddressable || !Area.Intersects(Image.BoundsAt(Level)))
        {
            throw TileEngineException.Invalid(
                $"the region {Area} lies outside image '{Image.Name}', which is {Image.BoundsAt(Level)} at level {Level}");
        }

        if (Image.Format.Bands != bands && Image.Format.Bands != 1)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"image '{Image.Name}' has {Image.Format.Bands} bands, and the image to paint has {bands}");
        }
    }

    /// <summary>The pixels of a window that many levels finer, empty outside the region. One band serves for all.</summary>
    internal PixelPlanes Read(PixelRect window, int finer, int bands)
    {
        var part = window.Intersect(Area.Coarser(-finer));
        if (part.IsEmpty)
        {
            return PixelPlanes.Empty(bands);
        }

        var view = Image.Read(image => LevelView.Read(image, Level - finer, part));
        var own = PixelPlanes.Assemble(window, Image.Format.Bands, [(view.Pixels with { Planes = view.Normalised() }, part)]);
        if (own.Bands == bands)
        {
            return own;
        }

        var samples = own.Samples is [var grey] ? Plane.Repeat(grey, bands) : null;
        return new PixelPlanes(bands, [.. Plane.Repeat(own.Planes[0], bands), own.Planes[1]], samples);
    }
}
