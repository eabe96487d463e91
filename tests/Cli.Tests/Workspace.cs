using System.Diagnostics;
using System.Text.Json;
using TileEngine.Canvas;

namespace TileEngine.Cli.Tests;

/// <summary>The built program, run in a temporary folder with its default store.</summary>
internal sealed class Workspace : IDisposable
{
    private readonly TempFolder folder = new();

    public Dictionary<string, string> Environment { get; } = [];

    public string this[string name] => folder[name];

    /// <summary>Runs a command line whose words hold no spaces.</summary>
    public ToolResult Run(string line)
    {
        var start = new ProcessStartInfo(Tools.TileEngine, line.Split(' ')) { WorkingDirectory = folder.Path };
        start.Environment.Remove("TILEENGINE_STORE");
        foreach (var (name, value) in Environment)
        {
            start.Environment[name] = value;
        }

        return Tools.Run(start);
    }

    public JsonElement Json(string line) => JsonSerializer.Deserialize<JsonElement>(Run(line).Succeeded());

    public void Put(string image, Raster pixels)
    {
        using var store = ImageStore.Open(folder["store"]);
        store.Edit(image, "test pixels", editor =>
        {
            editor.Define(new ImageFormat(pixels.Bands, pixels.Type));
            editor.Include(new PixelRect(0, 0, pixels.Width, pixels.Height));
            editor.Composite(new RasterSource(pixels));
        });
    }

    /// <summary>The samples of one pixel of level 0, then its coverage.</summary>
    public double[] Pixel(string image, long x, long y)
    {
        using var store = ImageStore.Open(folder["store"]);
        using var pixel = store.Get(image).ReadRegion(0, new PixelRect(x, y, 1, 1));
        return [.. Enumerable.Range(0, pixel.Bands).Select(band => pixel.SampleAt(0, 0, band)), pixel.CoverageAt(0, 0)];
    }

    public void Dispose() => folder.Dispose();
}
