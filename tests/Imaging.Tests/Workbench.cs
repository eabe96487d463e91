using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

/// <summary>A store with one image in a temporary folder, and ways to make files for it.</summary>
internal sealed class Workbench : IDisposable
{
    public const string Name = "image";

    public Workbench()
    {
        Store = ImageStore.Open(Folder["store"], MemoryBudget.DefaultBytes);
        Context = new JobContext { Warn = Warnings.Add };
    }

    public TempFolder Folder { get; } = new();

    public ImageStore Store { get; }

    public JobContext Context { get; }

    public List<string> Warnings { get; } = [];

    public ImageSnapshot Image => Store.Get(Name);

    public static Affine NorthUp(double west, double north, double size) => new(west, size, 0, north, 0, -size);

    /// <summary>
    /// A TIFF whose samples are a function of its pixels' centres in its own coordinates, and empty where that is NaN.
    /// </summary>
    public string Tiff(
        string name, int width, int height, Affine? transform, Func<double, double, double> value,
        string? crs = "EPSG:32618", SampleType type = SampleType.UInt16, int bands = 1, double? noData = null)
    {
        var source = new PixelSource(new PixelRect(0, 0, width, height), bands, type, area =>
        {
            var pixels = new Raster((int)area.Width, (int)area.Height, bands, type);
            foreach (var (i, (column, row)) in area.Cells().Index())
            {
                var (x, y) = (transform ?? Affine.Identity).Apply(column + 0.5, row + 0.5);
                double sample = value(x, y);
                pixels.Write(i * bands, 1, Enumerable.Repeat(double.IsNaN(sample) ? 0 : sample, bands).ToArray());
                pixels.EnsureCoverage()[i] = double.IsNaN(sample) ? 0 : 1;
            }

            return pixels;
        });
        var system = transform is null || crs is null ? null : Crs.Parse(crs);
        var options = new GeoTiffOptions { Transform = transform, Crs = system, NoData = noData };
        using var file = File.Create(Folder[name]);
        CogWriter.Write(file, source, options, Context);
        return Folder[name];
    }

    public IngestResult Ingest(params string[] files) => Ingest(new SceneOptions(), files);

    public IngestResult Ingest(SceneOptions options, params string[] files) =>
        IngestJob.Run(Store, new IngestRequest(Name, files) { Options = options }, Context);

    public string Export(string name, Func<ExportRequest, ExportRequest>? change = null)
    {
        var request = new ExportRequest(Name, Folder[name]);
        return ExportJob.Run(Store, change?.Invoke(request) ?? request, Context).Output;
    }

    /// <summary>One pixel's first band, or NaN if it is not opaque.</summary>
    public double At(long x, long y, int level = 0)
    {
        using var pixel = Image.ReadRegion(level, new PixelRect(x, y, 1, 1));
        return pixel.IsOpaque ? pixel.SampleAt(0, 0, 0) : double.NaN;
    }

    /// <summary>Asserts that a level is opaque and, away from its rim, holds a function of its pixels' coordinates.</summary>
    public void AssertHolds(Func<double, double, double> value, double tolerance = 0, int rim = 0, int level = 0)
    {
        var (image, area) = (Image, Image.Bounds.Coarser(level));
        var transform = ImageGeoreference.Of(image)?.TransformOf(area, level) ?? Affine.Shift(area.X, area.Y);
        using var pixels = image.ReadRegion(level, area);
        Assert.True(pixels.IsOpaque, "the image has a gap");
        foreach (var (column, row) in new PixelRect(0, 0, area.Width, area.Height).Inflate(-rim).Cells())
        {
            var (x, y) = transform.Apply(column + 0.5, row + 0.5);
            double got = pixels.SampleAt((int)column, (int)row, 0);
            Assert.True(Math.Abs(got - value(x, y)) <= tolerance, $"pixel {column},{row} is {got}, not {value(x, y)}");
        }
    }

    /// <summary>Runs a Python script, with numpy and GDAL imported, in the folder.</summary>
    public void Gdal(string script)
    {
        Tools.RequirePythonModules("osgeo", "numpy");
        const string Prelude = """
            import os, sys, numpy as np
            from osgeo import gdal, osr
            gdal.UseExceptions()
            os.chdir(sys.argv[1])

            """;
        Tools.Run(Tools.Python, "-c", Prelude + script, Folder.Path).Succeeded();
    }

    public void Dispose()
    {
        Store.Dispose();
        Folder.Dispose();
    }
}
