using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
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
        int bands = reader.Count(Limits.BandsMax);
        if (bands == 0)
        {
            return new(segments, bytes, changes, null);
        }

        Plane[] planes = ReadPlanes(ref reader), samples = ReadPlanes(ref reader);
        var tag = new NodeTag(reader.Byte() != 0, reader.Byte() != 0, (int)reader.Signed());
        var quarter = new PixelPlanes(bands, planes, samples.Length == 0 ? null : samples);
        return new(segments, bytes, changes, new WrittenNode(quarter, tag));
    }

    public void Write(ByteWriter writer)
    {
        writer.Block(MemoryMarshal.AsBytes(Segments.AsSpan()));
        writer.Signed(Bytes);
        Changes.Write(writer);
        writer.Unsigned((ulong)(Node?.Quarter.Bands ?? 0));
        if (Node is { Quarter: var quarter, Tag: var tag })
        {
            Write(writer, quarter.Planes);
            Write(writer, quarter.Samples ?? []);
            writer.Raw([Convert.ToByte(tag.Exists), Convert.ToByte(tag.HasChildren)]);
            writer.Signed(tag.FinestDetail);
        }
    }

    private static T[] ReadArray<T>(ref ByteReader reader) where T : unmanaged =>
        MemoryMarshal.Cast<byte, T>(reader.Block()).ToArray();

    private static Plane[] ReadPlanes(ref ByteReader reader)
    {
        var planes = new Plane[reader.Count(BandCoverage.WideCount(Limits.BandsMax))];
        for (int i = 0; i < planes.Length; i++)
        {
            planes[i] = ReadPlane(ref reader);
        }

        return planes;
    }

    private static void Write(ByteWriter writer, Plane[] planes)
    {
        writer.Unsigned((ulong)planes.Length);
        Array.ForEach(planes, plane => Write(writer, plane));
    }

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
        writer.Block(Plane.BytesOf(samples));
        writer.Unsigned((ulong)plane.Width);
    }
}
