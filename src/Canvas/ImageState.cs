using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>What a manifest says about an image.</summary>
/// <param name="Shape">The image's own pyramid.</param>
/// <param name="Changed">The pixels of level 0 that this version changed.</param>
/// <param name="Brushes">The image brushes; brush n has pyramid n.</param>
internal sealed record ImageState(PyramidShape Shape, PixelRect Changed, IReadOnlyList<Brush> Brushes)
{
    public const int BrushesMax = 255;

    /// <summary>Codec 1, of format 1, has no flags in its shapes, and one level for all that follows the brushes.</summary>
    private const byte Codec = 2;

    /// <summary>Oldest first. Only an image with attachments notes them.</summary>
    public IReadOnlyList<EditedArea> Edited { get; init; } = [];

    public IReadOnlyList<Placement> Placements { get; init; } = [];

    /// <inheritdoc cref="Pyramid.SplineGround"/>
    public PyramidShape? SplineGround { get; init; }

    public static ImageState Read(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        byte codec = reader.Byte();
        ByteReader.Require(codec is >= 1 and <= Codec, "an image's state has an unknown codec");
        var shape = ReadShape(ref reader, codec, 0);
        int coarsestEdit = codec == 1 ? Level(ref reader) : 0;
        var changed = reader.Rect();
        var brushes = new Brush[reader.Count(BrushesMax)];
        for (int i = 0; i < brushes.Length; i++)
        {
            var (origin, own) = (reader.Text(), ReadShape(ref reader, codec, i + 1));
            var (baseLevel, finestLevel) = (Level(ref reader), Level(ref reader));
            var (width, height) = (reader.Signed(1, int.MaxValue), reader.Signed(1, int.MaxValue));
            brushes[i] = new Brush(origin, own, baseLevel, finestLevel, width, height);
        }

        var state = new ImageState(shape, changed, brushes);
        if (codec == 1)
        {
            var ground = shape.Format.Basis == Basis.Haar ? null : shape;
            return state with { Placements = [new(shape.Bounds, coarsestEdit, IsPicture: true)], SplineGround = ground };
        }

        return state with
        {
            Edited = ReadList(ref reader, EditedArea.CountMax, EditedArea.Read),
            Placements = ReadList(ref reader, Placement.CountMax, Placement.Read),
            SplineGround = reader.Count(1) == 1
                ? shape with { Bounds = reader.Rect(), Top = reader.Signed(0, Limits.LevelMax) }
                : null,
        };
    }

    public Pyramid ToPyramid(Manifest manifest, PageReader pages, NodeCache cache) =>
        new(Shape, manifest.Arrays, Brushes, pages, cache, manifest.Id) { SplineGround = SplineGround };

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Byte(Codec);
        Write(writer, Shape);
        writer.Rect(Changed);
        writer.Unsigned((ulong)Brushes.Count);
        foreach (var brush in Brushes)
        {
            writer.Text(brush.Origin);
            Write(writer, brush.Shape);
            writer.Signed(brush.BaseLevel);
            writer.Signed(brush.FinestLevel);
            writer.Signed(brush.Width);
            writer.Signed(brush.Height);
        }

        writer.Unsigned((ulong)Edited.Count);
        foreach (var area in Edited)
        {
            area.Write(writer);
        }

        writer.Unsigned((ulong)Placements.Count);
        foreach (var placement in Placements)
        {
            placement.Write(writer);
        }

        writer.Unsigned(SplineGround is null ? 0 : 1UL);
        if (SplineGround is not null)
        {
            writer.Rect(SplineGround.Bounds);
            writer.Signed(SplineGround.Top);
        }

        return writer.Written.ToArray();
    }

    private static T[] ReadList<T>(ref ByteReader reader, int countMax, PageParser<T> read)
    {
        var list = new T[reader.Count(countMax)];
        for (int i = 0; i < list.Length; i++)
        {
            list[i] = read(ref reader);
        }

        return list;
    }

    private static int Level(ref ByteReader reader) => reader.Signed(Limits.LevelMin, Limits.LevelMax);

    private static PyramidShape ReadShape(ref ByteReader reader, byte codec, int number)
    {
        var (bands, type) = (reader.Signed(1, Limits.BandsMax), (SampleType)reader.Count((int)SampleType.Float64));
        var basis = (Basis)reader.Count((int)Basis.Cubic);
        var format = new ImageFormat(bands, type, basis) { IsCategorical = codec > 1 && reader.Count(1) == 1 };
        if (codec > 1 && reader.Count(ImageFormat.QualityMax) is var quality and > 0)
        {
            format = format with { Quality = quality };
            ByteReader.Require(format.FindWhyNotLossy() is null, "an image has a quality that its samples cannot have");
        }

        return new PyramidShape(number, format, reader.Rect(), reader.Signed(0, Limits.LevelMax));
    }

    private static void Write(ByteWriter writer, PyramidShape shape)
    {
        writer.Signed(shape.Format.Bands);
        writer.Unsigned((ulong)shape.Format.Type);
        writer.Unsigned((ulong)shape.Format.Basis);
        writer.Unsigned(shape.Format.IsCategorical ? 1UL : 0);
        writer.Unsigned((ulong)(shape.Format.Quality ?? 0));
        writer.Rect(shape.Bounds);
        writer.Signed(shape.Top);
    }
}
