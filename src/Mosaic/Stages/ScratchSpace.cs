namespace TileEngine.Mosaic.Stages;

internal static class ScratchSpace
{
    /// <summary>What is free where scratch files go, or null if the system does not say.</summary>
    public static long? FreeBytes(string? folder)
    {
        try
        {
            return new DriveInfo(Directory.CreateDirectory(folder ?? Path.GetTempPath()).FullName).AvailableFreeSpace;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }
}
