using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>An uncommitted version so far. Its segments stay in the store until the image's next commit.</summary>
/// <param name="BaseNonce">Of the head that the change started from.</param>
/// <param name="Manifest">The image so far, without its properties.</param>
/// <param name="Segments">The durable segments that hold its new pages.</param>
/// <param name="Bytes">Their size.</param>
internal sealed record EditCheckpoint(ulong BaseNonce, Manifest Manifest, IReadOnlyList<SegmentId> Segments, long Bytes)
{
    public static EditCheckpoint Read(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        var (baseNonce, manifest) = (reader.Fixed(), Manifest.Read(ref reader));
        var segments = new SegmentId[reader.Count(bytes.Length)];
        for (int i = 0; i < segments.Length; i++)
        {
            segments[i] = new SegmentId((long)reader.Unsigned(), reader.Fixed());
        }

        return new EditCheckpoint(baseNonce, manifest, segments, (long)reader.Unsigned());
    }

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Fixed(BaseNonce);
        Manifest.Write(writer);
        writer.Unsigned((ulong)Segments.Count);
        foreach (var segment in Segments)
        {
            writer.Unsigned((ulong)segment.BaseSequence);
            writer.Fixed(segment.Nonce);
        }

        writer.Unsigned((ulong)Bytes);
        return writer.Written.ToArray();
    }
}
