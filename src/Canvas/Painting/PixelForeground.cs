using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>Premultiplied pixels that can be read for any window; null where none is covered.</summary>
internal interface IPixels
{
    int Level { get; }

    PixelRect Area { get; }

    bool Touches(PixelRect area);

    Plane[]? Read(PixelRect window);
}

/// <summary>A foreground with pixels of its own: a scene, a file, a region of a stored image.</summary>
internal sealed class PixelForeground(IPixels pixels, Func<Plane[], Stamp> toStamp) : Foreground(pixels.Level)
{
    public override PixelRect Area => pixels.Area;

    public override bool HasFreshFill => pixels is SourcePixels;

    public override Cover Classify(PixelRect area) =>
        area.Intersects(Area) && pixels.Touches(area.Intersect(Area)) ? Cover.Mixed : Cover.None;

    public override Stamp? Render(Pyramid image, PixelRect window) =>
        BasisSampler.Sample(image.Shape, Level, window, pixels.Read) is { } planes && !planes[^1].IsZero ? toStamp(planes) : null;
}
