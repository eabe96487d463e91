using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>Some of a node's coats, and how many of the node's whole list are local.</summary>
internal sealed record CoatList(ICoat[] Coats, int LocalCount);

/// <summary>A page of the tree of coats.</summary>
internal static class CoatPage
{
    private const int CountMax = 1024, SideMax = PixelRect.TileSize + Foreground.SoftDegree + 1;
    private const byte PatchKind = 0, CoatKind = 1;

    public static void Write(ByteWriter writer, CoatList list, ImageFormat format)
    {
        writer.Byte((byte)PageKind.Coats);
        writer.Unsigned((ulong)list.Coats.Length);
        writer.Unsigned((ulong)list.LocalCount);
        foreach (var entry in list.Coats)
        {
            using var own = new ByteWriter();
            if (entry is Patch patch)
            {
                own.Byte(PatchKind);
                own.Rect(patch.Area);
                PlaneCoder.Write(own, [patch.Mask], patch.Area);
                PictureCoder.Write(own, patch.Pixels, patch.Area, format);
            }
            else if (entry is Coat { Coded: { } coded })
            {
                own.Raw(coded);
            }
            else
            {
                own.Byte(CoatKind);
                Write(own, (Coat)entry, format);
            }

            writer.Block(own.Written);
        }
    }

    /// <param name="reader">The page.</param>
    /// <param name="decode">Does what <see cref="Decode"/> does for each entry.</param>
    public static CoatList Read(ref ByteReader reader, Func<ReadOnlySpan<byte>, ICoat> decode)
    {
        reader.Expect(PageKind.Coats);
        var coats = new ICoat[reader.Count(CountMax)];
        int localCount = reader.Count(coats.Length + 1);
        for (int i = 0; i < coats.Length; i++)
        {
            coats[i] = decode(reader.Block());
        }

        return new CoatList(coats, localCount);
    }

    /// <param name="bytes">One entry of a page.</param>
    /// <param name="format">The image's.</param>
    /// <param name="wantedBands">The other bands of pictures come back as zero. Null for all.</param>
    public static ICoat Decode(ReadOnlySpan<byte> bytes, ImageFormat format, bool[]? wantedBands = null)
    {
        var reader = new ByteReader(bytes);
        bool isPatch = reader.Count(CoatKind) == PatchKind;
        var area = reader.Rect();
        bool fits = area is { Width: > 0 and <= SideMax, Height: > 0 and <= SideMax } || (area == default && !isPatch);
        ByteReader.Require(fits, "a coat does not fit a tile");
        return isPatch
            ? new Patch(area, PlaneCoder.Read(ref reader, 1, area)[0], PictureCoder.Read(ref reader, area, format, wantedBands))
            : ReadCoat(ref reader, area, format, wantedBands);
    }

    private static void Write(ByteWriter writer, Coat coat, ImageFormat format)
    {
        writer.Rect(coat.Area);
        writer.Signed(coat.Level);
        writer.Unsigned((ulong)coat.Degree);
        writer.Rect(coat.Clip);
        EffectCoder.Write(writer, coat.Effect);
        if (coat.Effect is PictureEffect)
        {
            PictureCoder.Write(writer, coat.Controls, coat.Area, format);
        }
        else
        {
            PlaneCoder.Write(writer, coat.Controls.Planes, coat.Area);
        }
    }

    private static Coat ReadCoat(ref ByteReader reader, PixelRect area, ImageFormat format, bool[]? wantedBands)
    {
        var (level, degree) = (reader.Signed(Limits.LevelMin, Limits.LevelMax), reader.Count(Foreground.SoftDegree));
        var clip = reader.Rect();
        var effect = EffectCoder.Read(ref reader, format.Bands);
        var controls = effect is PictureEffect
            ? PictureCoder.Read(ref reader, area, format, wantedBands)
            : new PixelPlanes(0, PlaneCoder.Read(ref reader, (effect as MergedEffect)?.ControlCount ?? 1, area));
        return new Coat(effect, level, degree, area, controls, clip);
    }
}
