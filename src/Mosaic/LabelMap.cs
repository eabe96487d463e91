using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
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

    public void Write(MosaicPipeline pipeline)
    {
        var type = MosaicTiles.LabelType(plan.Scenes.Count);
        var source = new PixelSource(Area, 1, type, part =>
        {
            var numbers = Raster.Transparent((int)part.Width, (int)part.Height, 1, type);
            foreach (var own in pipeline.Levels)
            {
                Enlarging.Paste(own.Labels, level, part, numbers, part);
            }

            return numbers;
        })
        {
            IsCategorical = true,
        };
        var place = plan.Properties.Transform is { } transform ? new ImageGeoreference(plan.Properties.Crs, transform) : null;
        var options = new GeoTiffOptions { Transform = place?.TransformOf(Area, level), Crs = place?.Crs, NoData = 0 };
        PendingOutput.WriteFile(path, stream => CogWriter.Write(stream, source, options, context));
    }
}
