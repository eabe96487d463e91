using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>The page that holds a node's pending map and ink.</summary>
internal static class PendingPage
{
    private enum Form : byte
    {
        SameAsLast,
        Constant,
        Singles,
        Doubles,
    }

    /// <param name="writer">Gets the page.</param>
    /// <param name="pending">What to write.</param>
    /// <param name="exact">Keeps every bit, where single precision would not do.</param>
    public static void Write(ByteWriter writer, Pending pending, bool exact)
    {
        int planes = pending.PlaneCount;
        writer.Begin(PageKind.Pending, planes, pending.Bands);
        Write(writer, pending.Scale.Widened(planes), exact);
        Write(writer, pending.Tint.Widened(planes), exact);
        writer.Unsigned((ulong)pending.Inks.Length);
        foreach (var (source, amplitude) in pending.Inks)
        {
            source.Write(writer);
            Write(writer, amplitude.Widened(planes), exact);
        }
    }

    public static Pending Read(ref ByteReader reader, int bands, int side)
    {
        int planes = reader.ReadPlaneCount(bands);
        reader.Expect(PageKind.Pending);
        Plane[] scale = ReadPlanes(ref reader, planes, side), tint = ReadPlanes(ref reader, planes, side);
        var inks = new Ink[reader.Count(InkLimits.KeptMax + InkLimits.EdgesMax)];
        for (int i = 0; i < inks.Length; i++)
        {
            inks[i] = new Ink(InkSource.Read(ref reader), ReadPlanes(ref reader, planes, side));
        }

        return new Pending(bands, scale, tint, inks);
    }

    private static void Write(ByteWriter writer, Plane[] planes, bool exact)
    {
        double[] last = [];
        foreach (var plane in planes.Map(plane => plane.Simplified()))
        {
            double[] values = plane.As<double>(plane.Length);
            var form = plane.IsConstant ? Form.Constant
                : values.AsSpan().SequenceEqual(last) ? Form.SameAsLast
                : exact || plane.Magnitude() is > 1e30 or < 1e-30 ? Form.Doubles
                : Form.Singles;
            writer.Byte((byte)form);
            if (form == Form.Constant)
            {
                writer.Double(plane.Value);
            }
            else if (form == Form.Doubles)
            {
                Zstd.WriteTransposed(writer, MemoryMarshal.AsBytes(values.AsSpan()), sizeof(double));
            }
            else if (form == Form.Singles)
            {
                Zstd.WriteTransposed(
                    writer, MemoryMarshal.AsBytes(Array.ConvertAll(values, value => (float)value).AsSpan()), sizeof(float));
            }

            last = values;
        }
    }

    private static Plane[] ReadPlanes(ref ByteReader reader, int count, int side)
    {
        var planes = new Plane[count];
        for (int i = 0; i < count; i++)
        {
            planes[i] = (Form)reader.Byte() switch
            {
                Form.SameAsLast when i > 0 => planes[i - 1],
                Form.Constant => Plane.Constant(reader.Double()),
                Form.Singles => new Plane(Widen(ReadNumbers<float>(ref reader, side * side)), side),
                Form.Doubles => new Plane(ReadNumbers<double>(ref reader, side * side), side),
                _ => throw new InvalidDataException("a plane has an unknown form"),
            };
        }

        return planes;
    }

    private static double[] Widen(float[] singles) => Array.ConvertAll(singles, value => (double)value);

    private static unsafe T[] ReadNumbers<T>(ref ByteReader reader, int count) where T : unmanaged
    {
        var values = Plane.Allocate<T>(count);
        Zstd.ReadTransposed(ref reader, MemoryMarshal.AsBytes(values.AsSpan()), sizeof(T));
        return values;
    }
}
