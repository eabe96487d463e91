namespace TileEngine.Canvas.Pages;

/// <summary>The planes that a page has, and which of them a read wants. The others come back as zero.</summary>
/// <param name="Count">The bands and the coverages.</param>
/// <param name="WantedBands">A flag for each band, or null for all. Coverages are always wanted.</param>
internal readonly record struct PagePlanes(int Count, bool[]? WantedBands = null)
{
    /// <summary>The tile is only to be shown as bytes, so opaque pixels may be rounded as they are made.</summary>
    public bool AsBytes { get; init; }

    public bool IsWanted(int plane) => WantedBands is null || plane >= WantedBands.Length || WantedBands[plane];
}
