using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>Pixels that can be read for any window; null where none is covered.</summary>
internal interface IPixels
{
    int Level { get; }

    PixelRect Area { get; }

    bool Touches(PixelRect area);

    PixelPlanes? Read(PixelRect window);
}

/// <summary>A foreground with pixels of its own: a scene, a file, a region of a stored image.</summary>
internal sealed class PixelForeground(IPixels pixels, Func<PixelPlanes, Stamp> toStamp) : Foreground(pixels.Level)
{
    public override PixelRect Area => pixels.Area;

    public override bool HasFreshFill => pixels is SourcePixels;

    public override Cover Classify(PixelRect area) =>
        area.Intersects(Area) && pixels.Touches(area.Intersect(Area)) ? Cover.Mixed : Cover.None;

    public override Stamp? Render(Pyramid image, PixelRect window)
    {
        var (shape, tile) = (image.Shape, window.Inflate(-image.Shape.Transform.Apron));
        Plane[]? samples = null;
        var planes = BasisSampler.Sample(shape, Level, window, area =>
        {
            var read = pixels.Read(area);
            samples = read?.Samples?.Map(plane => plane.Crop(area, tile));
            return read?.Planes;
        });
        if (planes is null || planes[^1].IsZero)
        {
            return null;
        }

        var source = new PixelPlanes(shape.Bands, planes, samples);
        return toStamp(shape.Format.IsCategorical ? Hardened(source) : source);
    }

    /// <summary>Codes do not mix, so each either replaces what is there or does not.</summary>
    private static PixelPlanes Hardened(PixelPlanes codes)
    {
        var whole = codes.FindSamples().Map(plane => plane.IsWhole ? plane : PlaneMath.Combine(plane, Plane.Zero, NearestCode));
        return SampleTiles.Premultiply(whole, codes.Coverages.Map(ShapeForeground.Hardened));

        static double NearestCode(double code, double _) => double.IsFinite(code) ? Math.Round(code) + 0.0 : 0;
    }
}
