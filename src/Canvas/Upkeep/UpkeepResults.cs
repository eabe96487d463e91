namespace TileEngine.Canvas;

/// <summary>What a compaction did to one image.</summary>
/// <param name="Image">Its name.</param>
/// <param name="VersionsDropped">How many versions went.</param>
/// <param name="VersionsKept">0 for the remains of an image that was deleted or never finished.</param>
/// <param name="BytesBefore">The size of its files before, left-overs included.</param>
/// <param name="BytesAfter">And after.</param>
public sealed record CompactResult(string Image, long VersionsDropped, long VersionsKept, long BytesBefore, long BytesAfter)
{
    /// <summary>Why the image was not compacted, when the whole store was asked for; else null.</summary>
    public string? Failure { get; init; }
}

/// <summary>What a backup did for one image.</summary>
/// <param name="Image">Its name.</param>
/// <param name="Version">The newest version in the backup.</param>
/// <param name="BytesCopied">0 if the backup was up to date.</param>
public sealed record BackupResult(string Image, long Version, long BytesCopied)
{
    /// <summary>Why the image was not copied, when the whole store was asked for; else null.</summary>
    public string? Failure { get; init; }
}

/// <summary>What a check found in one image.</summary>
/// <param name="Image">Its name.</param>
/// <param name="Versions">How many versions were checked.</param>
/// <param name="Pages">How many distinct pages were decoded.</param>
/// <param name="Bytes">Their size.</param>
/// <param name="Damage">One entry for each file that is hit; empty for a sound image.</param>
public sealed record VerifyResult(string Image, long Versions, long Pages, long Bytes, IReadOnlyList<DamagedFile> Damage);

/// <summary>A file that is damaged, missing or unreadable.</summary>
/// <param name="File">Its path or address.</param>
/// <param name="Message">One line that names the file and the first fault found in it.</param>
/// <param name="Versions">The versions that are hit, in order. Empty if none is, or if the image cannot be opened at all.</param>
/// <param name="Areas">Rectangles around what is hit in those versions. Empty if no pixel is.</param>
public sealed record DamagedFile(
    string File, string Message, IReadOnlyList<VersionRange> Versions, IReadOnlyList<DamagedArea> Areas);

/// <summary>The versions from the first to the last, both included.</summary>
public readonly record struct VersionRange(long First, long Last);

/// <summary>A rectangle, in pixels of level 0, that cannot be read at this level or finer ones.</summary>
public readonly record struct DamagedArea(PixelRect Area, int Level);
