using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Edits;

/// <summary>Edits that commit as one version, as plain data that a command line or a remote call can carry.</summary>
internal sealed record EditRequest(string Image, IReadOnlyList<EditStep> Steps)
{
    public long? ExpectedVersion { get; init; }

    public string? RequestId { get; init; }
}

/// <summary>One edit.</summary>
internal abstract record EditStep;

/// <param name="Paint">All but its brush.</param>
/// <param name="Brush">Names the brush, which only the store can resolve.</param>
internal sealed record PaintStep(Paint Paint, RegionSpec? Brush = null) : EditStep
{
    /// <summary>GeoJSON text in place of the paint's shape, which only the image can turn into pixels.</summary>
    public string? Outline { get; init; }
}

internal sealed record AdjustStep(Adjustment Adjustment) : EditStep
{
    /// <inheritdoc cref="PaintStep.Outline"/>
    public string? Outline { get; init; }
}

/// <summary>Sets the samples that pictures show as black and as white. No sample changes.</summary>
/// <param name="Range">One pair, or a pair for each band. With none, the image's default is measured afresh.</param>
internal sealed record StretchStep(IReadOnlyList<double> Range) : EditStep;

/// <summary>Composites an image file, or a region of a stored image, with its top left at a corner.</summary>
internal sealed record PictureStep(Corner At) : EditStep
{
    /// <summary>The level whose pixels the picture's become. It may be fractional.</summary>
    public double Level { get; init; }

    public string? File { get; init; }

    public RegionSpec? Region { get; init; }

    public CompositeOp Op { get; init; }

    public double Opacity { get; init; } = 1;
}

/// <summary>A region of a stored image; by default all of its newest version.</summary>
internal sealed record RegionSpec(string Image, int Level = 0, PixelRect? Area = null, long? Version = null)
{
    /// <inheritdoc cref="ImageRegion.Depth"/>
    public int? Depth { get; init; }
}
