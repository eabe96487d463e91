using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Composites;

/// <summary>How the values that a sample has on many dates become one.</summary>
internal enum CompositeMethod
{
    Median,
    Mean,
    Min,
    Max,
    Latest,
    Percentile,
    Mode,
}

/// <param name="Image">The image's name; it is created if need be.</param>
/// <param name="Inputs">Files, folders, wildcards and @lists. Each scene is one date.</param>
internal sealed record CompositeRequest(string Image, IReadOnlyList<string> Inputs)
{
    public SceneOptions Options { get; init; } = new();

    /// <summary>By default the median, or the mode for classes.</summary>
    public CompositeMethod? Method { get; init; }

    /// <summary>From 0 to 100, for <see cref="CompositeMethod.Percentile"/> alone.</summary>
    public double? Percentile { get; init; }

    public CloudMethod Clouds { get; init; } = CloudMethod.Off;

    /// <summary>If set, the job fails unless the image is at this version.</summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>Makes the job safe to repeat: if a version was made under this name, that is the result.</summary>
    public string? RequestId { get; init; }

    /// <summary>Refuses what is wrong whatever the files are.</summary>
    public void Check()
    {
        if (Method == CompositeMethod.Percentile != Percentile is not null)
        {
            throw TileEngineException.Invalid("the percentile method and a percentile, such as p90, go only together");
        }

        if (Percentile is { } percentile and not (>= 0 and <= 100))
        {
            throw TileEngineException.Invalid($"a percentile is from 0 to 100, not {percentile}");
        }
    }
}

/// <summary>The version that a composite made.</summary>
internal sealed record CompositeResult : ScenesAdded
{
    /// <summary>0 if an earlier try of the request made the version.</summary>
    public int Scenes { get; init; }

    /// <summary>The one that was used.</summary>
    public CompositeMethod Method { get; init; }
}
