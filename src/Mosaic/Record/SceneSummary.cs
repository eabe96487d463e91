using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Record;

/// <summary>What users are told of a recorded scene.</summary>
internal sealed record SceneSummary
{
    public int Id { get; init; }

    public string Name { get; init; } = "";

    /// <summary>The paths or addresses of its files, the mask last.</summary>
    public IReadOnlyList<string> Sources { get; init; } = [];

    public string Fingerprint { get; init; } = "";

    public DateTimeOffset? Date { get; init; }

    public int Level { get; init; }

    /// <summary>On level 0.</summary>
    public PixelRect Bounds { get; init; }

    /// <summary>The x and y of each corner of its footprint, on level 0.</summary>
    public IReadOnlyList<double> Outline { get; init; } = [];

    public IReadOnlyList<double> Gains { get; init; } = [];

    public IReadOnlyList<double> Offsets { get; init; } = [];

    public BlendMethod Blend { get; init; }

    public SeamMethod Seams { get; init; }

    public CloudMethod Clouds { get; init; }

    public bool Balanced { get; init; }

    public bool Reference { get; init; }

    /// <summary>True if the image has copies of its files.</summary>
    public bool Kept { get; init; }

    /// <summary>True if an edit may have changed its pixels since they were last derived.</summary>
    public bool Edited { get; init; }

    public static SceneSummary Of(RecordedScene scene, SceneRecord record)
    {
        var source = scene.Source;
        return new SceneSummary
        {
            Id = scene.Id,
            Name = scene.Name,
            Sources = scene.Origins,
            Fingerprint = scene.Fingerprint,
            Date = source.Date,
            Level = source.Level,
            Bounds = scene.Bounds,
            Outline = [.. source.Outline().SelectMany(corner => (double[])[corner.X, corner.Y])],
            Gains = scene.Gains,
            Offsets = scene.Offsets,
            Blend = scene.Flags.Method,
            Seams = scene.Flags.Seams,
            Clouds = scene.Flags.CloudRule,
            Balanced = scene.Flags.Balances,
            Reference = scene.IsReference,
            Kept = scene.Kept.Count > 0,
            Edited = record.IsEdited(scene),
        };
    }
}
