using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;
using TileEngine.Mosaic.Revising;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic;

/// <summary>
/// A request with its files open and checked, and no pixel read yet. Every machine that opens the same request over the
/// same version of the image has the same pipeline.
/// </summary>
internal sealed class OpenMosaic : IDisposable
{
    private const double MetresPerDegree = 111_000;
    private readonly MosaicRequest request;
    private readonly JobContext context;
    private readonly BlendMask? mask;
    private readonly LabelMap? labels;
    private readonly LabelFile? chosen;

    private OpenMosaic(MosaicRequest request, ImageSnapshot? existing, IStageResults results, JobContext context, bool leads)
    {
        request.Check();
        (this.request, this.context, Record) = (request, context, existing is null ? null : new SceneRecord(existing));
        try
        {
            var clouds = request.Blending.CloudRule;
            Given = request.Inputs.Count == 0 ? null : ScenePlan.Create(
                request.Inputs, request.Options, existing, context, singlePass: true, trimsCollars: true, clouds);
            Options = request.Blending.Following(Record?.Summary?.Flags).For(Given?.Kind ?? ImageKinds.Of(existing!));
            Options.Check();
            Change = leads && !Options.IsCollage ? new(request, Options, Given?.Sources ?? [], Record, context) : null;
            Change?.Revision.Save(results);
            Revision = Options.IsCollage ? Revision.Adding(Given!.Scenes.Count) : Change?.Revision ?? Revision.Load(results);
            Old = Revision.Members.Length == 0 ? null : new OldScenes(Record!, Revision, request, Options, context);
            Territory = Record is null || Revision.IsAfresh || Options.IsCollage ? null : new Territory(Record, Revision);
            if (Revision.Members.Length + Revision.Arrivals.Length == 0)
            {
                return;
            }

            var inputs = MakeInputs();
            CheckPurpose(inputs);
            mask = Options.Mask is { } path ? new BlendMask(path, inputs.Scenes[^1], context) : null;
            labels = request.Labels is { } output ? new LabelMap(output, Given ?? Old!.Plan, context) : null;
            chosen = request.LoadLabels is { } edited ? new LabelFile(edited, Given ?? Old!.Plan, FirstListed, context) : null;
            inputs = inputs with { Mask = mask is null ? null : mask.Read, ChosenScenes = chosen is null ? null : chosen.Read };
            Pipeline = new MosaicPipeline(inputs, results, context);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Null for a new image.</summary>
    public SceneRecord? Record { get; }

    /// <summary>The request's own files, if it has any.</summary>
    public ScenePlan? Given { get; }

    /// <summary>The image's, as they will be.</summary>
    public ImageProperties Properties => Given?.Properties ?? ImageProperties.Read(Record!.Image.Properties);

    /// <summary>With the defaults of the image and of its kind.</summary>
    public BlendOptions Options { get; }

    /// <summary>Null on a machine that only follows, and for a collage.</summary>
    public SceneChange? Change { get; }

    public Revision Revision { get; }

    /// <summary>The pipeline's first inputs, if the revision has members.</summary>
    public OldScenes? Old { get; }

    /// <summary>Null unless the image's recorded pixels are divided into those that stay and those that do not.</summary>
    public Territory? Territory { get; }

    /// <summary>Null if there is nothing to draw.</summary>
    public MosaicPipeline? Pipeline { get; }

    /// <summary>The added scenes, or all in a reblend, once the pipeline is prepared.</summary>
    public IReadOnlyList<BalancedScene> Scenes => Pipeline is not { } made ? [] :
    [
        .. from entry in made.Inputs.Scenes.Index().Skip(FirstListed)
           let exposure = made.ExposureOf(entry.Index)
           let name = request.Reblend ? Old!.Recorded[entry.Index].Origins[0] : entry.Item.Name
           select new BalancedScene(name, entry.Item.Level, exposure.Gains, exposure.Offsets),
    ];

    private int FirstListed => request.Reblend ? 0 : Revision.Members.Length;

    /// <summary>Decides what the request changes, and leaves that among the results for the machines that follow.</summary>
    public static OpenMosaic Lead(MosaicRequest request, ImageSnapshot? existing, IStageResults results, JobContext context) =>
        new(request, existing, results, context, leads: true);

    public static OpenMosaic Follow(MosaicRequest request, ImageSnapshot? existing, IStageResults results, JobContext context) =>
        new(request with { Labels = null }, existing, results, context, leads: false);

    /// <summary>Writes the label map, if the request asks for one, once the pipeline is prepared.</summary>
    public void WriteLabels() => labels?.Write(Pipeline!, FirstListed);

    public void Dispose()
    {
        Pipeline?.Dispose();
        mask?.Dispose();
        chosen?.Dispose();
        Old?.Dispose();
        Given?.Dispose();
    }

    /// <summary>Roughly: feet pass for metres, and a degree has its length at the equator.</summary>
    private static double PixelMetresOf(ImageProperties image) => image is { Crs: { } crs, Transform: { } transform }
        ? Math.Sqrt(Math.Abs(transform.Determinant)) * (crs.IsGeographic ? MetresPerDegree : 1)
        : 0;

    private MosaicInputs MakeInputs()
    {
        var plan = Given ?? Old!.Plan;
        IScene[] scenes = [.. Old?.Scenes ?? [], .. Revision.Arrivals.Select(position => FlaggedScene.Of(Given!, position))];
        var sources = (Old?.Plan.Sources ?? []).Concat(Revision.Arrivals.Select(position => Given!.Sources[position]));
        var inputs = new MosaicInputs(scenes, plan.Format.Bands, plan.Format.Type, Options)
        {
            Kind = plan.Kind,
            PixelMetres = PixelMetresOf(plan.Properties),
            NoData = plan.Properties.NoData,
            Turn = FullTurn.Of(plan.Properties, plan.Bounds.Union(Record?.Image.Bounds ?? default)),
            OldRoles = Old?.Roles ?? [],
            Stamps = [.. sources.Select(source => new SceneStamp(source.Date, Uri.UnescapeDataString(source.Name)))],
            Reference = Options.Reference is { } name ? FindReference(name) : null,
        };
        if (Record?.Image is not { } image || Revision.IsAfresh)
        {
            return inputs;
        }

        var margins = scenes.Select(scene => scene.Area.Inflate(inputs.Margin).Coarser(-scene.Level));
        var near = inputs.Wraps ? [image.Bounds] : margins;
        var all = new StoredPart([image.Bounds], (level, area) => image.ReadRegion(level, area));
        return inputs with { Existing = Territory?.Within(near, context) ?? new ExistingImage(image.Bounds, all) };
    }

    private void CheckPurpose(MosaicInputs inputs)
    {
        if (inputs.Options.IsTransfer && inputs.Scenes.Count < 2 && inputs.Existing is null)
        {
            throw TileEngineException.Invalid(
                "--mask and --grain lay the last file into another; give two files, or an image that exists");
        }

        if (request.Blending.Wrap && !inputs.Options.RemovesSteps)
        {
            context.Warn("--wrap leaves any step at the join: a feather or a plain cut cannot join edges that do not overlap");
        }

        if (request.Blending.Wrap && Properties.Canvas is { Width: var turn } && inputs.Bounds.Width > turn)
        {
            context.Warn($"the scenes reach past their canvas of {turn} pixels, so --wrap joins their own outer edges");
        }
    }

    /// <summary>By its path, or failing that by its name. Null for a scene of the image that lies out of reach.</summary>
    private int? FindReference(string name)
    {
        string alias = SceneNames.Normalised(name);
        string full = alias != name || name.Length == 0 || name.Contains('\0') ? alias : Path.GetFullPath(name);
        var given = Revision.Arrivals.Select(position => Given!.Sources[position])
            .Select(source => source.Locations.SelectMany(path => (string[])[path, Path.GetFileName(path)]).Append(source.Name));
        var aliases = (Old?.Recorded.Select(scene => scene.Aliases) ?? []).Concat(given).ToList();
        return Called(full) is [.., var last] ? last
            : Called(alias) is [var only] ? only
            : Called(alias) is { Count: > 1 } many
                ? throw TileEngineException.Invalid($"--reference '{name}' is the name of {many.Count} scenes; give its path")
            : Record?.Called(alias).Any() == true ? null
            : throw TileEngineException.Invalid($"--reference '{alias}' is not one of the scenes");

        List<int> Called(string wanted) => [.. Enumerable.Range(0, aliases.Count).Where(i => aliases[i].Contains(wanted))];
    }
}
