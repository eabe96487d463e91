namespace TileEngine;

/// <summary>The stated limits on images. Past them a request is refused before any work.</summary>
internal static class Limits
{
    public const int BandsMax = 256;
    public const int LevelMin = -60;
    public const int LevelMax = 60;

    /// <summary>Level-0 bounds lie within plus and minus this.</summary>
    public const long ExtentMax = 1L << 40;

    public static void CheckLevel(double level)
    {
        if (!(level >= LevelMin && level <= LevelMax))
        {
            throw TileEngineException.Invalid($"level {level} is outside the range {LevelMin} to {LevelMax}");
        }
    }
}
