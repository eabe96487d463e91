using System.IO.Hashing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Worker.Jobs;

/// <summary>An ingest's unpublished version so far. Losing it costs only time, so a doubtful one is ignored.</summary>
/// <param name="Fingerprint">Of the head that the ingest started from, and of its files.</param>
/// <param name="Batches">How many are done.</param>
/// <param name="Manifest">The image after them.</param>
/// <param name="Segments">The durable segments that hold its new pages.</param>
/// <param name="Bytes">Their size.</param>
internal sealed record IngestCheckpoint(
    ulong Fingerprint, int Batches, Manifest Manifest, IReadOnlyList<SegmentId> Segments, long Bytes)
{
    public static IngestCheckpoint? Load(string path)
    {
        byte[] file = File.Exists(path) ? File.ReadAllBytes(path) : [];
        if (file.Length <= sizeof(ulong) || XxHash3.HashToUInt64(file.AsSpan(sizeof(ulong))) != BitConverter.ToUInt64(file))
        {
            return null;
        }

        var reader = new ByteReader(file.AsSpan(sizeof(ulong)));
        var (fingerprint, batches, bytes) = (reader.Unsigned(), (int)reader.Unsigned(), (long)reader.Unsigned());
        var segments = new SegmentId[reader.Count(int.MaxValue)];
        for (int i = 0; i < segments.Length; i++)
        {
            segments[i] = new SegmentId((long)reader.Unsigned(), reader.Unsigned());
        }

        return new IngestCheckpoint(fingerprint, batches, Manifest.Read(ref reader), segments, bytes);
    }

    public void Save(string path)
    {
        using var writer = new ByteWriter();
        ulong[] numbers = [Fingerprint, (ulong)Batches, (ulong)Bytes, (ulong)Segments.Count];
        foreach (ulong number in numbers.Concat(
            Segments.SelectMany(segment => (ulong[])[(ulong)segment.BaseSequence, segment.Nonce])))
        {
            writer.Unsigned(number);
        }

        Manifest.Write(writer);
        File.WriteAllBytes(path + ".new", [.. BitConverter.GetBytes(XxHash3.HashToUInt64(writer.Written)), .. writer.Written]);
        File.Move(path + ".new", path, overwrite: true);
    }
}
