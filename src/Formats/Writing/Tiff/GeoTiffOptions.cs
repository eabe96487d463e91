using TileEngine.Formats.Geo;
using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Writing.Tiff;

internal enum TiffCompression
{
    Deflate,
    Zstd,
    None,
}

/// <summary>When a file gets an alpha band.</summary>
internal enum AlphaChoice
{
    /// <summary>When the pixels need one.</summary>
    Auto,
    Always,

    /// <summary>A partly covered pixel is written as covered.</summary>
    Never,
}

internal sealed record GeoTiffOptions
{
    public Affine? Transform { get; init; }

    public Crs? Crs { get; init; }

    /// <summary>The value to mark empty pixels with, if it proves that no covered pixel has it.</summary>
    public double? NoData { get; init; }

    /// <summary>One for each band, or none.</summary>
    public IReadOnlyList<BandInfo> Bands { get; init; } = [];

    /// <summary>Red, green, blue and alpha for each code.</summary>
    public byte[]? ColourTable { get; init; }

    public byte[]? IccProfile { get; init; }

    public PictureTags Tags { get; init; } = PictureTags.None;

    public TiffCompression Compression { get; init; }

    public AlphaChoice Alpha { get; init; }

    /// <summary>A file larger than this is a BigTIFF.</summary>
    public long ClassicBytesMax { get; init; } = uint.MaxValue;
}
