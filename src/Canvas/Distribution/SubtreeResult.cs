using System.Runtime.InteropServices;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Distribution;

/// <summary>All that the coordinator needs to take a subtree into its change.</summary>
/// <param name="Segments">What the task wrote.</param>
/// <param name="Bytes">Their size.</param>
/// <param name="Changes">The nodes in them.</param>
/// <param name="Node">The subtree's root, as its parent needs it; null if nothing changed.</param>
internal sealed record SubtreeResult(SegmentId[] Segments, long Bytes, SlotChanges Changes, WrittenNode? Node)
{
    public static SubtreeResult Read(ref ByteReader reader)
    {
        var (segments, bytes, changes) = (ReadArray<SegmentId>(ref reader), reader.Signed(), SlotChanges.Read(ref reader));
        var quarter = new Plane[reader.Count(Limits.BandsMax + 1)];
        for (int i = 0; i < quarter.Length; i++)
        {
            quarter[i] = ReadPlane(ref reader);
        }

        return new(segments, bytes, changes, quarter.Length == 0
            ? null
            : new WrittenNode(quarter, new NodeTag(reader.Byte() != 0, reader.Byte() != 0, (int)reader.Signed())));
    }

    public void Write(ByteWriter writer)
    {
        writer.Block(MemoryMarshal.AsBytes(Segments.AsSpan()));
        writer.Signed(Bytes);
        Changes.Write(writer);
        writer.Unsigned((ulong)(Node?.Quarter.Length ?? 0));
        if (Node is { Quarter: var quarter, Tag: var tag })
        {
            Array.ForEach(quarter, plane => Write(writer, plane));
            writer.Raw([Convert.ToByte(tag.Exists), Convert.ToByte(tag.HasChildren)]);
            writer.Signed(tag.FinestDetail);
        }
    }

    private static T[] ReadArray<T>(ref ByteReader reader) where T : unmanaged =>
        MemoryMarshal.Cast<byte, T>(reader.Block()).ToArray();

    /// <summary>A plane keeps its form, since the form decides how its parent is rounded and coded.</summary>
    private static Plane ReadPlane(ref ByteReader reader) => reader.Byte() switch
    {
        0 => Plane.Constant(reader.Double()),
        sizeof(short) => new Plane(ReadArray<short>(ref reader), reader.Count(int.MaxValue)),
        sizeof(int) => new Plane(ReadArray<int>(ref reader), reader.Count(int.MaxValue)),
        _ => new Plane(ReadArray<double>(ref reader), reader.Count(int.MaxValue)),
    };

    private static void Write(ByteWriter writer, Plane plane)
    {
        if (plane.Samples is not { } samples)
        {
            writer.Byte(0);
            writer.Double(plane.Value);
            return;
        }

        writer.Byte((byte)(plane.Bytes / plane.Length));
        writer.Block(MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(samples), (int)plane.Bytes));
        writer.Unsigned((ulong)plane.Width);
    }
}
