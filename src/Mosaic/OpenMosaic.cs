using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic;

/// <summary>
/// A request with its files open and checked, and no pixel read yet. Every machine that opens the same request over the
/// same version of the image has the same pipeline.
/// </summary>
internal sealed class OpenMosaic : IDisposable
{
    private const double MetresPerDegree = 111_000;
    private readonly JobContext context;
    private readonly BlendMask? mask;
    private readonly LabelMap? labels;

    public OpenMosaic(MosaicRequest request, ImageSnapshot? existing, IStageResults results, JobContext context)
    {
        request.Blending.Check();
        this.context = context;
        Plan = ScenePlan.Create(
            request.Inputs, request.Options, existing, context, singlePass: true, trimsCollars: true, request.Blending.Clouds);
        try
        {
            var options = request.Blending.For(Plan.Kind);
            options.Check();
            var inputs = new MosaicInputs(Plan.Scenes, Plan.Format.Bands, Plan.Format.Type, options)
            {
                Kind = Plan.Kind,
                PixelMetres = PixelMetresOf(Plan.Properties),
                Existing = existing is null
                    ? null
                    : new ExistingImage(existing.Bounds, (level, area) => existing.ReadRegion(level, area)),
                NoData = Plan.Properties.NoData,
                Reference = options.Reference is { } name ? FindReference(name) : null,
            };
            CheckPurpose(inputs);
            mask = options.Mask is { } path ? new BlendMask(path, Plan.Scenes[^1], context) : null;
            labels = request.Labels is { } output ? new LabelMap(output, Plan, context) : null;
            Pipeline = new MosaicPipeline(inputs with { Mask = mask is null ? null : mask.Read }, results, context);
        }
        catch
        {
            mask?.Dispose();
            Plan.Dispose();
            throw;
        }
    }

    public ScenePlan Plan { get; }

    public MosaicPipeline Pipeline { get; }

    /// <summary>Once the pipeline is prepared.</summary>
    public IReadOnlyList<BalancedScene> Scenes => [.. Plan.Scenes
        .Select((scene, index) => (scene, Exposure: Pipeline.ExposureOf(index)))
        .Select(entry => new BalancedScene(entry.scene.Name, entry.scene.Level, entry.Exposure.Gains, entry.Exposure.Offsets))];

    /// <summary>Writes the label map, if the request asks for one, once the pipeline is prepared.</summary>
    public void WriteLabels() => labels?.Write(Pipeline);

    public void Dispose()
    {
        Pipeline.Dispose();
        mask?.Dispose();
        Plan.Dispose();
    }

    /// <summary>Roughly: feet pass for metres, and a degree has its length at the equator.</summary>
    private static double PixelMetresOf(ImageProperties image) => image is { Crs: { } crs, Transform: { } transform }
        ? Math.Sqrt(Math.Abs(transform.Determinant)) * (crs.IsGeographic ? MetresPerDegree : 1)
        : 0;

    private void CheckPurpose(MosaicInputs inputs)
    {
        if (inputs.Options.IsTransfer && inputs.Scenes.Count < 2 && inputs.Existing is null)
        {
            throw TileEngineException.Invalid(
                "--mask and --grain lay the last file into another; give two files, or an image that exists");
        }

        if (inputs.Options.Wrap && !inputs.Wraps)
        {
            context.Warn("--wrap has no effect: a feather or a plain cut cannot join edges that do not overlap");
        }
    }

    /// <summary>By its path, or failing that by its file name.</summary>
    private int FindReference(string name)
    {
        string full = name.Length == 0 || name.Contains('\0') ? "" : Path.GetFullPath(name);
        var indices = Enumerable.Range(0, Plan.Scenes.Count);
        var byName = indices.Where(i => Path.GetFileName(Plan.Scenes[i].Name) == name).ToList();
        return indices.Where(i => Path.GetFullPath(Plan.Scenes[i].Name) == full).ToList() is [var first, ..] ? first
            : byName is [var only] ? only
            : throw TileEngineException.Invalid(byName.Count == 0
                ? $"--reference '{name}' is not one of the scenes"
                : $"--reference '{name}' is the name of {byName.Count} scenes; give its path");
    }
}
