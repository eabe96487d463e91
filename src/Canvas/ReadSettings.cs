namespace TileEngine.Canvas;

/// <summary>How to read a region.</summary>
public sealed record ReadSettings
{
    /// <summary>Past the finest detail of a Haar image, interpolate instead of showing squares.</summary>
    public bool Smooth { get; init; }

    /// <summary>The type to return; by default the image's. A float type keeps the fractions of means.</summary>
    public SampleType? Type { get; init; }

    /// <summary>The bands to return, counted from 0, in this order; by default all. The others are not rebuilt.</summary>
    public IReadOnlyList<int>? Bands { get; init; }

    public CancellationToken Cancellation { get; init; }

    internal static ReadSettings Default { get; } = new();
}
