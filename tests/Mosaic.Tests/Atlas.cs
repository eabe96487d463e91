using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Tests;

/// <summary>A store and a folder of scenes, which are georeferenced so that a pixel of level 0 is a metre.</summary>
internal sealed class Atlas : IDisposable
{
    public Atlas() => Store = ImageStore.Open(Folder["store"]);

    public TempFolder Folder { get; } = new();

    public ImageStore Store { get; }

    public List<string> Warnings { get; } = [];

    public static double Truth(long x, long y) => 10000 * Pictures.Ground(x, y);

    public string Write(string name, PixelRect area, double gain = 1) => Write(name, area, (x, y) => gain * Truth(x, y));

    public string Write(string name, PixelRect area, Func<long, long, double> value) =>
        Write(name, new MemoryScene(area, (x, y, _) => value(x, y), type: SampleType.UInt16));

    public string Write(string name, MemoryScene scene)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Folder[name])!);
        using var file = File.Create(Folder[name]);
        var (area, size) = (scene.Area.Coarser(-scene.Level), Math.ScaleB(1, scene.Level));
        var options = new GeoTiffOptions { Transform = new Affine(area.X, size, 0, -area.Y, 0, -size), Crs = Crs.WebMercator };
        CogWriter.Write(file, new PixelSource(scene.Area, scene.Bands, scene.Type, scene.Read), options, new JobContext());
        return Folder[name];
    }

    public MosaicResult Run(MosaicRequest request) => MosaicJob.Run(Store, request, new JobContext { Warn = Warnings.Add });

    public MosaicResult Add(string image, params string[] files) => Run(new(image, files));

    public MosaicResult Remove(string image, params string[] scenes) => Run(new(image, []) { Remove = scenes });

    public List<SceneSummary> Scenes(string image) => [.. new SceneQuery(image).Run(Store.Get(image))];

    /// <summary>From the metres of the scenes to the pixels of an image.</summary>
    public PixelRect Place(string image, PixelRect area)
    {
        var transform = ImageGeoreference.Of(Store.Get(image))!.Transform;
        return area.Offset(-(long)transform.X0, (long)transform.Y0);
    }

    /// <summary>The first band in a rectangle of metres, row by row, with NaN where it is empty.</summary>
    public double[] Read(string image, PixelRect area, long? version = null)
    {
        using var pixels = Store.Get(image, version).ReadRegion(0, Place(image, area));
        double[] values = new double[(int)area.Area];
        pixels.ReadData(0, values);
        return values;
    }

    public void Dispose()
    {
        Store.Dispose();
        Folder.Dispose();
    }
}
