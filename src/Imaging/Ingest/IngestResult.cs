namespace TileEngine.Imaging.Ingest;

/// <summary>The version that an ingest made.</summary>
internal sealed record IngestResult : ScenesAdded
{
    public int Files { get; init; }

    /// <summary>How many of the files were off the grid.</summary>
    public int Resampled { get; init; }

    /// <summary>The levels that the files went to, the finest first.</summary>
    public IReadOnlyList<int> Levels { get; init; } = [];
}
