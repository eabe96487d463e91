using TileEngine.Canvas;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class CompositeTests : IDisposable
{
    private const double West = 500_000, North = 4_500_000;
    private static readonly string[] Types = ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"];
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    /// <summary>The scenes are shifted, have gaps in pixels and in bands, and the last has pixels twice as wide.</summary>
    [Fact]
    public void EveryMethodEqualsNumpysOnStacksWithGaps()
    {
        bench.Gdal($$"""
            import warnings
            warnings.simplefilter("ignore")
            random = np.random.default_rng(17)
            for number, kind in enumerate("{{string.Join(' ', Types)}}".split()):
                os.mkdir(kind)
                dates, is_float = 4 + number, kind[0] == "f"
                stack = np.full((dates, 2, 2, 270), np.nan)
                for date in range(dates):
                    size, left = (2, 0) if date == dates - 1 else (1, 2 * date)
                    shape = (2, 2 // size, (270 if size == 2 else 250) // size)
                    low, high = (-1e6, 1e6) if is_float else (np.iinfo(kind).min + 1, np.iinfo(kind).max)
                    values = random.uniform(low, high, shape).astype(kind)
                    gaps = (random.random(shape) < 0.4) | (random.random(shape[1:]) < 0.3)
                    marker = np.nan if is_float else low - 1
                    stored, options = np.where(gaps, marker, values).astype(kind), []
                    if kind == "i1":
                        stored, options = stored.view("u1"), ["PIXELTYPE=SIGNEDBYTE"]
                    write(f"{kind}/{date}.tif", stored, nodata=marker, options=options)
                    gdal.Open(f"{kind}/{date}.tif", 1).SetGeoTransform([500000 + left, size, 0, 5000000, 0, -size])
                    known = np.where(gaps, np.nan, values).repeat(size, 1).repeat(size, 2)
                    stack[date, :, :, left:left + known.shape[2]] = known
                last = dates - 1 - np.argmax(~np.isnan(stack[::-1]), 0)
                results = np.array([
                    np.nanmedian(stack, 0), np.nanmean(stack, 0), np.nanmin(stack, 0), np.nanmax(stack, 0),
                    np.take_along_axis(stack, last[None], 0)[0], np.nanpercentile(stack, 37.5, 0)])
                (results.astype(kind).astype("f8") if is_float else np.rint(results)).tofile(f"{kind}.expected")
            """);

        foreach (var (number, type) in Types.Index())
        {
            byte[] file = File.ReadAllBytes(bench.Folder[$"{type}.expected"]);
            double[][] planes = [.. file.Chunk(sizeof(double)).Select(bytes => BitConverter.ToDouble(bytes)).Chunk(2 * 270)];

            // The median meets all the types, and each other method one or two.
            foreach (int method in (int[])[0, 1 + ((number + 3) % 5)])
            {
                var request = new CompositeRequest($"{type}-{method}", [bench.Folder[type]])
                {
                    Method = (CompositeMethod)method,
                    Percentile = (CompositeMethod)method == CompositeMethod.Percentile ? 37.5 : null,
                };
                CompositeJob.Run(bench.Store, request, bench.Context);
                using var pixels = bench.Store.Get(request.Image).ReadRegion(0, new PixelRect(0, 0, 270, 2));
                Assert.Equal(planes[2 * method], Band(pixels, 0));
                Assert.Equal(planes[(2 * method) + 1], Band(pixels, 1));
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(33)]
    [InlineData(70)]
    public void DatesThatWaitOnTheDiskAreRankedLikeThoseInMemory(int count)
    {
        var (format, random) = (new ImageFormat(1), new Random(count));
        using var stack = new DateStack(format, bytesMax: 3 << 16, bench.Folder.Path);
        var dates = new List<byte[]>();
        for (int date = 0; date < count; date++)
        {
            var pixels = new Raster(256, 256, 1, format.Type);
            random.NextBytes(pixels.Bytes);
            dates.Add(pixels.Bytes.ToArray());
            stack.Add(pixels, clouds: null);
        }

        using var result = new Statistic(CompositeMethod.Percentile, 25, format with { IsCategorical = true })
            .Of(stack, bytesMax: 1 << 20, default);

        for (int i = 0; i < result.Bytes.Length; i += 257)
        {
            Assert.Equal(dates.Select(date => date[i]).Order().ElementAt((count - 1) / 4), result.Bytes[i]);
        }
    }

    [Theory]
    [InlineData("Max", 30, 20, 30)]
    [InlineData("Mean", 20, 15, 20)]
    [InlineData("Latest", 30, 20, 30)]
    public void CloudsCountOnlyWhereNoDateIsClear(string method, double allClear, double newestCloudy, double allCloudy)
    {
        string[] scenes = [Dated("20200301", 30, cloudyFrom: 1), Dated("20200101", 10, 2), Dated("20200201", 20, 2)];

        Run(new(Name, scenes) { Method = Enum.Parse<CompositeMethod>(method), Clouds = CloudMethod.Sentinel2 });

        Assert.Equal([allClear, newestCloudy, allCloudy], [bench.At(0, 0), bench.At(1, 0), bench.At(2, 0)]);
        Assert.Empty(bench.Warnings);

        string Dated(string date, double value, int cloudyFrom)
        {
            Row($"T33TWL_{date}T100031_SCL.tif", [.. Enumerable.Range(0, 3).Select(x => x < cloudyFrom ? 4.0 : 9)]);
            return Row($"T33TWL_{date}T100031_B04.tif", value, value, value);
        }
    }

    [Fact]
    public void ScenesWithoutDatesAreLatestInTheOrderGivenAndTheUserIsTold()
    {
        Run(new(Name, [Row("b.tif", 1, 1), Row("a.tif", 2, double.NaN)]) { Method = CompositeMethod.Latest });

        Assert.Equal([2, 1], [bench.At(0, 0), bench.At(1, 0)]);
        Assert.StartsWith("b.tif has no date", Assert.Single(bench.Warnings));
    }

    [Fact]
    public void ClassesGetOnlyCodesThatSomeDateHas()
    {
        string[] maps = [Row("a.tif", 10, 10), Row("b.tif", 20, 90), Row("c.tif", 80, 90), Row("d.tif", 90, 40)];
        var request = new CompositeRequest(Name, maps) { Options = new() { Kind = ImageKind.Classes } };

        Assert.Equal(CompositeMethod.Mode, Run(request).Method);
        Assert.Equal([10, 90], [bench.At(0, 0), bench.At(1, 0)]);
        Run(request with { Method = CompositeMethod.Median });
        Assert.Equal([20, 40], [bench.At(0, 0), bench.At(1, 0)]);
        var error = Assert.Throws<TileEngineException>(() => Run(request with { Method = CompositeMethod.Mean }));
        Assert.StartsWith("classes have no mean", error.Message);
    }

    [Fact]
    public void AnImagesOwnPixelsAreNoDateAndStayWhereTheScenesHaveNone()
    {
        bench.Ingest(Row("old.tif", 900, 900, 900));

        var result = Run(new(Name, [Row("a.tif", 10, double.NaN), Row("b.tif", 21, double.NaN)]));

        Assert.Equal((2, 2), (result.Version, result.Scenes));
        Assert.Equal([16, 900, 900], [bench.At(0, 0), bench.At(1, 0), bench.At(2, 0)]);
    }

    private static double[] Band(Raster pixels, int band)
    {
        double[] values = new double[pixels.Width * pixels.Height];
        pixels.ReadData(band, values);
        return values;
    }

    private CompositeResult Run(CompositeRequest request) => CompositeJob.Run(bench.Store, request, bench.Context);

    private string Row(string name, params double[] values) =>
        bench.Tiff(name, values.Length, 1, NorthUp(West, North, 10), (x, _) => values[(int)((x - West) / 10)]);
}
