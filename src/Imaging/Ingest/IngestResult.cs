namespace TileEngine.Imaging.Ingest;

/// <summary>The version that an ingest made.</summary>
internal sealed record IngestResult : ScenesAdded
{
    public required int Files { get; init; }

    /// <summary>How many of the files were off the grid.</summary>
    public required int Resampled { get; init; }

    /// <summary>The levels that the files went to, the finest first.</summary>
    public required IReadOnlyList<int> Levels { get; init; }
}
