using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Worker.Jobs;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class DurableJobTests : IDisposable
{
    private const int Side = 4096, Step = 3900;
    private readonly TempFolder folder = new();

    [Fact]
    public async Task After_kill_9_accepted_jobs_finish_and_finished_scenes_are_not_read_again()
    {
        string[] scenes = LargeScenes(5);
        string[] ids;
        using (var doomed = Start())
        {
            ids = [doomed.Grpc.Jobs.SubmitJob(Ingest("large", scenes)).Id,
                doomed.Grpc.Jobs.SubmitJob(new() { Verify = new() { Image = "large" } }).Id];
            Assert.True(SpinWait.SpinUntil(
                () => Directory.GetFiles(folder["store/.server/jobs/1"], "*.checkpoint").Length > 0, TimeSpan.FromMinutes(1)));
        }

        // The first scene now holds other pixels, behind the same date. Only an ingest that read it again could show them.
        var written = File.GetLastWriteTimeUtc(scenes[0]);
        using (var other = Flat(Side, Side, 255))
        {
            File.SetLastWriteTimeUtc(Scene(scenes[0], other), written);
        }

        using var restarted = Start();
        var (ingest, verify) = (await restarted.Grpc.WaitAsync(ids[0]), await restarted.Grpc.WaitAsync(ids[1]));
        Assert.Equal((V1.JobState.Succeeded, 2, 1L, 5),
            (ingest.State, ingest.Attempts, ingest.Ingest?.Made.Version, ingest.Ingest?.Files));
        Assert.Empty(verify.Verify.Images.Single().Damage);

        using var store = ImageStore.Open(folder["store"]);
        var image = store.Get("large");
        Assert.Equal(image.Bounds, image.ChangedArea);
        using var row = image.ReadRegion(0, image.Bounds with { Y = 2000, Height = 1 });
        Assert.Equal(Enumerable.Range(0, row.Width).Select(x => (byte)(10 * (1 + Math.Min(4, x / Step)))), row.Bytes.ToArray());
        Assert.Equal(image.StoredBytes,
            new DirectoryInfo(folder["store/images/large"]).GetFiles("pages-*").Sum(file => file.Length));
    }

    [Theory]
    [InlineData(CompositeOp.Over, false)]
    [InlineData(CompositeOp.Under, true)]
    public void An_ingest_in_batches_equals_a_plain_one_even_if_the_image_changed_under_its_checkpoint(
        CompositeOp op, bool changesMeanwhile)
    {
        string[] scenes = LargeScenes(2);
        using var store = ImageStore.Open(folder["store"]);
        var request = new IngestRequest("batched", scenes) { Op = op, RequestId = "job" };
        if (changesMeanwhile)
        {
            using var stop = new CancellationTokenSource();
            var context = new JobContext
            {
                Cancellation = stop.Token,
                Report = _ => stop.CancelAfter(File.Exists(folder["note"]) ? 0 : -1),
            };
            Record.Exception(() => ResumableIngest.Run(store, request with { RequestId = "first" }, context, folder["note"]));
            using var patch = Flat(300, 300, 99);
            foreach (string name in (string[])["batched", "plain"])
            {
                IngestJob.Run(store, new IngestRequest(name, [Scene(folder["patch.tif"], patch)]), new());
            }
        }

        ResumableIngest.Run(store, request, new(), folder["note"]);
        IngestJob.Run(store, request with { Image = "plain" }, new());
        var (batched, plain) = (store.Get("batched"), store.Get("plain"));
        foreach (var (level, area) in (ValueTuple<int, PixelRect>[])[(0, new(0, 0, 8000, 40)), (0, new(3700, 3900, 700, 400)),
            (4, plain.BoundsAt(4))])
        {
            using Raster got = batched.ReadRegion(level, area), wanted = plain.ReadRegion(level, area);
            Assert.Equal(wanted.Bytes, got.Bytes);
            Assert.Equal(wanted.EnsureCoverage(), got.EnsureCoverage());
        }
    }

    [Fact]
    public async Task Killed_at_random_moments_the_server_loses_no_acknowledged_job_or_edit_and_repeats_none()
    {
        var random = new Random(5);
        using var pixels = TestPictures.Photo(300, 300, seed: 5);
        string scene = Scene(folder["scene.tif"], pixels);
        var (jobs, versions) = (new List<string>(), new List<(long Version, string Id)>());
        for (int round = 0; round < Settings.Number("TILEENGINE_TEST_KILLS", 2); round++)
        {
            using var doomed = Start();
            doomed.Grpc.Images.CreateImage(new() { Image = "painted", Width = 9, Height = 9, RequestId = "create" });
            Work();
            using var timer = new Timer(_ => doomed.Process.Kill(), null, random.Next(400), Timeout.Infinite);
            Assert.Throws<Grpc.Core.RpcException>(void () =>
            {
                for (; ; Thread.Sleep(30))
                {
                    Work();
                }
            });

            void Work()
            {
                jobs.Add(doomed.Grpc.Jobs.SubmitJob(Ingest($"image-{jobs.Count}-{round}", scene)).Id);
                var made = doomed.Grpc.Edits.ApplyEdits(new() { Image = "painted", Edits = { Fill(Rect(0, 0, 5, 5), jobs.Count) } })
                    .Image;
                versions.Add((made.Version, made.Id));
            }
        }

        using var last = Start();
        foreach (string id in jobs)
        {
            var job = await last.Grpc.WaitAsync(id);
            Assert.Equal((V1.JobState.Succeeded, 1), (job.State, last.Grpc.Images.GetImage(new() { Image = job.Image }).Version));
        }

        Assert.All(versions,
            made => Assert.Equal(made.Id, last.Grpc.Images.GetImage(new() { Image = "painted", Version = made.Version }).Id));
        Assert.All((await last.Grpc.Finish(new() { Verify = new() })).Verify.Images, image => Assert.Empty(image.Damage));
        Assert.DoesNotContain("warn:", last.Log);
    }

    [Fact]
    public async Task Sigterm_lets_the_running_job_finish_and_leaves_the_rest_for_the_next_start()
    {
        string[] scenes = LargeScenes(3);
        using var draining = Start();
        using var changes = draining.Grpc.Images.WatchChanges(new());
        await changes.ResponseHeadersAsync;
        var (running, waiting) =
            (draining.Grpc.Jobs.SubmitJob(Ingest("first", scenes)), draining.Grpc.Jobs.SubmitJob(Ingest("second", scenes[0])));
        Assert.Equal(0, draining.Terminate());
        using var store = ImageStore.Open(folder["store"]);
        Assert.Contains("first", store.List());

        using var next = Start();
        Assert.Equal((V1.JobState.Succeeded, 1),
            await next.Grpc.WaitAsync(running.Id) is var job ? (job.State, job.Attempts) : default);
        Assert.Equal(V1.JobState.Succeeded, (await next.Grpc.WaitAsync(waiting.Id)).State);
    }

    [Fact]
    public void A_damaged_journal_is_reported_and_gives_the_jobs_before_the_damage()
    {
        var jobs = Enumerable.Range(0, 20).Select(i => JobRecord.New(new() { Verify = new($"image-{i}") }, null)).ToList();
        using (var journal = JobJournal.Open(folder["jobs"], Assert.Fail).Journal)
        {
            jobs.ForEach(job => journal.Write(job, () => []));
            using var second = JobJournal.Open(folder["jobs"], Assert.Fail).Journal;
            Assert.NotEqual(journal.Folder, second.Folder);
        }

        Assert.Equal(jobs.Select(JobFormat.Write), Recover(out var warnings).Select(JobFormat.Write));
        Assert.Empty(warnings);

        string log = Directory.GetFiles(folder["jobs"], "jobs.0", SearchOption.AllDirectories).Single();
        byte[] bytes = File.ReadAllBytes(log);
        bytes[2500] ^= 1;
        File.WriteAllBytes(log, bytes);
        Assert.InRange(Recover(out warnings).Count, 1, jobs.Count - 1);
        Assert.Contains("damaged", Assert.Single(warnings));

        IReadOnlyCollection<JobRecord> Recover(out List<string> problems)
        {
            var (journal, recovered) = JobJournal.Open(folder["jobs"], (problems = []).Add);
            journal.Dispose();
            return recovered;
        }
    }

    public void Dispose() => folder.Dispose();

    private ServerProcess Start() => new(folder["store"], "--input-dir", folder.Path, "--max-queued-jobs", "1000");

    /// <summary>A row of overlapping flat scenes, each large enough to be a batch of its own.</summary>
    private string[] LargeScenes(int count) => [.. Enumerable.Range(0, count).Select(i =>
    {
        using var pixels = Flat(Side, Side, (byte)(10 * (i + 1)));
        return Scene(folder[$"{i}.tif"], pixels, i * Step, 7 * i);
    })];
}
