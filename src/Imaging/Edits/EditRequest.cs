using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Edits;

/// <summary>Edits that commit as one version, as plain data that a command line or a remote call can carry.</summary>
internal sealed record EditRequest(string Image, IReadOnlyList<EditStep> Steps)
{
    public long? ExpectedVersion { get; init; }

    public string? RequestId { get; init; }
}

/// <summary>One edit. Places are in pixels of its level, which may be fractional.</summary>
internal abstract record EditStep
{
    public double Level { get; init; }
}

/// <summary>See <see cref="Paint"/>.</summary>
internal sealed record PaintStep(ShapeSpec Shape) : EditStep
{
    public CompositeOp Op { get; init; }

    public IReadOnlyList<double>? Color { get; init; }

    public double Opacity { get; init; } = 1;

    public IReadOnlyList<TextureWeight> Textures { get; init; } = [];

    public long Seed { get; init; }

    public RegionSpec? Brush { get; init; }

    public bool Smooth { get; init; }
}

/// <summary>See <see cref="Adjustment"/>.</summary>
internal sealed record AdjustStep(IReadOnlyList<double> Gain, IReadOnlyList<double> Offset, ShapeSpec? Shape) : EditStep;

/// <summary>Composites an image file, or a region of a stored image, with its top left at a corner.</summary>
internal sealed record PictureStep(Corner At) : EditStep
{
    public string? File { get; init; }

    public RegionSpec? Region { get; init; }

    public CompositeOp Op { get; init; }

    public double Opacity { get; init; } = 1;
}

/// <summary>A region of a stored image; by default all of its newest version.</summary>
internal sealed record RegionSpec(string Image, int Level = 0, PixelRect? Area = null, long? Version = null);

internal abstract record ShapeSpec
{
    public abstract Shape ToShape();
}

internal sealed record RectSpec(PixelRect Area) : ShapeSpec
{
    public override Shape ToShape() => Shape.Rectangle(Area);
}

internal sealed record PolygonSpec(IReadOnlyList<PixelPoint> Corners) : ShapeSpec
{
    public override Shape ToShape() => Shape.Polygon(Corners);
}

internal sealed record StrokeSpec(IReadOnlyList<PixelPoint> Path, double Radius, double Softness) : ShapeSpec
{
    public override Shape ToShape() => Shape.Stroke(Path, Radius, Softness);
}
