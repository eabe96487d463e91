using System.Globalization;

namespace TileEngine.Storage.Pages;

/// <summary>
/// Names a segment file. It holds the sequence number of the head that its writer started from: that writer can publish
/// only the very next head, so once that head exists, every such segment that it does not own is dead. No lock or clock
/// is needed to tell a left-over from work in progress.
/// </summary>
internal readonly record struct SegmentId(long BaseSequence, ulong Nonce)
{
    public const string NamePrefix = "pages-";

    /// <summary>
    /// A compaction outlasts commits by others, so only a later compaction may declare its segments dead. A cluster's job marks
    /// its own in the same way.
    /// </summary>
    public bool IsCompaction => (Nonce & 1) == 1;

    public string Name => $"{PrefixFor(BaseSequence)}{Nonce:x16}";

    public static string PrefixFor(long baseSequence) =>
        string.Create(CultureInfo.InvariantCulture, $"{NamePrefix}{baseSequence:d12}-");

    public static SegmentId New(long baseSequence, bool isCompaction, Random chance) =>
        new(baseSequence, ((ulong)chance.NextInt64() << 1) | (isCompaction ? 1UL : 0));

    /// <summary>Null for a key that is not a segment's.</summary>
    public static SegmentId? FromKey(string key) =>
        key[(key.LastIndexOf('/') + 1)..].Split('-') is ["pages", var sequence, { Length: 16 } nonce]
        && long.TryParse(sequence, NumberStyles.None, CultureInfo.InvariantCulture, out long baseSequence)
        && ulong.TryParse(nonce, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out ulong value)
        && new SegmentId(baseSequence, value) is var segment && key.EndsWith(segment.Name, StringComparison.Ordinal)
            ? segment
            : null;
}
