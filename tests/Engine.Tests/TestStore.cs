namespace TileEngine.Engine.Tests;

/// <summary>A store in a temporary folder, with short ways to fill and check one image.</summary>
internal sealed class TestStore : IDisposable
{
    private readonly TempFolder folder = new();

    public TestStore(long memoryBytes = MemoryBudget.DefaultBytes) => Store = ImageStore.Open(folder.Path, memoryBytes);

    public ImageStore Store { get; }

    public string Path => folder.Path;

    public long BytesOnDisk => new DirectoryInfo(Path).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    public ImageSnapshot Ingest(
        Raster pixels, long x = 0, long y = 0, int level = 0, CompositeOp op = CompositeOp.Over, Basis basis = Basis.Haar,
        string name = "image", int? quality = null) =>
        Store.Edit(name, "ingest", editor =>
        {
            var source = new RasterSource(pixels, x, y, level);
            editor.Define(editor.Base?.Format ?? new ImageFormat(pixels.Bands, pixels.Type, basis) { Quality = quality });
            editor.Include(source.Area.Coarser(-level));
            editor.Composite(source, op);
        });

    public ImageSnapshot Paint(Paint paint) => Store.Edit("image", "paint", editor => editor.Paint(paint));

    public ImageSnapshot Adjust(Adjustment adjustment) => Store.Edit("image", "adjust", editor => editor.Adjust(adjustment));

    public void Dispose()
    {
        Store.Dispose();
        folder.Dispose();
    }
}

internal static class Pixels
{
    public static Shape Rect(long x, long y, long width, long height) => Shape.Rectangle(new PixelRect(x, y, width, height));

    public static Raster ReadReal(this ImageSnapshot image, double level, PixelRect? area = null) =>
        image.ReadRegion(level, area ?? image.BoundsAt(level), new ReadSettings { Type = SampleType.Float64 });

    /// <summary>The largest difference in colour among the pixels that the first covers; coverage must match.</summary>
    public static double Difference(Raster expected, Raster actual)
    {
        Assert.Equal((expected.Width, expected.Height, expected.Bands), (actual.Width, actual.Height, actual.Bands));
        var (a, b) = (expected, actual);
        double[] wanted = new double[a.Width * a.Height * a.Bands], got = new double[wanted.Length];
        a.Read(0, 1, wanted);
        b.Read(0, 1, got);
        double largest = 0;
        for (int i = 0; i < wanted.Length; i++)
        {
            int x = i / a.Bands % a.Width, y = i / a.Bands / a.Width;
            if (Math.Abs(a.CoverageAt(x, y) - b.CoverageAt(x, y)) > 1e-5)
            {
                Assert.Fail($"coverage at {x},{y} is {b.CoverageAt(x, y)}, not {a.CoverageAt(x, y)}");
            }

            largest = a.CoverageAt(x, y) > 0 ? Math.Max(largest, Math.Abs(wanted[i] - got[i])) : largest;
        }

        return largest;
    }

    /// <summary>Of the differences in colour, over the pixels that the first covers.</summary>
    public static double RootMeanSquare(Raster expected, Raster actual)
    {
        var errors = Enumerable.Range(0, expected.Bands).SelectMany(band => expected.Band(band)
            .Zip(actual.Band(band), (wanted, got) => wanted - got)
            .Where((_, i) => expected.HasDataAt(i % expected.Width, i / expected.Width, band)));
        return Math.Sqrt(errors.Average(error => error * error));
    }

    public static double[] Band(this Raster raster, int band = 0)
    {
        var values = new double[raster.Width * raster.Height];
        raster.Read(band, raster.Bands, values);
        return values;
    }

    public static double Deviation(this double[] values) =>
        values.Average() is var mean ? Math.Sqrt(values.Average(value => (value - mean) * (value - mean))) : 0;
}
