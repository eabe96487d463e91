using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>Writes or reads planes of any numbers, bit for bit. They may be as large as a tile with a margin.</summary>
internal static class PlaneCoder
{
    /// <summary>Smaller planes are not worth the fixed costs of a <see cref="SampleCoder"/>.</summary>
    private const int PredictedSamplesMin = 1024;

    private static readonly PixelRect Tile = PixelRect.OfTile(0, 0);

    private enum Form : byte
    {
        SameAsLast,
        Constant,
        Listed,
        Predicted,
    }

    public static void Write(ByteWriter writer, Plane[] planes, PixelRect area)
    {
        area = area with { X = 0, Y = 0 };
        foreach (var (i, plane) in planes.Index())
        {
            var form = i > 0 && plane == planes[i - 1] ? Form.SameAsLast
                : plane.IsConstant ? Form.Constant
                : plane.Length < PredictedSamplesMin ? Form.Listed
                : Form.Predicted;
            writer.Byte((byte)form);
            if (form == Form.Constant)
            {
                writer.Double(plane.Value);
            }
            else if (form != Form.SameAsLast)
            {
                Write(writer, plane, area, form == Form.Predicted ? Tile : default);
            }
        }
    }

    public static Plane[] Read(ref ByteReader reader, int count, PixelRect area)
    {
        area = area with { X = 0, Y = 0 };
        var planes = new Plane[count];
        for (int i = 0; i < count; i++)
        {
            planes[i] = (Form)reader.Byte() switch
            {
                Form.SameAsLast when i > 0 => planes[i - 1],
                Form.Constant => Plane.Constant(reader.Double()),
                Form.Listed when !area.IsEmpty => Read(ref reader, area, default),
                Form.Predicted when !area.IsEmpty => Read(ref reader, area, Tile),
                _ => throw new InvalidDataException("a plane has an unknown form"),
            };
        }

        return planes;
    }

    /// <summary>What lies in the predicted rectangle goes through a <see cref="SampleCoder"/>, and the rest is listed.</summary>
    private static void Write(ByteWriter writer, Plane plane, PixelRect area, PixelRect predicted)
    {
        if (!predicted.IsEmpty)
        {
            SampleCoder.Write(writer, plane.Crop(area, predicted), Covering(area));
        }

        double[] listed = [.. Rest(area, predicted).Select(i => plane[i])];
        Zstd.WriteTransposed(writer, MemoryMarshal.AsBytes(listed.AsSpan()), sizeof(double));
    }

    private static Plane Read(ref ByteReader reader, PixelRect area, PixelRect predicted)
    {
        var known = predicted.IsEmpty ? Plane.Zero : SampleCoder.Read(ref reader, Covering(area), isWanted: true);
        double[] samples = Plane.Assemble(area, [new PlacedPlane(known, Tile)]).As<double>((int)area.Area);
        int[] places = [.. Rest(area, predicted)];
        double[] listed = new double[places.Length];
        Zstd.ReadTransposed(ref reader, MemoryMarshal.AsBytes(listed.AsSpan()), sizeof(double));
        for (int i = 0; i < places.Length; i++)
        {
            samples[places[i]] = listed[i];
        }

        return new Plane(samples, (int)area.Width);
    }

    private static Plane Covering(PixelRect area) => Plane.Assemble(Tile, [new PlacedPlane(Plane.One, area)]);

    private static IEnumerable<int> Rest(PixelRect area, PixelRect predicted)
    {
        for (int y = 0, width = (int)area.Width; y < area.Height; y++)
        {
            for (int x = y < predicted.Height ? (int)predicted.Width : 0; x < width; x++)
            {
                yield return (y * width) + x;
            }
        }
    }
}
