using System.Buffers.Binary;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>One version of an image: the roots of its arrays, and what its owner says about them.</summary>
/// <param name="Arrays">Roots by array number; an empty array is left out.</param>
/// <param name="State">The owner's own small record.</param>
/// <param name="Properties">A page of the owner's that is too large to repeat in every version.</param>
internal sealed record Manifest(IReadOnlyDictionary<int, PageRef> Arrays, byte[] State, PageRef Properties)
{
    private const byte Codec = 1;
    private const int ArraysMax = 1 << 16;

    public long Version { get; init; }

    /// <summary>Random, so that a writer can recognise its own commit, and caches can tell all versions apart.</summary>
    public Guid Id { get; init; }

    public DateTimeOffset Time { get; init; }

    public string Description { get; init; } = "";

    /// <summary>The caller's name for the request that made this version, or empty.</summary>
    public string RequestId { get; init; } = "";

    /// <summary>Enough of the id to tell this version from another of the same number. Never 0.</summary>
    public ulong Mark => BinaryPrimitives.ReadUInt64LittleEndian(Id.ToByteArray()) | 1;

    public static Manifest Read(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a manifest has an unknown codec");
        long version = (long)reader.Unsigned();
        var id = new Guid(reader.Raw(16));
        ulong milliseconds = reader.Unsigned();
        ByteReader.Require(milliseconds <= (ulong)DateTimeOffset.MaxValue.ToUnixTimeMilliseconds(), "a time is out of range");
        string description = reader.Text(), requestId = reader.Text();
        var arrays = new Dictionary<int, PageRef>();
        for (int left = reader.Count(ArraysMax); left > 0; left--)
        {
            arrays[reader.Signed(int.MinValue, int.MaxValue)] = PageRef.Read(ref reader);
        }

        return new Manifest(arrays, reader.Block().ToArray(), PageRef.Read(ref reader))
        {
            Version = version,
            Id = id,
            Time = DateTimeOffset.FromUnixTimeMilliseconds((long)milliseconds),
            Description = description,
            RequestId = requestId,
        };
    }

    public void Write(ByteWriter writer)
    {
        writer.Byte(Codec);
        writer.Unsigned((ulong)Version);
        writer.Raw(Id.ToByteArray());
        writer.Unsigned((ulong)Time.ToUnixTimeMilliseconds());
        writer.Text(Description);
        writer.Text(RequestId);
        writer.Unsigned((ulong)Arrays.Count);
        foreach (int number in Arrays.Keys.Order())
        {
            writer.Signed(number);
            Arrays[number].Write(writer);
        }

        writer.Block(State);
        Properties.Write(writer);
    }

    public PageRef AppendTo(SegmentWriter segments)
    {
        using var writer = new ByteWriter();
        Write(writer);
        return segments.Append(writer.Written);
    }
}
