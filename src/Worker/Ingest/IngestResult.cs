namespace TileEngine.Worker.Ingest;

/// <summary>The version that an ingest made.</summary>
internal sealed record IngestResult
{
    public required string Image { get; init; }

    public required long Version { get; init; }

    public required PixelRect Bounds { get; init; }

    public required int Bands { get; init; }

    public required SampleType Type { get; init; }

    public required long StoredBytes { get; init; }

    public required int Files { get; init; }

    /// <summary>How many of the files were off the grid.</summary>
    public required int Resampled { get; init; }

    /// <summary>The levels that the files went to, the finest first.</summary>
    public required IReadOnlyList<int> Levels { get; init; }

    /// <summary>The coordinate system and pixel size, in a line for a person.</summary>
    public string? Georeference { get; init; }
}
