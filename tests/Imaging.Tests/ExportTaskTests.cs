using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Tests;

public sealed class ExportTaskTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("Dzi")]
    [InlineData("Xyz")]
    [InlineData("Cube")]
    public void Tasks_made_from_their_setup_write_the_same_files_in_any_order(string format)
    {
        var place = format == "Xyz" ? Workbench.NorthUp(500_000, 4_000_000, 30) : (Formats.Geo.Affine?)null;
        bench.Ingest(bench.Tiff("in.tif", 900, 450, place, (x, y) => (x + (3 * y)) % 5000));
        var request = new ExportRequest(Workbench.Name, "")
        {
            Format = Enum.Parse<ExportFormat>(format),
            Region = format == "Cube" ? null : new PixelRect(10, 20, 880, 400),
            Display = new DisplayOptions(),
        };
        var elsewhere = new Elsewhere(bench.Store);
        var (here, there) = (Export("here", bench.Context), Export("there", bench.Context with { Tasks = elsewhere }));
        Assert.InRange(elsewhere.TasksRun, 3, int.MaxValue);
        Assert.Equal(here.Result with { Output = "" }, there.Result with { Output = "" });
        Assert.Equal(here.Files, there.Files);

        (ExportResult Result, List<string> Files) Export(string name, JobContext context)
        {
            string folder = Directory.CreateDirectory(bench.Folder[name]).FullName;
            var result = ExportJob.Run(bench.Store, request with { Output = Path.Combine(folder, "out") }, context);
            return (result, [.. Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Order()
                .Select(path => $"{Path.GetRelativePath(folder, path)} {Convert.ToBase64String(File.ReadAllBytes(path))}")]);
        }
    }

    [Theory]
    [InlineData(MemoryBudget.DefaultBytes, true)]
    [InlineData(1 << 20, false)]
    public void A_region_off_the_grid_reads_each_tile_once_while_there_is_room(long memory, bool fits)
    {
        var (area, asked) = (new PixelRect(-100, 30, 1500, 1100), new ConcurrentBag<PixelRect>());
        var source = new PixelSource(area, 1, SampleType.Int32, part =>
        {
            asked.Add(part);
            return Numbered(part);
        });
        var writer = new TilePyramid(WholeTiles.Of(source, new MemoryBudget(memory)), topSide: int.MaxValue);
        writer.Build(new JobContext(), (_, x, y, pixels) =>
        {
            using var expected = Numbered(PixelRect.OfTile(x, y).Offset(area.X, area.Y).Intersect(area));
            Assert.True(expected.Bytes.SequenceEqual(pixels.Bytes));
        });
        Assert.Equal(area.Tiles().Area, asked.Distinct().Count());
        Assert.Equal(fits, asked.Count == area.Tiles().Area);

        static Raster Numbered(PixelRect part)
        {
            var pixels = new Raster((int)part.Width, (int)part.Height, 1, SampleType.Int32);
            part.Cells().Select(at => (int)((at.Y * 10_000) + at.X)).ToArray().CopyTo(pixels.Samples<int>());
            return pixels;
        }
    }

    /// <summary>Knows the tasks only by their setup, and runs each twice, from the last to the first.</summary>
    private sealed class Elsewhere(ImageStore store) : ITaskRunner
    {
        public int TasksRun { get; private set; }

        public bool TryRun(TaskSet tasks, JobContext job, Action<int, byte[]> accept)
        {
            var body = ExportTasks.Open(store, tasks.Setup!(), new JobContext());
            for (int number = tasks.Count - 1; number >= 0; number--, TasksRun++)
            {
                body(number, tasks.Input(number), job.Cancellation);
                accept(number, body(number, tasks.Input(number), job.Cancellation));
            }

            return true;
        }
    }
}
