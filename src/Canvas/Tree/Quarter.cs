using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// All that one child needs of its parent. A Haar image's parents are cached as quarters, packed in as few bytes as hold them
/// exactly, which can also go to a cache on disk.
/// </summary>
/// <param name="Pixels">Their arrays are the holder's own.</param>
/// <param name="Pending">The parent's, cut down but not yet magnified.</param>
/// <param name="HasChildren">Whether the parent has any.</param>
/// <param name="IsComputed">See <see cref="Node.IsComputed"/>.</param>
internal sealed record Quarter(PixelPlanes Pixels, Pending Pending, bool HasChildren, bool IsComputed)
{
    /// <summary>Is packed in place of the pixels.</summary>
    public Derivation? Derivation { get; init; }

    public static Quarter Unpack(ReadOnlySpan<byte> packed, int bands)
    {
        var reader = new ByteReader(packed);
        var planes = new PlanePacker();
        var (hasChildren, isComputed) = (reader.Byte() != 0, reader.Byte() != 0);
        var pending = ReadPending(ref reader, planes, bands);
        var start = planes.Read(ref reader);
        var steps = new HaarStep[reader.Byte()];
        for (int i = 0; i < steps.Length; i++)
        {
            steps[i] = new HaarStep(planes.Read(ref reader), ReadPending(ref reader, planes, bands), reader.Byte());
        }

        if (steps.Length == 0)
        {
            var samples = planes.Read(ref reader);
            return new(new PixelPlanes(bands, start, samples.Length > 0 ? samples : null), pending, hasChildren, isComputed);
        }

        var derivation = new Derivation(start, steps);
        return new(new PixelPlanes(bands, derivation.Pixels().Narrowed(bands)), pending, hasChildren, isComputed)
        {
            Derivation = derivation,
        };
    }

    public void Pack(ByteWriter writer)
    {
        var planes = new PlanePacker();
        writer.Raw([HasChildren ? (byte)1 : (byte)0, IsComputed ? (byte)1 : (byte)0]);
        Write(writer, planes, Pending);
        planes.Write(writer, Derivation?.Start ?? Pixels.Planes);
        writer.Byte((byte)(Derivation?.Steps.Length ?? 0));
        foreach (var step in Derivation?.Steps ?? [])
        {
            planes.Write(writer, step.Offsets);
            Write(writer, planes, step.Map);
            writer.Byte((byte)step.Side);
        }

        if (Derivation is null)
        {
            planes.Write(writer, Pixels.Samples ?? []);
        }
    }

    private static void Write(ByteWriter writer, PlanePacker planes, Pending pending)
    {
        planes.Write(writer, pending.Scale);
        planes.Write(writer, pending.Tint);
        writer.Unsigned((ulong)pending.Inks.Length);
        foreach (var (source, amplitude) in pending.Inks)
        {
            source.Write(writer);
            planes.Write(writer, amplitude);
        }
    }

    private static Pending ReadPending(ref ByteReader reader, PlanePacker planes, int bands)
    {
        Plane[] scale = planes.Read(ref reader), tint = planes.Read(ref reader);
        var inks = new Ink[reader.Unsigned()];
        for (int i = 0; i < inks.Length; i++)
        {
            inks[i] = new Ink(InkSource.Read(ref reader), planes.Read(ref reader));
        }

        return new Pending(bands, scale, tint, inks);
    }
}
