using System.Buffers.Binary;
using System.Globalization;
using System.IO.Hashing;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The small file whose appearance is a commit. The one with the highest sequence number is the image's state.</summary>
/// <param name="Sequence">Counts every commit under this name: changes, compactions and deletions.</param>
/// <param name="ImageId">Tells this image from earlier ones of the same name.</param>
/// <param name="Epoch">Counts compactions and deletions, the commits that remove segments.</param>
/// <param name="Version">The newest version, or 0 if the image is deleted.</param>
/// <param name="OldestVersion">The oldest version that is kept.</param>
/// <param name="History">The root of the array whose element (version, 0) is that version's manifest.</param>
/// <param name="StoredBytes">The size of all the image's segments.</param>
internal sealed record Head(
    long Sequence, Guid ImageId, long Epoch, long Version, long OldestVersion, PageRef History, long StoredBytes)
{
    public const string NamePrefix = "head-";
    public const string CopyPrefix = "copy-";
    public const int FormatVersion = 2;
    public const int LengthMax = 4096;
    private const long SequenceMax = 1_000_000_000_000;

    /// <summary>The state of a name that was never used.</summary>
    public static Head None { get; } = new(0, Guid.Empty, 0, 0, 0, default, 0);

    /// <summary>Random, so that no two attempts at one commit are equal.</summary>
    public ulong Nonce { get; init; }

    /// <summary>
    /// How many numbers the next commit skips. A backup skips ahead to the number of the commit that it copies.
    /// </summary>
    public long Skipped { get; init; }

    /// <summary>The newest version's <see cref="Manifest.Mark"/>. 0 in a head of the first release.</summary>
    public ulong VersionMark { get; init; }

    /// <summary>Random, and new whenever a backup or a restore writes the image. 0 if none has.</summary>
    public ulong CopyMark { get; init; }

    /// <summary>The root of the marks of the versions that were compacted away: see <see cref="Lineage"/>.</summary>
    public PageRef DroppedMarks { get; init; }

    /// <summary>The root of the <see cref="Versions.Receipts"/>. Null in a head of the first release, which kept none.</summary>
    public PageRef? Receipts { get; init; }

    /// <summary>The nonce of the head before. 0 in a head of the first release.</summary>
    public ulong Parent { get; init; }

    /// <summary>If this commit added a version, the manifest of the version before.</summary>
    public PageRef EarlierManifest { get; init; }

    /// <summary>The one number under which a commit can follow this one.</summary>
    public long NextSequence => Sequence + 1 + Skipped;

    /// <summary>A backup is copying segments in, whose names say nothing of when they were begun here.</summary>
    public bool AwaitsBackup => Skipped > 0;

    public bool HasImage => Version > 0;

    private static ReadOnlySpan<byte> Magic => "TILEENGN"u8;

    public static string NameOf(long sequence, string prefix = NamePrefix) =>
        prefix + sequence.ToString("d12", CultureInfo.InvariantCulture);

    /// <summary>Null for a key that is not a head's, or with the other prefix a copy's.</summary>
    public static long? SequenceOf(string key, string prefix = NamePrefix)
    {
        var name = key.AsSpan(key.LastIndexOf('/') + 1);
        return name.Length == prefix.Length + 12 && name.StartsWith(prefix)
            && long.TryParse(name[prefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out long sequence)
                ? sequence
                : null;
    }

    /// <summary>The numbers of the versions, down to one.</summary>
    public IEnumerable<long> NewestFirst(long last) => HasImage && last <= Version ? Enumerable.Sequence(Version, last, -1) : [];

    /// <summary>The same state, as the commit after this one.</summary>
    public Head Next(Random chance) => After(this, chance);

    /// <summary>The same state, as the commit after another.</summary>
    public Head After(Head previous, Random chance) => this with
    {
        Sequence = previous.NextSequence,
        Skipped = 0,
        Nonce = (ulong)chance.NextInt64(),
        Parent = previous.Nonce,
        EarlierManifest = default,
    };

    /// <param name="bytes">The whole file.</param>
    /// <param name="source">Names the file in a refusal.</param>
    public static Head Read(ReadOnlySpan<byte> bytes, string source)
    {
        ByteReader.Require(bytes.Length > Magic.Length + 8, "the file is cut off");
        ByteReader.Require(bytes.StartsWith(Magic), "it does not start as a TileEngine file does");
        ulong checksum = BinaryPrimitives.ReadUInt64LittleEndian(bytes[^8..]);
        ByteReader.Require(XxHash3.HashToUInt64(bytes[..^8]) == checksum, "its checksum does not match");
        var reader = new ByteReader(bytes[Magic.Length..^8]);
        ulong format = reader.Unsigned();
        if (format > FormatVersion)
        {
            throw new TileEngineException(
                FailureKind.NewerFormat,
                $"{source} has format version {format}, and this TileEngine reads up to {FormatVersion}; upgrade it");
        }

        var head = new Head(
            Sequence: (long)reader.Unsigned(), ImageId: new Guid(reader.Raw(16)), Epoch: (long)reader.Unsigned(),
            Version: (long)reader.Unsigned(), OldestVersion: (long)reader.Unsigned(), History: PageRef.Read(ref reader),
            StoredBytes: (long)reader.Unsigned());
        ByteReader.Require(format > 0 && head.Sequence is > 0 and < SequenceMax && head.Epoch >= 0, "a number is out of range");
        ByteReader.Require(
            head.Version <= head.Sequence && head.OldestVersion <= head.Version && head.OldestVersion >= (head.HasImage ? 1 : 0),
            "its versions are out of order");
        head = head with { Nonce = reader.Fixed() };

        // The first release's heads end here, and it ignores the rest.
        if (reader.Rest.IsEmpty)
        {
            return head;
        }

        ulong skipped = reader.Unsigned();
        ByteReader.Require(skipped < SequenceMax, "a number is out of range");
        head = head with
        {
            Skipped = (long)skipped,
            VersionMark = reader.Fixed(),
            CopyMark = reader.Fixed(),
            DroppedMarks = PageRef.Read(ref reader),
            Receipts = reader.Rest.IsEmpty ? null : PageRef.Read(ref reader),
        };
        return reader.Rest.IsEmpty ? head : head with
        {
            Receipts = reader.Unsigned() == 0 ? null : head.Receipts,
            Parent = reader.Fixed(),
            EarlierManifest = PageRef.Read(ref reader),
        };
    }

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Raw(Magic);
        writer.Unsigned(FormatVersion);
        writer.Unsigned((ulong)Sequence);
        writer.Raw(ImageId.ToByteArray());
        writer.Unsigned((ulong)Epoch);
        writer.Unsigned((ulong)Version);
        writer.Unsigned((ulong)OldestVersion);
        History.Write(writer);
        writer.Unsigned((ulong)StoredBytes);
        writer.Fixed(Nonce);
        writer.Unsigned((ulong)Skipped);
        writer.Fixed(VersionMark);
        writer.Fixed(CopyMark);
        DroppedMarks.Write(writer);
        Receipts.GetValueOrDefault().Write(writer);
        writer.Unsigned(Receipts is null ? 0UL : 1);
        writer.Fixed(Parent);
        EarlierManifest.Write(writer);
        writer.Fixed(XxHash3.HashToUInt64(writer.Written));
        return writer.Written.ToArray();
    }
}
