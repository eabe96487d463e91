namespace TileEngine.Formats.Writing;

/// <summary>
/// Stops a writer that began without an alpha band and has met a pixel that needs one. Starting again is cheaper than
/// reading every opaque image twice, since empty pixels nearly always begin in the first corner.
/// </summary>
internal sealed class AlphaNeededException : Exception
{
    /// <summary>Runs <paramref name="write"/> without alpha if that may do, and again with it if it did not.</summary>
    public static T Retry<T>(bool startWithAlpha, Func<bool, T> write)
    {
        try
        {
            return write(startWithAlpha);
        }
        catch (AlphaNeededException)
        {
            return write(true);
        }
    }
}
