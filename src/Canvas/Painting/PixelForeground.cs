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

    /// <inheritdoc cref="Foreground.HasDetailBeneath"/>
    bool HasDetailBeneath(PixelRect area) => false;

    /// <inheritdoc cref="Foreground.Finer"/>
    IPixels Finer(int levels) => this;
}

/// <summary>A foreground with pixels of its own: a scene, a file, a region of a stored image.</summary>
internal sealed class PixelForeground(IPixels pixels, Effect effect) : Foreground(pixels.Level, effect)
{
    public override PixelRect Area => pixels.Area;

    public override bool HasFreshPlanes => pixels is SourcePixels;

    public override Cover Classify(PixelRect area) =>
        area.Intersects(Area) && pixels.Touches(area.Intersect(Area)) ? Cover.Mixed : Cover.None;

    public override PixelPlanes? Render(Pyramid image, PixelRect window)
    {
        var read = pixels.Read(window);
        return read is null || read.Planes[^1].IsZero ? null : image.Shape.Format.IsCategorical ? Hardened(read) : read;
    }

    public override bool HasDetailBeneath(PixelRect area) => pixels.HasDetailBeneath(area);

    public override Foreground Finer(int levels) => new PixelForeground(pixels.Finer(levels), Effect);

    /// <summary>Codes do not mix, so each either replaces what is there or does not.</summary>
    private static PixelPlanes Hardened(PixelPlanes codes)
    {
        var whole = codes.FindSamples().Map(plane => plane.IsWhole ? plane : PlaneMath.Combine(plane, Plane.Zero, NearestCode));
        return SampleTiles.Premultiply(whole, codes.Coverages.Map(ShapeForeground.Hardened));

        static double NearestCode(double code, double _) => double.IsFinite(code) ? Math.Round(code) + 0.0 : 0;
    }
}
