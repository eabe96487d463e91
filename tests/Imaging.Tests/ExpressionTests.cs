using TileEngine.Formats;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Tests;

public sealed class ExpressionTests
{
    private static readonly BandInfo[] Satellite =
        [new() { Name = "B3", Role = "green" }, new() { Name = "B4", Role = "red" }, new() { Name = "near infrared" }];

    [Theory]
    [InlineData("1 + 2 * 3 ^ 2", 19)]
    [InlineData("-2 ^ 2 + 2 ** 3 ** 2 + 2 ^ -1", 508.5)]
    [InlineData("8 / 4 / 2 - 3 - 1e-1", -2.1)]
    [InlineData("-7 % 3", 2)]
    [InlineData("not 1 > 2 and 0 or 3 <= 3", 1)]
    [InlineData("b1 + b3", 40)]
    [InlineData("B4 - B3", 10)]
    [InlineData("'near infrared' / RED", 1.5)]
    [InlineData("where(b1 == 10, clamp(b3, 0, 25), 1 / 0)", 25)]
    [InlineData("where(0 / 0 > 1, 1, 2)", double.NaN)]
    [InlineData("b1 / 0", double.NaN)]
    public void A_formula_means_what_it_does_on_paper(string text, double wanted)
    {
        var expression = new BandExpression(text, 3, Satellite);
        using var samples = new Raster(1, 1, expression.UsedBands.Count, SampleType.UInt8);
        samples.Write(0, 1, [.. expression.UsedBands.Select(band => 10.0 * (band + 1))]);
        using var result = expression.Evaluate(samples);
        Assert.Equal(((float)wanted, !double.IsNaN(wanted)), (result.Samples<float>()[0], result.HasDataAt(0, 0, 0)));
    }

    [Theory]
    [InlineData("", "at its end")]
    [InlineData("b1 b2", "an operator at character 4")]
    [InlineData("(b1", "')'")]
    [InlineData("b4", "b1 to b3")]
    [InlineData("B2", "named B3, B4")]
    [InlineData("0 < b1 < 1", "'and'")]
    [InlineData("system(1)", "the functions are")]
    [InlineData("min(1)", "takes 2")]
    public void A_wrong_formula_is_refused_with_its_fault(string text, string part) => Assert.Contains(part, Refusal(text));

    [Fact]
    public void Size_and_depth_are_bounded()
    {
        Assert.Contains("nested", Refusal(new string('(', 900) + "1" + new string(')', 900)));
        Assert.Contains("nested", Refusal(new string('-', 900) + "1"));
        Assert.Contains("operations", Refusal(string.Join('+', Enumerable.Repeat("b1", 200))));
        Assert.Contains("characters", Refusal("1" + new string(' ', 2000)));
    }

    [Fact]
    public void An_export_equals_numpy_on_physical_values_and_keeps_each_formula_s_gaps()
    {
        using var bench = new Workbench();
        bench.Gdal("""
            pixels = np.random.default_rng(1).integers(1, 9000, (3, 301, 517)).astype("u2")
            pixels[0, 5:40, 7:90], pixels[2, 30:60, 80:300], pixels[:, 200:, 400:] = 0, 0, 0
            write("in.tif", pixels, nodata=0, Scale=[1e-4, 2e-4, 1], Offset=[0.1, 0, 5], Description=["red", "nir", "heat"])
            """);
        bench.IngestNamed("in.tif");
        const string Text = "(nir-red)/(nir+red); where(b2 > 1, log(b3), max(b2, .5) ^ 1.5); sqrt(b2 - 1) + sin(b2) * exp(-b2)";
        bench.Export("out.tif", request => request with { Expression = Text });
        bench.Gdal("""
            raw, out = gdal.Open("in.tif").ReadAsArray(), gdal.Open("out.tif")
            red, nir, heat = np.where(raw == 0, np.nan, raw * [[[1e-4]], [[2e-4]], [[1]]] + [[[0.1]], [[0]], [[5]]])
            chosen = np.where(nir > 1, np.log(heat), np.maximum(nir, .5) ** 1.5) + 0 * heat
            wanted = [(nir - red) / (nir + red), chosen, np.sqrt(nir - 1) + np.sin(nir) * np.exp(-nir)]
            band = out.GetRasterBand(1)
            assert band.DataType == gdal.GDT_Float32 and np.isnan(band.GetNoDataValue()) and band.GetScale() in (None, 1)
            np.testing.assert_allclose(out.ReadAsArray(), wanted, rtol=2e-7, atol=1e-12)
            """);
    }

    [Fact]
    public void A_picture_follows_its_expression_gamma_and_colours()
    {
        using var bench = new Workbench();
        bench.Ingest(bench.Tiff("ramp.tif", 101, 2, null, (x, _) => Math.Floor(x), type: SampleType.UInt8));
        Assert.Equal([128, 255], Shown(new() { Range = [0, 100], Gamma = 2 }, null, x: 25));
        Assert.Equal([64, 255], Shown(new() { Range = [0, 1] }, "b1 / 100", x: 25));
        Assert.Equal([255, 128, 0, 255], Shown(new() { Range = [0, 100], ColourMap = "000,#f00,ffff00" }, null, x: 75));
        Assert.Equal([0, 0, 255, 0], Shown(new() { ColourMap = "30:0000ff00,30:f00,90:0f0" }, null, x: 29));
        Assert.Equal([170, 85, 0, 255], Shown(new() { ColourMap = "30:0000ff00,30:f00,90:0f0" }, null, x: 50));
        Assert.Equal(0, Shown(new(), "where(b1 > 50, b1, nan)", x: 50)[^1]);
        Assert.InRange(Shown(new(), "b1 * -1000", x: 50)[0], 126, 129);

        int[] Shown(DisplayOptions options, string? expression, int x)
        {
            using var pixel = new DisplayStyle(bench.Image, options, expression).Render(0, new PixelRect(x, 0, 1, 1));
            return [.. pixel.Bytes.ToArray().Select(value => (int)value), (int)(255 * pixel.CoverageAt(0, 0))];
        }
    }

    private static string Refusal(string text) =>
        Assert.Throws<TileEngineException>(() => new BandExpression(text, 3, Satellite)).Message;
}
