using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Exr;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

public sealed class ExrWindowTests
{
    [Fact]
    public void Layers_lie_at_their_data_windows_and_an_export_keeps_its_place_in_the_display_window()
    {
        string header = Tools.RequireProgram("exrheader");
        using var bench = new Workbench();
        bench.Ingest(Layer("a.exr", 120, 170, 0.25), Layer("b.exr", 150, 180, 900));
        Assert.Equal((new PixelRect(0, 0, 70, 30), 0.25, 900), (bench.Image.Bounds, bench.At(0, 0), bench.At(69, 29)));
        Assert.Equal(new PixelRect(-120, -170, 1000, 500), Panorama.Of(bench.Image)?.Canvas);

        string printed = Tools.Run(header, bench.Export("out.exr", request => request with { Half = true })).Succeeded();
        string[] wanted = ["A, 16-bit", "Y, 16-bit", "box2i): (120 170) - (189 199)", "box2i): (0 0) - (999 499)"];
        Assert.All(wanted, line => Assert.Contains(line, printed));

        string Layer(string name, int left, int top, double value)
        {
            using var file = File.Create(bench.Folder[name]);
            var source = new PixelSource(new PixelRect(0, 0, 40, 20), 1, SampleType.Float32, part =>
            {
                var pixels = new Raster((int)part.Width, (int)part.Height, 1, SampleType.Float32);
                pixels.Samples<float>().Fill((float)value);
                return pixels;
            });
            ExrWriter.Write(file, source, new ExrOptions { Position = (left, top), Frame = new(0, 0, 1000, 500) }, bench.Context);
            return bench.Folder[name];
        }
    }
}
