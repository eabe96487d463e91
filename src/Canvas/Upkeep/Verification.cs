using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas.Upkeep;

/// <summary>Checks one image: every head, and every page of every version, each once.</summary>
internal sealed class Verification(ImageLog log, JobContext job) : IDisposable
{
    private const int AttemptsMax = 100;

    /// <summary>The walk lists pages for one round of tasks at a time, which bounds the memory that the lists take.</summary>
    private const int PagesPerTask = 32, TasksPerRound = 2048;

    private readonly DamageReport report = new(log, job);
    private Head head = Head.None;
    private long pages;
    private long bytes;

    /// <summary>Null if there is no such image, and nothing wrong with its remains.</summary>
    public static VerifyResult? Run(ImageLog log, JobContext job)
    {
        for (int attempt = 0; attempt < AttemptsMax; attempt++)
        {
            using var verification = new Verification(log, job);
            try
            {
                return verification.Check();
            }
            catch (PagesMovedException)
            {
                // Start again from the new head.
            }
        }

        throw new TileEngineException(FailureKind.Conflict, $"image '{log.Name}' is being compacted too often to be checked");
    }

    /// <summary>Parses a page as a reader would.</summary>
    public static object? Decode(ref ByteReader page, PageVisit visit)
    {
        switch (visit.Role)
        {
            case PageRole.Properties:
                return PropertiesPage.Read(ref page);
            case PageRole.Receipts:
                return Receipts.ReadPage(ref page);
            case PageRole.Marks:
                return Lineage.ReadPage(ref page);
        }

        var state = ImageState.Read(visit.Manifest!.State);
        if (visit.Role == PageRole.Manifest)
        {
            return state;
        }

        // Only its owner can parse an attachment, and its checksum has matched.
        if (Attachments.IsTable(visit.Array))
        {
            return null;
        }

        int number = PyramidShape.OfArray(visit.Array).Number;
        if (number == CoatTree.Number)
        {
            return CoatPage.Read(ref page, bytes => CoatPage.Decode(bytes, state.Shape.Format));
        }

        ByteReader.Require(number >= 0 && number <= state.Brushes.Count, "a page belongs to no pyramid");
        var shape = number == 0 ? state.Shape : state.Brushes[number - 1].Shape;
        return visit.Role == PageRole.Primary
            ? NodeDecoder.Check(ref page, shape)
            : PendingPage.Read(ref page, shape.Bands, shape.Transform.PageSide);
    }

    public void Dispose() => report.Dispose();

    private VerifyResult? Check()
    {
        var keys = log.Blobs.ListKeys(log.Folder, "");
        foreach (string key in keys)
        {
            if ((Head.SequenceOf(key) ?? Head.SequenceOf(key, Head.CopyPrefix)) is { } sequence)
            {
                Try(key, () => log.ReadHead(sequence, copy: key != log.HeadKey(sequence)));
            }
        }

        Try(log.Copy.Key, () => log.Copy.Read());
        if (Try(log.Folder, () => head = log.Latest()))
        {
            Try(log.Folder, () => SegmentUsage.RequireNoLostHead(log, keys));
            if (head.Sequence > 0 && !log.Blobs.Exists(log.HeadKey(head.Sequence)) && log.Latest() == head)
            {
                report.Add(log.HeadKey(head.Sequence),
                    $"{log.Blobs.Describe(log.HeadKey(head.Sequence))} is damaged: the file is missing");
            }

            CheckPages(keys);
        }

        var damage = report.Finish(head);
        long versions = head.HasImage ? head.Version - head.OldestVersion + 1 : 0;
        return versions > 0 || damage.Count > 0 ? new VerifyResult(log.Name, versions, pages, bytes, damage) : null;
    }

    private void CheckPages(IReadOnlyList<string> keys)
    {
        bool superseded = false;
        using var walk = new PageWalk(log, job, (page, error) =>
        {
            // Compaction may have taken the segments that only an older head uses.
            if (!superseded || log.Blobs.Exists(log.Pages.KeyOf(page.Segment)))
            {
                Found(page, error.Message);
            }
        });
        var checks = new PageChecks(log, Planes(), job.Memory);
        foreach (var round in walk.All(head).Chunk(PagesPerTask).Chunk(TasksPerRound))
        {
            checks.Run(round, job, Count);
        }

        for (long version = head.OldestVersion; head.HasImage && version <= head.Version && report.IsEmpty; version++)
        {
            Try(log.HeadKey(head.Sequence), () => log.ReadManifest(head, version));
        }

        superseded = true;
        foreach (long sequence in keys.Select(key => Head.SequenceOf(key)).OfType<long>())
        {
            Head? old = null;
            Try(log.HeadKey(sequence), () => old = log.ReadIfSound(sequence));
            pages += sequence < head.Sequence && old?.Epoch == head.Epoch ? walk.History(old).Count() : 0;
        }
    }

    private int Planes()
    {
        try
        {
            return head.HasImage ? ImageState.Read(log.ReadManifest(head, head.Version).State).Shape.Planes : 1;
        }
        catch (Exception error) when (error is TileEngineException or InvalidDataException)
        {
            return Limits.BandsMax; // The walk reports it.
        }
    }

    private void Count(PageVisit[] visits, List<(PageRef Page, string Problem)> bad)
    {
        bad.ForEach(fault => Found(fault.Page, fault.Problem));
        (pages, bytes) = (pages + visits.Length, bytes + visits.Sum(visit => (long)visit.Page.Length));
        job.Report(new JobProgress($"checking {log.Name}", Math.Min(1, bytes / (head.StoredBytes + 1.0))));
    }

    private void Found(PageRef page, string problem)
    {
        RequireSameEpoch();
        report.Add(page, problem);
    }

    private bool Try(string key, Action check)
    {
        try
        {
            check();
            return true;
        }
        catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.StorageUnavailable)
        {
            RequireSameEpoch();
            report.Add(error.Data[Storage.Blobs.BlobStoreExtensions.DamagedKey] as string ?? key, error.Message);
            return false;
        }
    }

    private void RequireSameEpoch()
    {
        if (head.HasImage && log.Latest().Epoch != head.Epoch)
        {
            throw new PagesMovedException();
        }
    }

    private sealed class PagesMovedException : Exception;
}
