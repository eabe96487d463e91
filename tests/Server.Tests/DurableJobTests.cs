using TileEngine.Canvas;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class DurableJobTests : IDisposable
{
    private const int Side = 4096, Step = 3900;
    private readonly TempFolder folder = new();

    [Fact]
    public async Task Killed_at_random_moments_the_server_loses_no_acknowledged_job_or_edit_and_repeats_none()
    {
        LongTests.SkipIf(true);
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
                var dab = Fill(Rect(0, 0, 5, 5), jobs.Count);
                var made = doomed.Grpc.Edits.ApplyEdits(new() { Image = "painted", Edits = { dab } }).Image;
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
        LongTests.SkipIf(true);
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
        var finished = await next.Grpc.WaitAsync(running.Id);
        Assert.Equal((V1.JobState.Succeeded, 1), (finished.State, finished.Attempts));
        Assert.Equal(V1.JobState.Succeeded, (await next.Grpc.WaitAsync(waiting.Id)).State);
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
