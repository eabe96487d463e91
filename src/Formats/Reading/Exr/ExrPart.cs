namespace TileEngine.Formats.Reading.Exr;

/// <param name="Name">Such as R, or diffuse.R in a layer.</param>
/// <param name="Type">How each sample is stored.</param>
/// <param name="IsPerceptual">True if B44 stores the exponentials of its samples.</param>
/// <param name="IsSubsampled">True if it has fewer samples than there are pixels.</param>
internal sealed record ExrChannel(string Name, ExrType Type, bool IsPerceptual, bool IsSubsampled);

/// <summary>The header of one of the images in an OpenEXR file.</summary>
internal sealed record ExrPart
{
    /// <summary>In the order in which each row holds them.</summary>
    public IReadOnlyList<ExrChannel> Channels { get; init; } = [];

    public ExrCompression? Compression { get; init; }

    /// <summary>The pixels that are stored.</summary>
    public PixelRect DataWindow { get; init; }

    /// <summary>The frame that they are meant to be seen in.</summary>
    public PixelRect DisplayWindow { get; init; }

    public bool IsTiled { get; init; }

    /// <summary>True if a pixel is a list of samples at several depths.</summary>
    public bool IsDeep { get; init; }

    public (long Width, long Height) TileSize { get; init; }

    /// <summary>Only a file of several parts must state it.</summary>
    public int? ChunkCount { get; init; }

    /// <summary>The x and y of red, green, blue and white, if they are stated.</summary>
    public float[]? Chromaticities { get; init; }

    public string? DateText { get; init; }

    /// <summary>Its place in a file of several parts, which each of its chunks starts with.</summary>
    public int? Number { get; init; }

    /// <summary>Where the list of its chunks' offsets starts.</summary>
    public long TableOffset { get; init; }
}
