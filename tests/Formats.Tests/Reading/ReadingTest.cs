using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

/// <summary>A folder to write samples into, and a job to read them with.</summary>
public abstract class ReadingTest : IDisposable
{
    private int written;

    protected ReadingTest() =>
        Files = new RasterFiles(new JobContext { Warn = Warnings.Add, Memory = new MemoryBudget(MemoryBudget.MinimumBytes) });

    protected TempFolder Folder { get; } = new();

    protected List<string> Warnings { get; } = [];

    private protected RasterFiles Files { get; }

    public void Dispose()
    {
        Files.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Checks the coverage of every pixel, and the samples of those that have any.</summary>
    protected static void AssertPixels(
        Raster raster, Func<int, int, int, double> sample, Func<int, int, double>? coverage = null, double tolerance = 0)
    {
        double[] row = new double[raster.Width * raster.Bands];
        for (int y = 0; y < raster.Height; y++)
        {
            raster.Read(y * row.Length, 1, row);
            for (int i = 0; i < row.Length; i++)
            {
                var (x, band) = Math.DivRem(i, raster.Bands);
                double cover = coverage?.Invoke(x, y) ?? 1;
                if (!(Math.Abs(raster.CoverageAt(x, y) - cover) < 1e-6 &&
                    (cover == 0 || Math.Abs(row[i] - sample(x, y, band)) <= tolerance)))
                {
                    string got = $"{row[i]} covering {raster.CoverageAt(x, y)}";
                    Assert.Fail($"({x}, {y}) band {band} is {got}, not {sample(x, y, band)} covering {cover}");
                }
            }
        }
    }

    private protected static void AssertPicture(TestImage picture, Raster raster)
    {
        Assert.Equal((picture.Width, picture.Height, picture.Channels), (raster.Width, raster.Height, raster.Bands));
        AssertPixels(raster, (x, y, band) => picture[x, y, band]);
    }

    /// <summary>Reads in windows on several threads, as the engine does.</summary>
    private protected static Raster ReadWindows(IRasterReader reader)
    {
        var bounds = new PixelRect(0, 0, reader.Info.Width, reader.Info.Height);
        var whole = new Raster(reader.Info.Width, reader.Info.Height, reader.Info.Bands, reader.Info.Type);
        whole.EnsureCoverage();
        Workers.ForEach(bounds.Tiles().Cells().OrderBy(cell => cell.X), 3, cell =>
        {
            var area = PixelRect.OfTile(cell.X, cell.Y).Intersect(bounds);
            using var window = reader.Read((int)area.X, (int)area.Y, (int)area.Width, (int)area.Height);
            Assert.True(reader.Info.MayBeTransparent || window.Coverage.IsEmpty);
            whole.Paste(window, area.X, area.Y);
        }, default);
        return whole;
    }

    /// <summary>The name has no suffix, since formats are told by content.</summary>
    protected string Save(byte[] bytes)
    {
        string path = Folder[$"sample{written++}"];
        File.WriteAllBytes(path, bytes);
        return path;
    }

    private protected RasterInfo InfoOf(byte[] file) => Files.Open(Save(file), new ReadOptions()).Info;

    private protected Raster Read(byte[] file, ReadOptions? options = null) => Read(Save(file), options);

    private protected Raster Read(string path, ReadOptions? options = null)
    {
        using var reader = Files.Open(path, options ?? new ReadOptions { SinglePass = true });
        return ReadWindows(reader);
    }

    protected TileEngineException AssertRefused(byte[] file, string words)
    {
        string path = Save(file);
        var error = Assert.Throws<TileEngineException>(() => Read(path));
        Assert.StartsWith(path, error.Message, StringComparison.Ordinal);
        Assert.Contains(words, error.Message, StringComparison.Ordinal);
        return error;
    }
}
