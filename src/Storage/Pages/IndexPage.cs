namespace TileEngine.Storage.Pages;

/// <summary>
/// At depth 0 an element of the array; above, a square of 8^depth elements whose index page is the slot's primary.
/// </summary>
internal readonly record struct IndexEntry(long X, long Y, Slot Slot);

/// <summary>
/// A node of a page tree: at most 64 entries, sorted by row and then column. Below the root they lie in one 8 × 8 square.
/// The root's may lie anywhere, so a tree is as shallow far from the origin, or across it, as near it.
/// </summary>
internal sealed record IndexPage(int Depth, IndexEntry[] Entries)
{
    public const int BitsPerDepth = 3;
    public const int EntriesMax = 64;
    private const int DepthMax = 21;
    private const byte Codec = 1;

    public long Weight => 128 + (Entries.Length * 96);

    public static IndexPage Read(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "an index page has an unknown codec");
        int depth = reader.Count(DepthMax);
        var entries = new IndexEntry[reader.Count(EntriesMax)];
        for (long i = 0, x = 0, y = 0; i < entries.Length; i++)
        {
            entries[i] = new IndexEntry(x += reader.Signed(), y += reader.Signed(), Slot.Read(ref reader));
            ByteReader.Require(
                i == 0 || (y, x).CompareTo((entries[i - 1].Y, entries[i - 1].X)) > 0, "an index page is out of order");
            ByteReader.Require(depth == 0 || !entries[i].Slot.Primary.IsEmpty, "an index page points nowhere");
        }

        ByteReader.Require(entries.Length > 0, "an index page is empty");
        return new IndexPage(depth, entries);
    }

    public void Write(ByteWriter writer)
    {
        writer.Byte(Codec);
        writer.Unsigned((ulong)Depth);
        writer.Unsigned((ulong)Entries.Length);
        IndexEntry previous = default;
        foreach (var entry in Entries)
        {
            writer.Signed(entry.X - previous.X);
            writer.Signed(entry.Y - previous.Y);
            entry.Slot.Write(writer);
            previous = entry;
        }
    }

    public PageRef AppendTo(SegmentWriter segments)
    {
        using var writer = new ByteWriter();
        Write(writer);
        return segments.Append(writer.Written);
    }

    /// <summary>Whether this page can be the child at (x, y) of a page of that depth. It keeps every walk finite.</summary>
    public bool FitsUnder(int parentDepth, long x, long y)
    {
        foreach (ref readonly var entry in Entries.AsSpan())
        {
            if (entry.X >> BitsPerDepth != x || entry.Y >> BitsPerDepth != y)
            {
                return false;
            }
        }

        return Depth == parentDepth - 1;
    }

    /// <summary>The slot of the entry that holds element (x, y).</summary>
    public Slot Find(long x, long y)
    {
        (x, y) = (x >> (BitsPerDepth * Depth), y >> (BitsPerDepth * Depth));
        foreach (ref readonly var entry in Entries.AsSpan())
        {
            if (entry.X == x && entry.Y == y)
            {
                return entry.Slot;
            }
        }

        return default;
    }
}
