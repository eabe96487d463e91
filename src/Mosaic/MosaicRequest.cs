using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <summary>Says that an input is a copy that will not last, so that the image must keep it.</summary>
/// <param name="Input">The copy.</param>
/// <param name="Origin">The original's path on its own machine, or just its name.</param>
internal sealed record UploadOrigin(string Input, string Origin);

/// <summary>One change to an image's scenes: some are added and some removed, or all are blended afresh.</summary>
/// <param name="Image">The image's name; it is created if need be.</param>
/// <param name="Inputs">Files, folders, wildcards and @lists.</param>
internal sealed record MosaicRequest(string Image, IReadOnlyList<string> Inputs)
{
    public SceneOptions Options { get; init; } = new();

    public BlendOptions Blending { get; init; } = new();

    /// <summary>The names or paths of scenes to take out.</summary>
    public IReadOnlyList<string> Remove { get => field ?? []; init; }

    public bool Reblend { get; init; }

    /// <summary>Copies the scenes' files into the image.</summary>
    public bool KeepScenes { get; init; }

    public IReadOnlyList<UploadOrigin> Origins { get => field ?? []; init; }

    /// <summary>The path of a GeoTIFF to write with the number of each pixel's scene.</summary>
    public string? Labels { get; init; }

    /// <summary>The path of such a map, edited, that says which scene is to show where.</summary>
    public string? LoadLabels { get; init; }

    /// <summary>If set, the job fails unless the image is at this version.</summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>
    /// Makes the job safe to repeat: if a version was made under this name, that is the result, with no scenes listed.
    /// </summary>
    public string? RequestId { get; init; }

    public void Check()
    {
        Blending.Check();
        var placing = Options with { NoData = null, IgnoreAlpha = false, Resampling = default };
        string? problem =
            Inputs.Count == 0 && Remove.Count == 0 && !Reblend ? "no input file was given"
            : Reblend && Inputs.Count + Remove.Count > 0 ? "a reblend neither adds nor removes scenes"
            : Reblend && placing != new SceneOptions() ? "a reblend leaves the scenes where they are, and the image of its kind"
            : Blending.IsCollage && (Reblend || KeepScenes || Remove.Count > 0)
                ? "--mask, --grain and --blend mixed lay one picture into another, and have no scenes to keep or blend again"
            : Blending.Seams == SeamMethod.Recorded && !Reblend ? "only a reblend has recorded seams"
            : Labels is not null && Inputs.Count == 0 && !Reblend ? "--labels needs scenes to number"
            : LoadLabels is "" ? "--load-labels needs the name of a file"
            : LoadLabels is not null && Inputs.Count == 0 && !Reblend ? "--load-labels needs scenes to choose from"
            : LoadLabels is not null && Blending.IsCollage ? "--load-labels does not apply to --mask, --grain or --blend mixed"
            : null;
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }
}
