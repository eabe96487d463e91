namespace TileEngine.Storage.Pages;

/// <summary>Pages that lie so close together in one segment that one read should fetch them all.</summary>
internal sealed class PageRun(PageRef first)
{
    public List<PageRef> Pages { get; } = [first];

    public SegmentId Segment => Pages[0].Segment;

    public long Start => Pages[0].Offset;

    public long End { get; private set; } = (long)first.Offset + first.Length;

    /// <param name="pages">In any order.</param>
    /// <param name="gapMax">The most bytes that may lie between two pages of a run.</param>
    /// <param name="lengthMax">Only a run of one page may be longer.</param>
    public static List<PageRun> Of(IEnumerable<PageRef> pages, int gapMax, int lengthMax)
    {
        var runs = new List<PageRun>();
        foreach (var page in pages.OrderBy(page => (page.Segment.BaseSequence, page.Segment.Nonce, page.Offset)))
        {
            long end = (long)page.Offset + page.Length;
            if (runs is [.., var run] && run.Segment == page.Segment
                && page.Offset - run.End <= gapMax && end - run.Start <= lengthMax)
            {
                run.Pages.Add(page);
                run.End = Math.Max(run.End, end);
            }
            else
            {
                runs.Add(new PageRun(page));
            }
        }

        return runs;
    }
}
