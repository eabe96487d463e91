using TileEngine.Imaging.Rendering;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class RenderingTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void One_stretch_serves_every_tile_and_ignores_empty_pixels()
    {
        bench.Ingest(bench.Tiff("a.tif", 1200, 40, NorthUp(0, 0, 1), (x, _) => x > 1000 ? double.NaN : 7000 + x, noData: 0));
        var style = new DisplayStyle(bench.Image);

        Assert.Equal([0, 128, 255], ((int[])[0, 500, 999]).Select(x => Shown(style, 0, x, 9)), (a, b) => Math.Abs(a - b) <= 1);
        using var empty = style.Render(0, new PixelRect(1100, 0, 4, 4));
        Assert.True(empty.IsTransparent);
    }

    [Fact]
    public void Bands_ranges_and_colour_maps_can_be_chosen()
    {
        bench.Ingest(bench.Tiff("a.tif", 11, 1, null, (x, _) => x - 5.5, type: SampleType.Float32, bands: 5));
        using var rgb = new DisplayStyle(bench.Image, new() { Bands = [5, 1, 2], Range = [-5, 5, 0, 1, 5, -5] })
            .Render(0, new PixelRect(8, 0, 1, 1));
        using var mapped = new DisplayStyle(bench.Image, new() { ColourMap = "viridis", Range = [-5, 5] })
            .Render(0, new PixelRect(10, 0, 1, 1));

        Assert.Equal([204, 255, 51], rgb.Bytes.ToArray());
        Assert.Equal([0xfd, 0xe7, 0x25], mapped.Bytes.ToArray());
        Assert.Contains(
            "no band 6", Assert.Throws<TileEngineException>(() => new DisplayStyle(bench.Image, new() { Bands = [6] })).Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    [InlineData(-2)]
    public void A_slope_is_lit_the_same_at_every_level(int level)
    {
        // Rising eastwards at 30°, it faces west.
        bench.Ingest(
            bench.Tiff("a.tif", 128, 128, NorthUp(0, 0, 10), (x, _) => x * Math.Tan(Math.PI / 6), type: SampleType.Float32));
        double wanted = 255 * ((Math.Sqrt(0.5) * Math.Cos(Math.PI / 6)) + (0.5 * Math.Sin(Math.PI / 6)));
        using var picture = new DisplayStyle(bench.Image, new() { Relief = true })
            .Render(level, new PixelRect(32, 32, 64, 64).Coarser(level));
        Assert.All(picture.Bytes.ToArray().Distinct(), shade => Assert.Equal(wanted, shade, 1.0));
    }

    [Fact]
    public void A_relief_matches_gdaldem_across_tiles()
    {
        bench.Ingest(bench.Tiff("in.tif", 530, 300, NorthUp(0, 0, 30), (x, y) =>
            400 * Math.Sin(x / 500) * Math.Sin((x + y) / 900), type: SampleType.Float32));
        bench.Export("out.png", request => request with { Display = new DisplayOptions { Relief = true } });
        bench.Gdal("""
            want = gdal.DEMProcessing("", "in.tif", "hillshade", format="MEM").ReadAsArray().astype(int)
            assert np.abs(want - gdal.Open("out.png").ReadAsArray())[1:-1, 1:-1].max() <= 1
            """);
    }

    private static int Shown(DisplayStyle style, int level, long x, long y)
    {
        using var pixel = style.Render(level, new PixelRect(x, y, 1, 1));
        return pixel.Bytes[0];
    }
}
