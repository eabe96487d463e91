namespace TileEngine.Formats.Writing;

internal static class SizeLimit
{
    /// <summary>Refuses a picture with a side longer than its format allows.</summary>
    public static void Check(string format, PixelRect area, long sideMax)
    {
        if (Math.Max(area.Width, area.Height) > sideMax)
        {
            throw TileEngineException.Limit($"a {format} can be at most {sideMax} pixels wide and high, and this would be "
                + $"{area.Width} x {area.Height}; choose a coarser --level, a --region or another format");
        }
    }
}
