using TileEngine.Canvas;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Worker;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests;

/// <summary>
/// Jobs split over workers that share only a folder and the bytes of their messages, against the same jobs in one piece.
/// </summary>
public sealed class SplitJobTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ImageStore alone, shared;
    private readonly Pool pool;

    public SplitJobTests() =>
        (alone, shared, pool) = (ImageStore.Open(folder["alone"]), ImageStore.Open(folder["shared"]), new(folder["shared"]));

    public void Dispose() => Array.ForEach<IDisposable>([pool, alone, shared, folder], part => part.Dispose());

    [Theory]
    [InlineData("Over", SampleType.UInt8)]
    [InlineData("Under", SampleType.Int32)]
    [InlineData("In", SampleType.Float32)]
    [InlineData("Over", SampleType.UInt16, 85)]
    public void An_ingest_into_a_painted_image_gives_the_same_pages(string op, SampleType type, int? quality = null)
    {
        Ingest(new("map", [TestScenes.Grid(folder["first"], 2, 1, 520, type)]) { Options = new() { Quality = quality } });
        foreach (var store in (ImageStore[])[alone, shared])
        {
            store.Edit("map", "coarse paint", editor =>
                editor.Paint(new Paint(Shape.Rectangle(new(3, 2, 40, 20))) { Level = 4, Opacity = 0.4 }));
        }

        // Left of the origin, and on two levels, of which the coarser hides old detail.
        string[] inputs = [TestScenes.Grid(folder["fine"], 1, 2, 300, type, left: -170),
            TestScenes.Grid(folder["coarse"], 1, 1, 300, type, left: 200, pixelSize: 2)];
        Ingest(new("map", inputs) { Op = Enum.Parse<CompositeOp>(op) });
        Assert.Contains("write", pool.Kinds);
    }

    [Theory]
    [InlineData("Natural", SampleType.UInt8)]
    [InlineData("Multiband", SampleType.UInt16)]
    [InlineData("Feather", SampleType.Float32)]
    public void A_mosaic_that_gains_and_loses_scenes_gives_the_same_pages(string blend, SampleType type)
    {
        LongTests.SkipIf(blend != "Natural");
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend) };
        Mosaic(new("map", [TestScenes.Grid(folder["first"], 2, 1, 420, type)]) { Blending = options, KeepScenes = true });
        Directory.Delete(folder["first"], recursive: true);
        string[] inputs = [TestScenes.Grid(folder["fine"], 1, 2, 300, type, left: -170),
            TestScenes.Grid(folder["coarse"], 1, 1, 200, type, left: -400, pixelSize: 2)];
        Mosaic(new("map", inputs) { Blending = options });
        Mosaic(new("map", []) { Remove = [folder["fine/scene-0.tif"]] });
        Assert.Superset(new HashSet<string>(["backdrop", "corrections", "survey", "write"]), pool.Kinds.ToHashSet());
    }

    [Fact]
    public void A_composite_of_fine_and_coarse_scenes_gives_the_same_pages()
    {
        var request = new CompositeRequest("map",
            [TestScenes.Grid(folder["fine"], 2, 1, 300), TestScenes.Grid(folder["coarse"], 1, 1, 150, left: 100, pixelSize: 2)]);
        CompositeJob.Run(alone, request, new JobContext());
        CompositeJob.Run(shared, request, new JobContext(), PoolExecutor.For(shared, pool, "job", new() { Composite = request }));
        Compare();
        Assert.Contains("write", pool.Kinds);
    }

    [Fact]
    public void Every_stage_of_a_spline_mosaic_but_its_writing_is_shared()
    {
        LongTests.SkipIf(true);
        Mosaic(new("map", [TestScenes.Grid(folder["first"], 7, 3, 100)]) { Options = new() { Basis = Basis.Linear } });
        Assert.Equal(["corrections", "masks", "overlaps", "survey"], pool.Kinds.Distinct().Order());
    }

    [Fact]
    public void A_worker_declines_if_it_has_another_store_or_sees_other_files()
    {
        var request = new IngestRequest("map", [TestScenes.Grid(folder["first"], 1, 1, 600)]);
        using var stranger = new Pool(folder["elsewhere"]);
        Assert.Contains("is missing", Declined(stranger));

        pool.Before = () => File.AppendAllText(Path.Combine(folder["first"], "scene-0.tif"), "more");
        Assert.Equal("the input files are not those that the job began with", Declined(pool));
        Assert.Null(shared.Find("map"));

        string Declined(Pool workers)
        {
            var executors = PoolExecutor.For(shared, workers, "job", new() { Ingest = request });
            string message = Assert.Throws<TileEngineException>(() => IngestJob.Run(shared, request, new(), executors)).Message;
            Assert.True(workers.WasDeclined);
            return message;
        }
    }

    [Fact]
    public void Workers_fetch_remote_files_for_themselves_and_decline_if_they_see_another_version()
    {
        using var server = new FileServer(TestScenes.Grid(folder["first"], 1, 1, 600));
        File.WriteAllText(folder["first/item"], """{"type": "Feature", "id": "a", "assets": {"a": {"href": "scene-0.tif"}}}""");
        var request = new IngestRequest("map", [server["item"]]) { Options = new() { Bbox = [500_100, 3e6, 500_550, 4e6] } };
        Ingest(request);
        Assert.Contains("write", pool.Kinds);

        pool.Before = () => File.SetLastWriteTimeUtc(folder["first/scene-0.tif"], DateTime.UnixEpoch);
        var error = Assert.Throws<TileEngineException>(() => Ingest(request));
        Assert.Equal("the input files are not those that the job began with", error.Message);
        Assert.True(pool.WasDeclined);
    }

    [Fact]
    public void A_change_that_overtakes_a_job_makes_it_start_again_from_the_newer_version()
    {
        var request = new IngestRequest("map", [TestScenes.Grid(folder["first"], 1, 1, 600)]) { Op = CompositeOp.Under };
        using var unlocked = Stores.OpenShared(folder["shared"], MemoryBudget.Default);
        pool.Before = () => _ = shared.Find("map") ?? Mark(shared);
        IngestJob.Run(unlocked, request, new JobContext(), PoolExecutor.For(unlocked, pool, "job", new() { Ingest = request }));

        Mark(alone);
        IngestJob.Run(alone, request, new JobContext());
        Assert.Equal(2, shared.Get("map").Version);
        TestScenes.AssertSameBits(alone.Get("map"), shared.Get("map"));

        ImageSnapshot Mark(ImageStore store) =>
            store.Get(
                IngestJob.Run(store, new("map", [TestScenes.Grid(folder["mark"], 1, 1, 100, left: 50)]), new JobContext()).Image);
    }

    private void Ingest(IngestRequest request)
    {
        IngestJob.Run(alone, request, new JobContext());
        IngestJob.Run(shared, request, new JobContext(), PoolExecutor.For(shared, pool, "job", new() { Ingest = request }));
        Compare();
    }

    private void Mosaic(MosaicRequest request)
    {
        MosaicJob.Run(alone, request, new JobContext());
        MosaicJob.Run(shared, request, new JobContext(), PoolExecutor.For(shared, pool, "job", new() { Mosaic = request }));
        Compare();
    }

    private void Compare()
    {
        TestScenes.AssertSameBits(alone.Get("map"), shared.Get("map"));
        Assert.Empty(shared.Verify().Single().Damage);
        Assert.Empty(shared.Versions.Blobs.ListKeys(RunFiles.Folder, ""));

        // What lost tasks wrote is gone, and what the others wrote is counted.
        var image = shared.Get("map");
        Assert.Equal(
            image.StoredBytes, shared.Versions.Blobs.List(shared.Versions.Log("map").Folder, "pages-").Sum(blob => blob.Length));
    }

    /// <summary>Two workers. Tasks run last first, and the reply to every third is lost once.</summary>
    private sealed class Pool : ITaskPool, IDisposable
    {
        private readonly ImageStore[] stores;
        private readonly TaskHost[] hosts;

        public Pool(string location)
        {
            stores = [.. Enumerable.Range(0, 2).Select(_ => Stores.OpenShared(location, MemoryBudget.Default))];
            hosts = [.. stores.Select(store => new TaskHost(store, new MemoryBudget(64 << 20), _ => null))];
        }

        public int Width => 2;

        public List<string> Kinds { get; } = [];

        public Action? Before { get; set; }

        public bool WasDeclined { get; private set; }

        public void Run(int count, Func<int, RemoteTask> task, Action<int, TaskReply> accept, JobContext job)
        {
            Before?.Invoke();
            for (int number = count - 1; number >= 0; number--)
            {
                _ = number % 3 == 0 ? Send(hosts[(number + 1) % 2], task(number)) : null;
                accept(number, Send(hosts[number % 2], task(number)));
            }
        }

        public void Release(string run) => Array.ForEach(hosts, host => host.Close(open => open == run));

        public void Dispose() => Array.ForEach<IDisposable>([.. hosts, .. stores], part => part.Dispose());

        private TaskReply Send(TaskHost host, RemoteTask task)
        {
            Kinds.Add(task.Kind);
            var reply = TaskReply.FromBytes(
                host.RunAsync(RemoteTask.FromBytes(task.ToBytes()), _ => { }, default).GetAwaiter().GetResult().ToBytes());
            WasDeclined = reply.IsDeclined;
            return reply.Failure is null ? reply : throw reply.Failure;
        }
    }
}
