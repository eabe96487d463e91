using System.Text.Json.Serialization;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Scenes;

/// <summary>The top left pixel of something, on some level of an image.</summary>
internal readonly record struct Corner(long X, long Y);

/// <summary>What a user can say about how files are read and placed.</summary>
internal sealed record SceneOptions
{
    /// <summary>
    /// The top left corner, in pixels of <see cref="Level"/>, of the files that do not say where they lie.
    /// If all of them do, they keep their places among themselves and move there together.
    /// </summary>
    public Corner? At { get; init; }

    /// <summary>The level whose pixels those files' pixels are. It may be fractional.</summary>
    public double? Level { get; init; }

    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public double? NoData { get; init; }

    public bool IgnoreAlpha { get; init; }

    /// <summary>From 0.</summary>
    public int Page { get; init; }

    public Resampling Resampling { get; init; }

    /// <summary>Joins files that each hold a band of one scene.</summary>
    public bool Stack { get; init; }

    /// <summary>The basis of a new image; Haar if null.</summary>
    public Basis? Basis { get; init; }

    /// <summary>Makes a new image lossy; see <see cref="ImageFormat.Quality"/>.</summary>
    public int? Quality { get; init; }

    /// <summary>What a new image's samples are; null takes the default for the files.</summary>
    public ImageKind? Kind { get; init; }

    /// <summary>The coordinate system of a new image, and of georeferenced files that name none.</summary>
    public string? Crs { get; init; }

    /// <summary>The assets of each STAC item that are its scene's bands.</summary>
    public IReadOnlyList<string>? Assets { get; init; }

    /// <summary>West, south, east and north of the ground to read; see <see cref="Crop.Readings"/> for the units.</summary>
    public IReadOnlyList<double>? Bbox { get; init; }

    /// <summary>The coordinate system of <see cref="Bbox"/>.</summary>
    public string? BboxCrs { get; init; }
}
