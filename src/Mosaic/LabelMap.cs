using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <summary>A GeoTIFF, at the finest scene's resolution, with the number of the scene that each pixel comes from, or 0.</summary>
internal sealed class LabelMap
{
    private readonly string path;
    private readonly ScenePlan plan;
    private readonly JobContext context;
    private readonly int level;

    /// <summary>Refuses a path that cannot work, before the mosaic's work begins.</summary>
    public LabelMap(string path, ScenePlan plan, JobContext context)
    {
        (this.path, this.plan, this.context, level) = (path, plan, context, plan.Scenes.Min(scene => scene.Level));
        bool isTiff = Path.GetExtension(path).ToUpperInvariant() is ".TIF" or ".TIFF";
        if (!isTiff || path.Contains('\0') || Directory.Exists(path))
        {
            throw TileEngineException.Invalid($"--labels needs the name of a .tif file, not '{path}'");
        }

        string full = Path.GetFullPath(path), folder = Path.GetDirectoryName(full)!;
        if (plan.Scenes.Any(scene => Path.GetFullPath(scene.Name) == full))
        {
            throw TileEngineException.Invalid($"--labels would overwrite the scene {path}");
        }

        if (!Directory.Exists(folder))
        {
            throw new TileEngineException(FailureKind.NotFound, $"cannot write {path}: there is no folder {folder}");
        }

        CogWriter.CheckFits(Area, context.Memory);
    }

    private PixelRect Area => plan.Bounds.Coarser(level);

    /// <param name="pipeline">Prepared.</param>
    /// <param name="firstInput">The one that gets the number 1. Those before it count as none.</param>
    public void Write(MosaicPipeline pipeline, int firstInput)
    {
        int count = plan.Scenes.Count;
        var type = count <= byte.MaxValue ? SampleType.UInt8 : count <= ushort.MaxValue ? SampleType.UInt16 : SampleType.UInt32;
        var source = new PixelSource(Area, 1, type, part => Read(pipeline, part, firstInput, type))
        {
            IsCategorical = true,
        };
        var place = plan.Properties.Transform is { } transform ? new ImageGeoreference(plan.Properties.Crs, transform) : null;
        var tags = ExportTags.Of(plan.Properties, plan.Bounds, Area, level) with { Exif = null, Xmp = null };
        var options = new GeoTiffOptions
        {
            Transform = place?.TransformOf(Area, level),
            Crs = place?.Crs,
            NoData = 0,
            Tags = tags,
        };
        PendingOutput.WriteFile(path, stream => CogWriter.Write(stream, source, options, context));
    }

    private Raster Read(MosaicPipeline pipeline, PixelRect part, int firstInput, SampleType type)
    {
        using var inputs = Raster.Transparent((int)part.Width, (int)part.Height, 1, SampleType.Int32);
        foreach (var own in pipeline.Levels.Where(own => own.Level >= level))
        {
            Enlarging.Paste(own.Labels, level, part, inputs, part);
        }

        var numbers = Raster.Transparent(inputs.Width, inputs.Height, 1, type);
        using var values = new Scratch<double>((int)part.Area);
        inputs.Read(0, 1, values.Span);
        for (int i = 0; i < values.Span.Length; i++)
        {
            values.Span[i] = Math.Max(0, values.Span[i] - firstInput);
            numbers.Coverage[i] = values.Span[i] > 0 ? 1 : 0;
        }

        numbers.Write(0, 1, values.Span);
        return numbers;
    }
}
