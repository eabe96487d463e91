using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Worker.Jobs;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>A crash is a copy of the store and the journal, taken at a known moment from inside the running ingest.</summary>
public sealed class CheckpointTests : IDisposable
{
    /// <summary>Each scene is large enough to be a batch of its own.</summary>
    private const int Side = 4096, Step = 3900;

    private readonly TempFolder folder = new();
    private readonly string[] scenes;

    public CheckpointTests() => scenes = [.. Enumerable.Range(0, 2).Select(i => WriteScene(i, (byte)(10 * (i + 1))))];

    [Fact]
    public async Task After_a_crash_the_job_finishes_and_finished_scenes_are_not_read_again()
    {
        var job = JobRecord.New(new() { Ingest = new("large", scenes) }, null).Started();
        using (var journal = JobJournal.Open(folder["crashed/.server/jobs"], Assert.Fail).Journal)
        {
            journal.Write([job], () => []);
            CrashAfterFirstBatch(job.Spec!.Ingest!, journal.CheckpointPath(job.Id));
        }

        // The first scene now holds other pixels, behind the same date. Only an ingest that read it again could show them.
        var written = File.GetLastWriteTimeUtc(scenes[0]);
        File.SetLastWriteTimeUtc(WriteScene(0, 255), written);

        using var restarted = new ServerProcess(folder["crashed"], "--input-dir", folder.Path);
        var ended = await restarted.Grpc.WaitAsync(job.Id);
        Assert.Equal((V1.JobState.Succeeded, 2), (ended.State, ended.Attempts));
        Assert.Equal((1, 2), (ended.Ingest.Made.Version, ended.Ingest.Files));

        using var store = ImageStore.Open(folder["crashed"]);
        var image = store.Get("large");
        using var row = image.ReadRegion(0, image.Bounds with { Y = 2000, Height = 1 });
        Assert.Equal(Enumerable.Range(0, row.Width).Select(x => (byte)(x < Step ? 10 : 20)), row.Bytes.ToArray());
        Assert.Equal(image.Bounds, image.ChangedArea);
        Assert.NotNull(ended.Ingest.Made.Georeference);
        Assert.Empty(store.Verify().Single().Damage);
        var segments = new DirectoryInfo(folder["crashed/images/large"]).GetFiles("pages-*");
        Assert.Equal(image.StoredBytes, segments.Sum(file => file.Length));
    }

    [Theory]
    [InlineData(CompositeOp.Over, false)]
    [InlineData(CompositeOp.Under, true)]
    public void A_resumed_ingest_equals_a_plain_one_even_if_the_image_changed_under_its_checkpoint(CompositeOp op, bool changes)
    {
        var request = new IngestRequest("batched", scenes) { Op = op };
        CrashAfterFirstBatch(request, folder["checkpoint"]);
        using var store = ImageStore.Open(folder["crashed"]);
        using var patch = Flat(300, 300, 99);
        foreach (string name in changes ? ["batched", "plain"] : Array.Empty<string>())
        {
            IngestJob.Run(store, new IngestRequest(name, [Scene(folder["patch.tif"], patch)]), new());
        }

        var warnings = new List<string>();
        IngestJob.Run(store, request, new() { Warn = warnings.Add }, checkpointPath: folder["checkpoint"]);
        IngestJob.Run(store, request with { Image = "plain" }, new());

        Assert.Equal(!changes, warnings.Exists(warning => warning.StartsWith("resumed", StringComparison.Ordinal)));
        var (batched, plain) = (store.Get("batched"), store.Get("plain"));
        Assert.Equal(plain.Description, batched.Description);
        Assert.Equal(plain.Properties, batched.Properties);
        (int, PixelRect)[] places = [(0, new(0, 0, 8000, 40)), (0, new(3700, 3900, 700, 400)), (4, plain.BoundsAt(4))];
        foreach (var (level, area) in places)
        {
            using Raster got = batched.ReadRegion(level, area), wanted = plain.ReadRegion(level, area);
            Assert.Equal(wanted.Bytes, got.Bytes);
            Assert.Equal(wanted.EnsureCoverage(), got.EnsureCoverage());
        }
    }

    public void Dispose() => folder.Dispose();

    /// <summary>Leaves in "crashed" the store as it was once the first checkpoint had been written.</summary>
    private void CrashAfterFirstBatch(IngestRequest request, string checkpoint)
    {
        using var store = ImageStore.Open(folder["store"]);
        using var stop = new CancellationTokenSource();
        var crash = new Lazy<bool>(() =>
        {
            TempFolder.CopyFolder(folder["store/images"], folder["crashed/images"]);
            stop.Cancel();
            return true;
        });
        var context = new JobContext
        {
            Cancellation = stop.Token,
            Report = progress => _ = File.Exists(checkpoint) && crash.Value,
        };
        Assert.ThrowsAny<OperationCanceledException>(() => IngestJob.Run(store, request, context, checkpointPath: checkpoint));
        Assert.True(crash.IsValueCreated);
    }

    private string WriteScene(int number, byte grey)
    {
        using var pixels = Flat(Side, Side, grey);
        return Scene(folder[$"{number}.tif"], pixels, number * Step, 7 * number);
    }
}
