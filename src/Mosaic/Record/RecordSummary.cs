using TileEngine.Storage;

namespace TileEngine.Mosaic.Record;

/// <summary>What a scene record says about the whole image.</summary>
/// <param name="LastId">The greatest that any scene has had.</param>
/// <param name="Count">Of the scenes.</param>
/// <param name="Flags">The first blend's, or the last reblend's. Later changes take what they are not told from these.</param>
/// <param name="Bounds">The image's, when the record was last changed.</param>
/// <param name="OtherBounds">What the bounds would be with no scene.</param>
internal sealed record RecordSummary(int LastId, int Count, BlendOptions Flags, PixelRect Bounds, PixelRect OtherBounds)
{
    private const byte Codec = 1;

    public static RecordSummary Read(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a scene record has an unknown codec");
        var (lastId, count) = (reader.Count(int.MaxValue), reader.Count(int.MaxValue));
        return new RecordSummary(lastId, count, ScenePage.ReadFlags(ref reader), reader.Rect(), reader.Rect());
    }

    public void Write(ByteWriter writer)
    {
        writer.Byte(Codec);
        writer.Unsigned((ulong)LastId);
        writer.Unsigned((ulong)Count);
        ScenePage.Write(writer, Flags);
        writer.Rect(Bounds);
        writer.Rect(OtherBounds);
    }
}
