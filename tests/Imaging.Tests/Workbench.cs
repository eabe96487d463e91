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

    /// <summary>Ingests files of the folder by their names.</summary>
    public IngestResult IngestNamed(string names, SceneOptions? options = null) =>
        Ingest(options ?? new SceneOptions(), [.. names.Split(' ').Select(name => Folder[name])]);

    /// <summary>One pixel's bands, with NaN for those that have no data.</summary>
    public double[] BandsAt(long x, long y, int level = 0)
    {
        using var pixel = Image.ReadRegion(level, new PixelRect(x, y, 1, 1));
        var bands = Enumerable.Range(0, pixel.Bands);
        return [.. bands.Select(band => pixel.HasDataAt(0, 0, band) ? pixel.SampleAt(0, 0, band) : double.NaN)];
    }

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
            from osgeo import gdal, gdal_array, osr
            gdal.UseExceptions()
            os.chdir(sys.argv[1])

            def write(name, pixels, x=0, nodata=None, options=(), **bands):
                "A GeoTIFF x metres east of a fixed point. Scale=[2, 3] calls SetScale on each band."
                kind = gdal_array.NumericTypeCodeToGDALTypeCode(pixels.dtype)
                file = gdal.GetDriverByName("GTiff").Create(name, *pixels.shape[:0:-1], len(pixels), kind, list(options))
                file.SetProjection("EPSG:32633")
                file.SetGeoTransform([500000 + x, 1, 0, 5000000, 0, -1])
                for setter, values in (bands | ({} if nodata is None else {"NoDataValue": [nodata] * len(pixels)})).items():
                    for number, value in enumerate(values, 1):
                        getattr(file.GetRasterBand(number), "Set" + setter)(value)
                file.WriteArray(pixels)

            def flat(values, kind, side=8):
                return np.array(values, kind)[:, None, None] * np.ones((side, side), kind)

            """;
        Tools.Run(Tools.Python, "-c", Prelude + script, Folder.Path).Succeeded();
    }

    public void Dispose()
    {
        Store.Dispose();
        Folder.Dispose();
    }
}
