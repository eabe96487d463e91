using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Storage.Pages;
using TileEngine.Worker;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests;

/// <summary>Jobs that lose their coordinator or that an edit overtakes, against one process that does things in turn.</summary>
public sealed class ResumedJobTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ImageStore alone, shared;
    private readonly TestPool pool;

    public ResumedJobTests() => (alone, shared, pool) = (
        ImageStore.Open(folder["alone"]), Stores.OpenShared(folder["shared"], MemoryBudget.Default),
        new(folder["shared"]) { LosesReplies = false });

    /// <summary>What each task that ran was for.</summary>
    private List<string> Work => pool.Done.ConvertAll(done => done.Task switch
    {
        { Subtree: { } subtree } => $"write {subtree.SourceOperation.Op} {subtree.Root}",
        var task => $"{task.Stage} {task.First}",
    });

    private List<string> Repeats => [.. Work.CountBy(work => work).Where(work => work.Value > 1).Select(work => work.Key)];

    public void Dispose() => Array.ForEach<IDisposable>([pool, alone, shared, folder], part => part.Dispose());

    [Fact]
    public void A_mosaic_goes_on_after_each_coordinator_and_each_far_edit_and_runs_no_task_twice()
    {
        InBoth(store => MosaicJob.Run(store, new("map", [TestScenes.Grid(folder["first"], 1, 1, 100)]), new()));
        var request = new MosaicRequest("map", [TestScenes.Grid(folder["second"], 7, 1, 100, left: 600)]);
        foreach (string kind in (string[])["survey", "corrections", "write"])
        {
            // The pool has another width for each coordinator.
            Interrupt(kind, job => job.Mosaic(request, new JobContext()));
            pool.Width++;
            InBoth(store => Dab(store, pool.Width * 4, 90));
        }

        pool.Before = _ =>
        {
            pool.Before = null;
            InBoth(store => Dab(store, 2, 50));
        };
        pool.Job(shared).Mosaic(request, new JobContext());
        MosaicJob.Run(alone, request, new JobContext());
        TestScenes.AssertSameAndTidy(alone, shared);
        Assert.Empty(Repeats);
    }

    [Fact]
    public void A_mosaic_blends_into_an_edit_that_was_made_in_its_reach_meanwhile()
    {
        InBoth(store => IngestJob.Run(store, new("map", [TestScenes.Grid(folder["first"], 1, 1, 100, left: -400)]), new()));
        InBoth(store => IngestJob.Run(store, new("map", [TestScenes.Grid(folder["near"], 1, 1, 100)]), new()));
        var request = new MosaicRequest("map", [TestScenes.Grid(folder["second"], 1, 1, 100, left: 80)]);
        Overtake(store => Dab(store, 478, 50), job => job.Mosaic(request, new JobContext()));
        MosaicJob.Run(alone, request, new JobContext());
        TestScenes.AssertSameAndTidy(alone, shared);
    }

    [Theory]
    [InlineData("far", null, 0)]
    [InlineData("far", 80, 0)]
    [InlineData("inside", null, 1)]
    [InlineData("inside", 80, 1)]
    [InlineData("soft", null, 1)]
    [InlineData("everywhere", null, 3)]
    public void An_ingest_that_an_edit_overtakes_redoes_only_the_tasks_that_it_touched(string edit, int? quality, int redone)
    {
        // The job has three tasks, which start at 512, 1024 and 1536. The image has pixels in two of them, and far to the left.
        string[] first = [Scene(0), Scene(400), Scene(1500)];
        InBoth(store => IngestJob.Run(store, new("map", first) { Options = new() { Quality = quality } }, new()));
        var request = new IngestRequest("map", [Scene(550), Scene(1400)]) { Op = CompositeOp.Under };
        var soft = new Paint(Shape.Rectangle(new(140, 9, 9, 9))) { Level = 2, Soft = true };
        Overtake(Edit, job => job.Ingest(request, new JobContext()));
        IngestJob.Run(alone, request, new JobContext());
        TestScenes.AssertSameAndTidy(alone, shared);
        Assert.Equal((3, redone), (Work.Distinct().Count(), Repeats.Count));

        string Scene(int left) => TestScenes.Grid(folder[$"at{left}"], 1, 1, 200, left: left);

        void Edit(ImageStore store) => _ = edit switch
        {
            "far" => Dab(store, 100, 50),
            "inside" => Dab(store, 580, 100),
            "soft" => store.Edit("map", "soft", editor => editor.Paint(soft)),
            _ => store.Edit("map", "darken", editor => editor.Adjust(new Adjustment { Gain = [0.5] })),
        };
    }

    [Fact]
    public void Nothing_is_kept_of_files_that_changed_nor_of_segments_that_a_compaction_took()
    {
        InBoth(store => IngestJob.Run(store, new("map", [TestScenes.Grid(folder["first"], 1, 1, 100)]), new()));
        var request = new IngestRequest("map", [TestScenes.Grid(folder["second"], 7, 1, 100)]);
        Interrupt("write", job => job.Ingest(request, new JobContext()));
        File.SetLastWriteTimeUtc(folder["second/scene-4.tif"], DateTime.UnixEpoch);
        Interrupt("write", job => job.Ingest(request, new JobContext()));
        Assert.Single(Repeats);

        InBoth(store => Dab(store, 5, 5));
        shared.Compact("map", new CompactOptions { KeepVersions = 1 });
        pool.Job(shared).Ingest(request, new JobContext());
        IngestJob.Run(alone, request, new JobContext());
        TestScenes.AssertSameAndTidy(alone, shared);
    }

    [Fact]
    public void A_job_that_ends_unfinished_leaves_nothing_and_its_old_coordinator_cannot_commit()
    {
        IngestJob.Run(shared, new("map", [TestScenes.Grid(folder["first"], 1, 1, 100)]), new());
        var request = new IngestRequest("map", [TestScenes.Grid(folder["second"], 7, 1, 100)]);
        Interrupt("write", job => job.Ingest(request, new JobContext()));
        pool.Job(shared).End();
        TestScenes.AssertTidy(shared);

        // The job is ended elsewhere just as its last task has been taken in.
        var context = new JobContext { Report = progress => EndIf(progress == new JobProgress("ingesting", 1)) };
        var error = Assert.Throws<TileEngineException>(() => pool.Job(shared).Ingest(request, context));
        Assert.Equal(JobRun.Ended().Message, error.Message);
        EndIf(true);
        Assert.Equal(1, shared.Get("map").Version);
        TestScenes.AssertTidy(shared);

        void EndIf(bool isTime) => (isTime ? pool.Job(shared) : null)?.End();
    }

    [Fact]
    public void A_sweep_spares_the_segments_that_were_claimed_and_no_claim_holds_after_it()
    {
        var log = shared.Versions.Log("map");
        var (run, _) = JobRun.Open(log.Blobs, "job", new RunCharter("map", 0, 1, []));
        SegmentId[] segments = [new(0, 1), new(0, 3), new(0, 5)];
        foreach (var segment in segments)
        {
            run.Tag(segment);
            log.Blobs.TryPublish(log.Pages.KeyOf(segment), [1]);
        }

        run.Claim([segments[0]]);
        run.Claim([segments[1]]).Invoke();
        JobRun.Sweep(log.Blobs, _ => true);
        Assert.Equal([log.Pages.KeyOf(segments[0])], log.Blobs.ListKeys(log.Folder, ""));
        Assert.Throws<TileEngineException>(() => run.Claim([segments[2]]));
    }

    private static ImageSnapshot Dab(ImageStore store, int x, int y) =>
        store.Edit("map", "dab", editor => editor.Paint(new Paint(Shape.Rectangle(new(x, y, 3, 3))) { Opacity = 0.6 }));

    private void InBoth(Action<ImageStore> change) => Array.ForEach([alone, shared], change);

    /// <summary>Stops the coordinator once one more task of a kind is done.</summary>
    private void Interrupt(string kind, Action<PoolJob> job)
    {
        int sent = 0;
        pool.Before = task => _ = task.Kind == kind && ++sent > 1 ? throw new OperationCanceledException() : 0;
        Assert.Throws<OperationCanceledException>(() => job(pool.Job(shared)));
        pool.Before = null;
    }

    /// <summary>Makes an edit, through the coordinator's own store, between the job's first two writing tasks.</summary>
    private void Overtake(Action<ImageStore> edit, Action<PoolJob> job)
    {
        int sent = 0;
        pool.Before = task => InBoth(task.Kind == "write" && ++sent == 2 ? edit : _ => { });
        job(pool.Job(shared));
        Assert.True(sent >= 2);
    }
}
