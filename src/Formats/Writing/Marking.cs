namespace TileEngine.Formats.Writing;

/// <summary>The ways in which a file marks missing data that a writer must know of before it begins.</summary>
[Flags]
internal enum Marking
{
    None = 0,
    Alpha = 1,

    /// <summary>A nodata value for gaps in single bands.</summary>
    BandGaps = 2,

    /// <summary>Room for a mask after each tile of a TIFF.</summary>
    Mask = 4,
}

/// <summary>
/// Stops a writer that has met a pixel which needs a marking that it began without. Starting again is cheaper than reading
/// every opaque image twice, since missing data nearly always begins in the first corner.
/// </summary>
internal sealed class MarkingNeededException(Marking needed) : Exception
{
    public Marking Needed => needed;

    /// <summary>Runs <paramref name="write"/> with some markings, and again with each more that it turns out to need.</summary>
    public static T Retry<T>(Marking marking, Func<Marking, T> write)
    {
        while (true)
        {
            try
            {
                return write(marking);
            }
            catch (MarkingNeededException error) when (!marking.HasFlag(error.Needed))
            {
                marking |= error.Needed;
            }
        }
    }
}
