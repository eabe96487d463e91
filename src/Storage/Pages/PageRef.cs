namespace TileEngine.Storage.Pages;

/// <summary>
/// Where a page lies, and its XXH3 checksum. Because the checksum travels with the pointer, a stale, misplaced or
/// foreign page is caught as surely as a flipped bit. The default value points to no page.
/// </summary>
internal readonly record struct PageRef(SegmentId Segment, int Offset, int Length, ulong Checksum)
{
    public const int LengthMax = 256 << 20;

    public bool IsEmpty => Length == 0;

    public static PageRef Read(ref ByteReader reader)
    {
        int length = reader.Count(LengthMax);
        return length == 0
            ? default
            : new PageRef(
                new SegmentId((long)reader.Unsigned(), reader.Fixed()), reader.Count(int.MaxValue), length, reader.Fixed());
    }

    public void Write(ByteWriter writer)
    {
        writer.Unsigned((ulong)Length);
        if (!IsEmpty)
        {
            writer.Unsigned((ulong)Segment.BaseSequence);
            writer.Fixed(Segment.Nonce);
            writer.Unsigned((ulong)Offset);
            writer.Fixed(Checksum);
        }
    }
}
