using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Bands;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// One file as paint, at a place that the user gives. At a fractional level it is resampled to the next finer whole one.
/// A grey file paints every band, and 8 bits are scaled to 16 or back unless they are codes.
/// </summary>
internal sealed class PaintedFile : ITileSource, IDisposable
{
    private readonly RasterFiles files;
    private readonly IRasterReader reader;
    private readonly IScene scene;
    private readonly ImageFormat format;

    private PaintedFile(RasterFiles files, IRasterReader reader, IScene scene, ImageFormat format) =>
        (this.files, this.reader, this.scene, this.format) = (files, reader, scene, format);

    public int Level => scene.Level;

    public PixelRect Area => scene.Area;

    /// <summary>
    /// Opens a file for an image of the given format; <paramref name="at"/> is in pixels of <paramref name="level"/>. It takes on
    /// the colour profile of <paramref name="image"/>.
    /// </summary>
    public static PaintedFile Open(
        string path, Corner at, double level, ImageFormat format, JobContext context, ImageSnapshot? image = null)
    {
        Limits.CheckLevel(level);
        var files = new RasterFiles(context);
        try
        {
            var reader = files.Open(path, new ReadOptions { KeepsCodes = format.IsCategorical });
            var file = new SceneFile(reader.Info, new FileGeoreference(null, null, false));
            if (file.Info.Bands != format.Bands && file.Info.Bands != 1)
            {
                throw file.Refusal($"it has {file.Info.Bands} bands, but the image has {format.Bands}");
            }

            var resampling = format.IsCategorical ? Resampling.Nearest : Resampling.Bilinear;
            IScene scene = new FileScene(reader, Placement.Of(Footprint.At(file, at, level), []), resampling);
            if (image is not null && file.Info.Bands == format.Bands)
            {
                var properties = ImageProperties.Read(image.Properties);
                var colours = new ColourPlan(properties, format.Bands, ImageKinds.Of(image), context.Warn);
                scene = colours.Fit(scene, SceneBands.Of([file]));
            }

            return new(files, reader, scene, format);
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    public bool Touches(PixelRect area) => Area.Intersects(area);

    public Raster? ReadTile(long x, long y)
    {
        var own = scene.Read(PixelRect.OfTile(x, y));
        double gain = (reader.Info.Type, format.Type) switch
        {
            _ when format.IsCategorical => 1,
            (SampleType.UInt8, SampleType.UInt16) => 257,
            (SampleType.UInt16, SampleType.UInt8) => 1.0 / 257,
            _ => 1,
        };
        if (own is null || (own.Bands == format.Bands && gain == 1))
        {
            return own;
        }

        using (own)
        {
            BandMap[] maps = [.. Enumerable.Range(0, format.Bands).Select(band => new BandMap(band % own.Bands, gain))];
            return MappedScene.Map(own, maps, format.Type);
        }
    }

    public void Dispose()
    {
        reader.Dispose();
        files.Dispose();
    }
}
