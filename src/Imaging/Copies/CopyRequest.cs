namespace TileEngine.Imaging.Copies;

/// <summary>Asks for a lossy copy of a stored image.</summary>
/// <param name="Image">The name of the copy, which must not exist.</param>
/// <param name="Source">The image to copy.</param>
internal sealed record CopyRequest(string Image, string Source)
{
    /// <summary>See <see cref="Canvas.ImageFormat.Quality"/>.</summary>
    public int Quality { get; init; }

    /// <summary>Of the source; by default the newest.</summary>
    public long? Version { get; init; }

    /// <summary>Makes the job safe to repeat.</summary>
    public string? RequestId { get; init; }
}

/// <summary>The version that a copy made.</summary>
internal sealed record CopyResult : ScenesAdded;
