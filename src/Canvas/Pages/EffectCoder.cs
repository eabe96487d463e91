using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>Writes or reads what a coat does.</summary>
internal static class EffectCoder
{
    private enum Kind : byte
    {
        Paint,
        Correction,
        Picture,
        AddedPicture,
        Merged,
    }

    public static void Write(ByteWriter writer, Effect effect)
    {
        switch (effect)
        {
            case PaintEffect(var op, var opacity, var colour, var mix):
                writer.Raw([(byte)Kind.Paint, (byte)op]);
                Write(writer, [opacity, .. colour]);
                Write(writer, effect.Inks);
                Write(writer, [.. mix.SelectMany(share => share.Tint)]);
                break;
            case CorrectionEffect(var gain, var offset):
                writer.Byte((byte)Kind.Correction);
                Write(writer, [.. gain, .. offset]);
                break;
            case PictureEffect({ } op, var opacity):
                writer.Raw([(byte)Kind.Picture, (byte)op]);
                writer.Double(opacity);
                break;
            case PictureEffect:
                writer.Byte((byte)Kind.AddedPicture);
                break;
            case MergedEffect merged:
                writer.Raw([(byte)Kind.Merged, Convert.ToByte(merged.Planes > merged.Bands + 1)]);
                Write(writer, effect.Inks);
                break;
        }
    }

    public static Effect Read(ref ByteReader reader, int bands) => (Kind)reader.Byte() switch
    {
        Kind.Paint =>
            new PaintEffect(ReadOp(ref reader), reader.Double(), ReadNumbers(ref reader, bands), ReadMix(ref reader, bands)),
        Kind.Correction => new CorrectionEffect(ReadNumbers(ref reader, bands), ReadNumbers(ref reader, bands)),
        Kind.Picture => new PictureEffect(ReadOp(ref reader), reader.Double()),
        Kind.AddedPicture => new PictureEffect(null),
        Kind.Merged =>
            new MergedEffect(bands, reader.Count(1) == 1 ? BandCoverage.WideCount(bands) : bands + 1, ReadInks(ref reader)),
        _ => throw new InvalidDataException("a coat has an unknown effect"),
    };

    private static void Write(ByteWriter writer, double[] numbers) => Array.ForEach(numbers, writer.Double);

    private static void Write(ByteWriter writer, IEnumerable<InkSource> inks)
    {
        List<InkSource> sources = [.. inks];
        writer.Unsigned((ulong)sources.Count);
        sources.ForEach(source => source.Write(writer));
    }

    private static CompositeOp ReadOp(ref ByteReader reader) => (CompositeOp)reader.Byte() is var op && Enum.IsDefined(op)
        ? op
        : throw new InvalidDataException("a coat has an unknown operation");

    private static double[] ReadNumbers(ref ByteReader reader, int count)
    {
        var numbers = new double[count];
        for (int i = 0; i < count; i++)
        {
            numbers[i] = reader.Double();
        }

        return numbers;
    }

    private static InkSource[] ReadInks(ref ByteReader reader)
    {
        var sources = new InkSource[reader.Count(InkLimits.KeptMax)];
        for (int i = 0; i < sources.Length; i++)
        {
            sources[i] = InkSource.Read(ref reader);
        }

        return sources;
    }

    private static InkShare[] ReadMix(ref ByteReader reader, int bands)
    {
        var sources = ReadInks(ref reader);
        var tints = ReadNumbers(ref reader, sources.Length * bands).Chunk(bands);
        return [.. sources.Zip(tints, (source, tint) => new InkShare(source, tint))];
    }
}
