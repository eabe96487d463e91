namespace TileEngine.Formats.Reading;

/// <summary>The stated limits on input files, checked against the header before any pixel is read.</summary>
internal static class InputLimits
{
    public const int SideMax = 1 << 30;

    /// <summary>One decoded row of a strip or tile, the least that a decoder must hold.</summary>
    public const int RowBytesMax = 32 << 20;

    /// <summary>One tag, chunk or profile.</summary>
    public const int MetadataBytesMax = 16 << 20;

    /// <summary>Pages, reduced copies and masks of one TIFF together.</summary>
    public const int DirectoriesMax = 1 << 16;

    /// <summary>What a codec that cannot stream may hold.</summary>
    public const long UnstreamedBytesMax = 512 << 20;

    public static void CheckImage(string path, long width, long height, long channels)
    {
        if (width <= 0 || height <= 0 || channels <= 0)
        {
            throw TileEngineException.BadFile(path, $"the header gives an empty image ({width} x {height}, {channels} bands)");
        }

        Check(path, Math.Max(width, height), SideMax, "pixels on a side");
        Check(path, channels, Limits.BandsMax, "bands");
    }

    public static void CheckRow(string path, long bytes) =>
        Check(path, bytes, RowBytesMax, "bytes in one row of a strip or tile");

    public static void Check(string path, long value, long limit, string unit)
    {
        if (value > limit)
        {
            throw TileEngineException.Limit($"{path}: {value} {unit} is past the limit of {limit}");
        }
    }
}
