namespace TileEngine.Formats;

/// <summary>The values are OpenEXR's own.</summary>
internal enum ExrCompression
{
    None,
    Rle,
    Zips,
    Zip,
    Piz,
    Pxr24,
    B44,
    B44A,
    Dwaa,
    Dwab,
    Htj2k256,
    Htj2k32,
}

/// <summary>The values are OpenEXR's own.</summary>
internal enum ExrType
{
    Whole,
    Half,
    Single,
}

/// <summary>What reading and writing OpenEXR have in common.</summary>
internal static class ExrLayout
{
    public const string Alpha = "A", Luminance = "Y";

    public static ReadOnlySpan<byte> Magic => [0x76, 0x2F, 0x31, 0x01];

    public static IReadOnlyList<string> Rgb { get; } = ["R", "G", "B"];

    public static int Size(this ExrType type) => type == ExrType.Half ? 2 : 4;

    /// <summary>A chunk is what is compressed in one piece: a tile, or this many scan lines.</summary>
    public static int LinesInChunk(this ExrCompression compression) => compression switch
    {
        ExrCompression.None or ExrCompression.Rle or ExrCompression.Zips => 1,
        ExrCompression.Zip or ExrCompression.Pxr24 => 16,
        ExrCompression.Dwab or ExrCompression.Htj2k256 => 256,
        _ => 32,
    };
}
