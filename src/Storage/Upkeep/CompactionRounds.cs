using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Divides the segments that a compaction empties among a few commits. A failure then loses one round's work, and each round
/// frees room for the next.
/// </summary>
internal sealed class CompactionRounds
{
    /// <summary>Each round reads and writes the index anew, so there must not be many.</summary>
    private const int RoundsMax = 8;

    private readonly Queue<(SegmentId Segment, long Bytes)> waiting;
    private readonly long roundBytes, totalBytes;
    private long bytesBefore, bytesNow;

    /// <param name="survey">The image before the first round.</param>
    /// <param name="emptying">The segments.</param>
    /// <param name="roundBytesMin">How much a round copies at least.</param>
    public CompactionRounds(SegmentUsage survey, IEnumerable<SegmentId> emptying, long roundBytesMin)
    {
        waiting = new(emptying.OrderByDescending(segment => (segment.BaseSequence, segment.Nonce))
            .Select(segment => (segment, survey.LiveBytes[segment])));
        totalBytes = waiting.Sum(segment => segment.Bytes);
        roundBytes = Math.Max(roundBytesMin, (totalBytes / RoundsMax) + 1);
    }

    /// <summary>Whether the round that was last taken is the final one.</summary>
    public bool IsLast => waiting.Count == 0;

    /// <summary>The segments of the rounds to come.</summary>
    public IEnumerable<SegmentId> Waiting => waiting.Select(next => next.Segment);

    /// <summary>The segments that the round before wrote its index to, which the next one empties too.</summary>
    public IEnumerable<SegmentId> Provisional { get; set; } = [];

    /// <summary>The segments of the next round that are still in use.</summary>
    public HashSet<SegmentId> Take(SegmentUsage survey)
    {
        var round = Provisional.ToHashSet();
        (bytesBefore, bytesNow) = (bytesBefore + bytesNow, 0);
        while (bytesNow < roundBytes && waiting.TryDequeue(out var next))
        {
            round.Add(next.Segment);
            bytesNow += next.Bytes;
        }

        round.IntersectWith(survey.LiveBytes.Keys);
        return round;
    }

    /// <summary>The share of all rounds that is done, once the present one has written so much.</summary>
    public double Progress(long bytesWritten) => (bytesBefore + Math.Min(bytesNow, bytesWritten)) / (totalBytes + 1.0);
}
