using System.Runtime.InteropServices;
using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Pages.Lossy;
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
        var ground = ReadQuarter(ref reader) is { } quarter
            ? new GroundNode(quarter, ReadTag(ref reader)) { Leeway = ReadLeeway(ref reader) }
            : null;
        var coated = ReadQuarter(ref reader) is { } means
            ? new CoatedNode(reader.Rect(), means, ReadPlane(ref reader), ReadTag(ref reader))
            : null;
        return new(segments, bytes, changes, ground is null && coated is null ? null : new WrittenNode(ground, coated));
    }

    public void Write(ByteWriter writer)
    {
        writer.Block(MemoryMarshal.AsBytes(Segments.AsSpan()));
        writer.Signed(Bytes);
        Changes.Write(writer);
        Write(writer, Node?.Ground?.Quarter);
        if (Node?.Ground is { } ground)
        {
            Write(writer, ground.Tag);
            Write(writer, ground.Leeway);
        }

        Write(writer, Node?.Coated?.Means);
        if (Node?.Coated is { } coated)
        {
            writer.Rect(coated.Area);
            Write(writer, coated.Touched);
            Write(writer, coated.Tag);
        }
    }

    private static PixelPlanes? ReadQuarter(ref ByteReader reader) => reader.Count(Limits.BandsMax) is var bands and > 0
        ? new PixelPlanes(bands, ReadPlanes(ref reader), ReadPlanes(ref reader) is { Length: > 0 } samples ? samples : null)
        : null;

    private static void Write(ByteWriter writer, PixelPlanes? quarter)
    {
        writer.Unsigned((ulong)(quarter?.Bands ?? 0));
        if (quarter is not null)
        {
            Write(writer, quarter.Planes);
            Write(writer, quarter.Samples ?? []);
        }
    }

    private static Leeway ReadLeeway(ref ByteReader reader) => new(
        ReadPlane(ref reader),
        ReadArray<double>(ref reader) is { Length: > 0 } steps ? new Coarseness(steps, reader.Count(byte.MaxValue)) : null);

    private static void Write(ByteWriter writer, Leeway leeway)
    {
        Write(writer, leeway.Held);
        writer.Block(MemoryMarshal.AsBytes((leeway.Coarseness?.Steps ?? []).AsSpan()));
        if (leeway.Coarseness is { Height: var height })
        {
            writer.Unsigned((ulong)height);
        }
    }

    private static NodeTag ReadTag(ref ByteReader reader) => new(reader.Byte() != 0, reader.Byte() != 0, (int)reader.Signed());

    private static void Write(ByteWriter writer, NodeTag tag)
    {
        writer.Raw([Convert.ToByte(tag.Exists), Convert.ToByte(tag.HasChildren)]);
        writer.Signed(tag.FinestDetail);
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
