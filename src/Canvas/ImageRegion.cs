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

    /// <summary>
    /// The premultiplied pixels of a window that many levels finer, empty outside the region. One band serves for all.
    /// </summary>
    internal Plane[] Read(PixelRect window, int finer, int bands)
    {
        var part = window.Intersect(Area.Coarser(-finer));
        if (part.IsEmpty)
        {
            return Plane.Repeat(Plane.Zero, bands + 1);
        }

        var planes = Image.Read(image => LevelView.Read(image, Level - finer, part)).Normalised()
            .Map(plane => Plane.Assemble(window, [new PlacedPlane(plane, part)]));
        return planes.Length == bands + 1 ? planes : [.. Plane.Repeat(planes[0], bands), planes[1]];
    }
}
