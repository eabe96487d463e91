using TileEngine.Imaging;

namespace TileEngine.Mosaic;

/// <summary>The version that a mosaic made.</summary>
internal sealed record MosaicResult : ScenesAdded
{
    public required BlendMethod Blend { get; init; }

    public bool Balanced { get; init; }

    public bool AvoidedClouds { get; init; }

    /// <summary>The share of the samples, from 0 to 1, that the mosaic took to an end of their range.</summary>
    public double ClippedShare { get; init; }

    /// <summary>How many of the given scenes the image had already. If it had them all, no version was made.</summary>
    public int Unchanged { get; init; }

    /// <summary>How many scenes gave way to changed files of the same path.</summary>
    public int Replaced { get; init; }

    public int Removed { get; init; }

    /// <summary>How many other scenes of the image were blended again.</summary>
    public int Neighbours { get; init; }

    /// <summary>Those that were added, or all after a reblend, in the order of the label map's numbers from 1.</summary>
    public required IReadOnlyList<BalancedScene> Scenes { get; init; }
}

/// <summary>A scene, the level that it went to, and the gain and offset that each of its bands was given.</summary>
internal sealed record BalancedScene(string Name, int Level, double[] Gains, double[] Offsets);
