using TileEngine.Formats;

namespace TileEngine.Imaging.Scenes;

/// <summary>A file to open, with what a catalogue says of it.</summary>
/// <param name="Location">Its path or its address.</param>
internal sealed record SceneInput(string Location)
{
    /// <summary>Replaces the file's own.</summary>
    public double? NoData { get; init; }

    /// <summary>What these say of each band replaces what the file says.</summary>
    public IReadOnlyList<BandInfo>? Bands { get; init; }

    /// <summary>The files that share one are the bands of one scene.</summary>
    public CatalogueEntry? Entry { get; init; }
}

/// <summary>What a catalogue says of a whole scene.</summary>
internal sealed class CatalogueEntry(string id, DateTimeOffset? date, string? cloudMask)
{
    public string Id { get; init; } = id;

    public DateTimeOffset? Date { get; init; } = date;

    /// <summary>The location of the mask of the kind that the job asks for.</summary>
    public string? CloudMask { get; init; } = cloudMask;
}
