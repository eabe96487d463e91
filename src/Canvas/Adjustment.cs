namespace TileEngine.Canvas;

/// <summary>
/// Colour correction: each sample becomes gain × sample + offset. Values are clamped when they are read, not before.
/// </summary>
public sealed record Adjustment
{
    /// <summary>One for each band, or one for all.</summary>
    public IReadOnlyList<double> Gain { get; init; } = [1];

    /// <summary>In the image's sample values: one for each band, or one for all.</summary>
    public IReadOnlyList<double> Offset { get; init; } = [0];

    /// <summary>Where, in pixels of <see cref="Level"/>; by default everywhere.</summary>
    public Shape? Shape { get; init; }

    public double Level { get; init; }

    /// <summary>Magnifies the shape's coverage smoothly on all finer levels, so that coarse work shows no squares.</summary>
    public bool Soft { get; init; }
}
