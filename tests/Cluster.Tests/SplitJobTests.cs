using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;

namespace TileEngine.Cluster.Tests;

/// <summary>
/// Jobs split over workers that share only a folder and the bytes of their messages, against the same jobs in one piece.
/// </summary>
public sealed class SplitJobTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ImageStore alone, shared;
    private readonly TestPool pool;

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
        pool.Job(shared).Composite(request, new JobContext());
        Compare();
        Assert.Contains("write", pool.Kinds);
    }

    [Fact]
    public void Every_stage_of_a_spline_mosaic_is_shared()
    {
        LongTests.SkipIf(true);
        Mosaic(new("map", [TestScenes.Grid(folder["first"], 7, 3, 100)]) { Options = new() { Basis = Basis.Linear } });
        Assert.Superset(new HashSet<string>(["corrections", "fingerprints", "survey", "write"]), pool.Kinds.ToHashSet());
    }

    [Fact]
    public void A_reblend_has_its_scenes_checked_by_the_workers()
    {
        Mosaic(new("map", [TestScenes.Grid(folder["first"], 3, 1, 40)]));
        pool.Done.Clear();
        Mosaic(new("map", []) { Reblend = true });
        Assert.Contains("fingerprints", pool.Kinds);

        File.AppendAllText(folder["first/scene-1.tif"], "more");
        var error = Assert.Throws<TileEngineException>(() => pool.Job(shared).Mosaic(new("map", []) { Reblend = true }, new()));
        Assert.Contains("scene-1.tif has changed since it was added", error.Message);
    }

    [Fact]
    public void An_ingest_in_a_spline_basis_gives_the_same_pages()
    {
        Ingest(new("map", [TestScenes.Grid(folder["first"], 2, 1, 300)]) { Options = new() { Basis = Basis.Cubic } });
        Ingest(new("map", [TestScenes.Grid(folder["second"], 1, 1, 200, left: 312)]));
        Assert.Contains("write", pool.Kinds);
    }

    [Fact]
    public void Workers_read_many_headers_and_then_open_only_the_files_of_their_tasks()
    {
        // One file at 70 places, of which each task has a few.
        string first = Path.Combine(TestScenes.Grid(folder["first"], 1, 1, 40), "scene-0.tif");
        string[] files = [.. Enumerable.Range(0, 70).Select(number => folder[$"first/{number}.tif"])];
        foreach (var (number, file) in files.Index())
        {
            File.Copy(first, file);
            string place = $"<GeoTransform>{500_000 + (number * 64)},1,0,4e6,0,-1</GeoTransform>";
            File.WriteAllText(file + ".aux.xml", $"<PAMDataset>{place}</PAMDataset>");
        }

        var here = new ConcurrentBag<string>();
        IngestJob.Run(alone, new("map", files), new JobContext());
        pool.Job(shared).Ingest(new("map", files), new JobContext { CheckInputPath = here.Add });
        Compare();
        Assert.DoesNotContain(here, path => path.EndsWith(".aux.xml", StringComparison.Ordinal));
        Assert.Contains("headers", pool.Kinds);
        foreach (var (task, opened) in pool.Done.Where(done => done.Task.Subtree is not null))
        {
            var area = task.Subtree!.Root.Pixels.Coarser(-task.Subtree.Root.Level);
            var own = files.Where((_, number) => area.Intersects(new PixelRect(number * 64, 0, 40, 40)));
            Assert.Equal(own.Order(), opened.Intersect(files).Order());
        }

        // Whichever machine met them, the first of the bad files is named.
        Array.ForEach([files[66], files[20]], file => File.WriteAllText(file, "no picture"));
        var error = Assert.Throws<TileEngineException>(() => pool.Job(shared).Ingest(new("map", files), new JobContext()));
        Assert.StartsWith(files[20], error.Message);
    }

    [Fact]
    public void A_worker_declines_if_it_has_another_store_or_sees_other_files()
    {
        var request = new IngestRequest("map", [TestScenes.Grid(folder["first"], 1, 1, 600)]);
        using var stranger = new TestPool(folder["elsewhere"]);
        Assert.Equal("its store does not hold the job's files", Declined(stranger));

        pool.Before = _ => File.AppendAllText(Path.Combine(folder["first"], "scene-0.tif"), "more");
        Assert.EndsWith("scene-0.tif: the file is not the one that the job began with", Declined(pool));
        Assert.Null(shared.Find("map"));

        string Declined(TestPool workers)
        {
            string message = Assert.Throws<TileEngineException>(() => workers.Job(shared).Ingest(request, new())).Message;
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

        pool.Before = _ => File.SetLastWriteTimeUtc(folder["first/scene-0.tif"], DateTime.UnixEpoch);
        var error = Assert.Throws<TileEngineException>(() => Ingest(request));
        Assert.EndsWith("scene-0.tif: the file is not the one that the job began with", error.Message);
        Assert.True(pool.WasDeclined);
    }

    [Fact]
    public void A_check_finds_the_damage_that_one_process_finds()
    {
        IngestJob.Run(shared, new("map", [TestScenes.Grid(folder["first"], 1, 1, 300)]), new JobContext());
        var stroke = Shape.Stroke([new(10, 10), new(4700, 4700), new(10, 4700), new(4700, 10)], radius: 3);
        shared.Edit("map", "fine paint", editor => editor.Paint(new Paint(stroke) { Level = -4 }));
        string segment = Directory.GetFiles(folder["shared"], "pages-000000000000-*", SearchOption.AllDirectories).Single();
        byte[] bytes = File.ReadAllBytes(segment);
        bytes[100] ^= 1;
        File.WriteAllBytes(segment, bytes);

        var found = shared.Verify("map", new UpkeepOptions().For(pool.Job(shared).Share(new JobContext()))).Single();
        Assert.Contains("verify", pool.Kinds);
        Assert.Equal(segment, found.Damage.Single().File);
        Assert.Equivalent(shared.Verify().Single(), found, strict: true);
    }

    [Theory]
    [InlineData("Dzi")]
    [InlineData("Xyz")]
    public void An_export_to_tiles_has_the_files_of_one_process(string format)
    {
        string[] ends = [TestScenes.Grid(folder["first"], 1, 1, 60), TestScenes.Grid(folder["far"], 1, 1, 60, left: 4200)];
        IngestJob.Run(shared, new("map", ends), new JobContext());
        Assert.Equal(Export("here", new JobContext()), Export("there", pool.Job(shared).Share(new JobContext())));
        Assert.Contains("export", pool.Kinds);

        // So it looks to a node that does not share the folder.
        pool.Before = task => Directory.Delete(task.Set!.OutputFolder, recursive: true);
        Assert.Throws<TileEngineException>(() => Export("nowhere", pool.Job(shared).Share(new JobContext())));
        Assert.True(pool.WasDeclined);

        List<string> Export(string name, JobContext context)
        {
            string output = Directory.CreateDirectory(folder[name]).FullName;
            ExportJob.Run(shared, new("map", Path.Combine(output, "out")) { Format = Enum.Parse<ExportFormat>(format) }, context);
            return [.. Directory.GetFiles(output, "*", SearchOption.AllDirectories).Order()
                .Select(path => $"{Path.GetRelativePath(output, path)} {Convert.ToBase64String(File.ReadAllBytes(path))}")];
        }
    }

    private void Ingest(IngestRequest request)
    {
        IngestJob.Run(alone, request, new JobContext());
        pool.Job(shared).Ingest(request, new JobContext());
        Compare();
    }

    private void Mosaic(MosaicRequest request)
    {
        MosaicJob.Run(alone, request, new JobContext());
        pool.Job(shared).Mosaic(request, new JobContext());
        Compare();
    }

    private void Compare() => TestScenes.AssertSameAndTidy(alone, shared);
}
