using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Bands;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Opening;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// A job's files, checked against each other and the image, and placed on its grid. Making one reads only
/// headers, so a mismatch is found before any work.
/// </summary>
internal sealed class ScenePlan : IDisposable
{
    /// <summary>A scene lies over an earlier one unless that one's pixels are finer by more than this.</summary>
    private const double EquallyFine = 1.2;

    private readonly JobContext context;
    private readonly SceneOpener opener;
    private readonly bool trimsCollars;
    private readonly List<PlacedScene> placed = [];

    private ScenePlan(JobContext context, bool trimsCollars) =>
        (this.context, opener, this.trimsCollars) = (context, new SceneOpener(context), trimsCollars);

    /// <summary>In the order of the inputs.</summary>
    public IReadOnlyList<IScene> Scenes { get; private set; } = [];

    /// <summary>For each scene, how to open it again.</summary>
    public IReadOnlyList<SceneSource> Sources { get => field ??= placed.ConvertAll(scene => scene.ToSource()); private set; }

    /// <summary>For each scene, its <see cref="CloudMask"/>, or null if it has none.</summary>
    public IReadOnlyList<IScene?> Clouds { get; private set; } = [];

    public ImageFormat Format { get; private set; } = null!;

    /// <summary>The rectangle around the scenes, on level 0.</summary>
    public PixelRect Bounds { get; private set; }

    /// <summary>What the image will remember, once prepared.</summary>
    public ImageProperties Properties { get; private set; } = new();

    /// <summary>The image's own kind, or the one that a new image gets.</summary>
    public ImageKind Kind { get; private set; }

    public int FileCount { get; private set; }

    /// <summary>How many of the files were off the grid.</summary>
    public int ResampledCount { get; private set; }

    /// <param name="inputs">Files, folders, wildcards, @lists, addresses and STAC documents.</param>
    /// <param name="options">The user's overrides.</param>
    /// <param name="existing">The image to add to, or null for a new one.</param>
    /// <param name="context">The job's.</param>
    /// <param name="singlePass">True if each pixel of each scene will be read at most once.</param>
    /// <param name="trimsCollars">See <see cref="CollarTrimmer"/>.</param>
    /// <param name="clouds">The kind of mask files to find, if any.</param>
    public static ScenePlan Create(
        IReadOnlyList<string> inputs, SceneOptions options, ImageSnapshot? existing, JobContext context, bool singlePass,
        bool trimsCollars = false, CloudMethod clouds = CloudMethod.Off)
    {
        var known = existing is null ? null : ImageProperties.Read(existing.Properties);
        string question = $"inputs {(options.Bbox is null || known is null ? null : "in " + known.Crs?.Identity)}";
        var expanded = context.Facts?.Get(question, () => ListedInputs.Of(Expand())).Restore(clouds, context) ?? Expand();
        return new ScenePlan(context, trimsCollars).Built(plan => plan.Build(expanded, options, existing, singlePass));

        SceneInputs Expand() => SceneInputs.Expand(inputs, options, clouds, known, context);
    }

    /// <summary>For a picture that no store holds. The top left corner of the layers and their frame is its (0, 0).</summary>
    public static ScenePlan OfLayers(StitcherLayers layers, JobContext context) => new ScenePlan(context, false).Built(plan =>
    {
        plan.opener.Expect(layers.Paths.Select(path => (new SceneInput(path), StitcherLayers.ReadingOf(page: 0))));
        var files = layers.Paths.SelectMany(path => layers.Open(path, plan.opener)).ToList();
        var covered = files.Aggregate(default(PixelRect), (all, file) => all.Union(StitcherLayers.AreaOf(file)));
        var whole = covered.Union(layers.Frame);
        var options = new SceneOptions { At = new(covered.X - whole.X, covered.Y - whole.Y), Kind = ImageKind.Photo };
        plan.Arrange(files, new SceneInputs([], null, null), options, existing: null);
        plan.Properties = plan.Properties with { Position = new(whole.X, whole.Y) };
    });

    /// <summary>Opens scenes that were once added to an image, where they lay then. It repeats none of their warnings.</summary>
    public static ScenePlan Reopen(
        IReadOnlyList<SceneSource> sources, ImageSnapshot existing, JobContext context, bool singlePass,
        bool trimsCollars = false) =>
        new ScenePlan(context with { Warn = _ => { } }, trimsCollars).Built(plan => plan.Rebuild(sources, existing, singlePass));

    /// <summary>
    /// One stack for each level, the coarsest first. In each, finer scenes lie over coarser, and later over earlier.
    /// </summary>
    public List<SceneStack> Stacks()
    {
        var ranks = new Dictionary<double, double>();
        double first = 0;
        foreach (double size in placed.Select(scene => scene.PixelSize).Order())
        {
            ranks[size] = first = size > first * EquallyFine ? size : first;
        }

        return [.. Scenes.Zip(placed, (scene, place) => (Scene: scene, Rank: ranks[place.PixelSize]))
            .OrderByDescending(entry => entry.Scene.Level).ThenByDescending(entry => entry.Rank)
            .GroupBy(entry => entry.Scene.Level, entry => entry.Scene)
            .Select(level => new SceneStack([.. level], Format.IsCategorical))];
    }

    /// <summary>
    /// Defines a new image, grows the bounds, and stores what it keeps from its files. Its stretch follows at the commit.
    /// </summary>
    public void Prepare(ImageEditor editor)
    {
        if (editor.Base is null)
        {
            editor.Define(Format);
        }

        editor.Include(Bounds);
        foreach (var (key, value) in Properties.Entries())
        {
            editor.SetProperty(key, value);
        }

        editor.BeforeCommit(() => StoredStretch.Renew(editor, Properties));
    }

    /// <summary>Changes when one of a scene's files is replaced. It reads none of them.</summary>
    public string VersionOf(int scene) =>
        string.Join(' ', placed[scene].Parts.Select(part => opener.VersionOf(part.File.Input.Location)));

    public void Dispose() => opener.Dispose();

    private static List<PlacedScene> Place(SceneLayout layout, SceneOptions options, ImageSnapshot? existing)
    {
        var extents = layout.Footprints.ToLookup(footprint => footprint.Level, footprint => footprint.Extent);
        return BandGroups.Of(layout.Footprints, options.Stack).ConvertAll(group =>
        {
            int level = group.Min(part => part.Level);
            var finer = extents.Where(others => others.Key < level).SelectMany(others => others)
                .Concat(existing is not null && level > 0 ? [Box.Of(existing.Bounds)] : []);
            return PlacedScene.Of(group, level, finer, options.Resampling);
        });
    }

    private static List<PlacedScene> Cropped(List<PlacedScene> scenes, IReadOnlyList<Crop> readings, ImageProperties image)
    {
        var transform = image.Transform ?? throw TileEngineException.Invalid("--bbox needs files that are georeferenced");
        return readings.Select(crop => crop.Apply(scenes, new(image.Crs, transform))).FirstOrDefault(kept => kept.Count > 0)
            ?? throw Crop.MeetsNothing(readings);
    }

    private ScenePlan Built(Action<ScenePlan> build)
    {
        try
        {
            build(this);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private void Build(SceneInputs inputs, SceneOptions options, ImageSnapshot? existing, bool singlePass)
    {
        Limits.CheckLevel(options.Level ?? 0);
        var reading = new ReadOptions
        {
            NoData = options.NoData,
            IgnoreAlpha = options.IgnoreAlpha,
            KeepsCodes = options.Kind == ImageKind.Classes || existing?.Format.IsCategorical == true,
            Page = options.Page,
            SinglePass = singlePass,
        };
        opener.Expect(inputs.Files.Select(input => (input, reading)));
        Arrange([.. inputs.Files.Select(input => opener.Open(input, reading))], inputs, options, existing);
        context.Facts?.Set("plan", Digest());
    }

    /// <summary>Of all that the image had a say in. With the files' headers it decides the scenes' pixels.</summary>
    private string Digest()
    {
        var hash = new XxHash128();
        hash.Append(Encoding.UTF8.GetBytes($"{Format} {Kind} {string.Concat(Properties.Entries())}"));
        placed.ForEach(scene => hash.Append(scene.ToSource().Relocated(_ => "").ToJson()));
        return Convert.ToHexString(hash.GetCurrentHash());
    }

    private void Arrange(List<SceneFile> files, SceneInputs inputs, SceneOptions options, ImageSnapshot? existing)
    {
        var layout = SceneLayout.Of(files, options, existing, context);
        var scenes = Place(layout, options, existing);
        scenes = inputs.Crops is { } crops ? Cropped(scenes, crops, layout.Properties) : scenes;
        var bands = scenes.ConvertAll(scene => scene.Bands());
        Format = SceneFormat.Of(bands, options, existing);
        Kind = ImageKinds.Resolve(options.Kind, existing, Format, layout.Properties);
        Kind.CheckQuality(Format.Quality);
        bool isNew = existing?.HasPixels != true;
        var bandPlan = new BandPlan(bands, Format, layout.Properties, !isNew, context.Warn);
        var opened = bands.SelectMany(scene => scene.Files).ToList();
        var known = PhotoProperties.Of(layout.Properties, layout.Footprints, isNew, context.Warn);
        Properties = WithTagsOf(opened, known, options, isNew) with { Kind = Kind, Bands = bandPlan.Bands };
        placed.AddRange(inputs.Masks is { } masks ? WithMasks(scenes, masks) : scenes);
        Assemble(bands, bandPlan);
    }

    private void Rebuild(IReadOnlyList<SceneSource> sources, ImageSnapshot existing, bool singlePass)
    {
        (Format, Kind, Properties) = (existing.Format, ImageKinds.Of(existing), ImageProperties.Read(existing.Properties));
        var reading = new ReadOptions { KeepsCodes = Format.IsCategorical, SinglePass = singlePass };
        opener.Expect(sources.SelectMany(source => PlacedScene.FilesOf(source, reading)));
        placed.AddRange(sources.Select(source => PlacedScene.Reopen(source, opener, reading)));
        Sources = sources;
        if (sources.Count > 0)
        {
            var bands = placed.ConvertAll(scene => scene.Bands());
            SceneFormat.Of(bands, new SceneOptions(), existing);
            Assemble(bands, new BandPlan(bands, Format, Properties, existing.HasPixels, context.Warn));
        }
    }

    private IEnumerable<PlacedScene> WithMasks(List<PlacedScene> scenes, MaskFinder finder)
    {
        var masks = scenes.ConvertAll(scene => scene.FindMask(finder, opener));
        opener.Expect(masks.Select(mask => (mask, CloudMask.Reading)));
        return scenes.Zip(masks, (scene, mask) => scene.WithMask(CloudMask.Open(opener, mask, finder.Method), finder.Method));
    }

    private void Assemble(List<SceneBands> bands, BandPlan bandPlan)
    {
        var colours = new ColourPlan(Properties, Format.Bands, Kind, context.Warn);
        Scenes = [.. placed.Zip(bands, (scene, own) => colours.Fit(bandPlan.Fit(Pixels(scene), own), own))];
        Clouds = placed.ConvertAll(scene => scene.Clouds(opener));
        Bounds = placed.Aggregate(default(PixelRect), (all, scene) => all.Union(scene.Bounds));
        FileCount = placed.Sum(scene => scene.Parts.Count);
        ResampledCount = placed.Sum(scene => scene.Parts.Count(part => part.Placement is { Map: not null, IsMirror: false }));
    }

    private IScene Pixels(PlacedScene scene)
    {
        var (resampling, trims) = Format.IsCategorical ? (Resampling.Nearest, false) : (scene.Resampling, trimsCollars);
        List<(IScene Scene, int Bands)> parts = [.. scene.Parts.Select(
            part => (opener.Place(part.File, part.Placement, scene.Area, resampling, trims), part.File.Info.Bands))];
        return parts.Count == 1 ? parts[0].Scene : new BandStack(parts, Format.Type, Properties.NoData);
    }

    private ImageProperties WithTagsOf(List<SceneFile> opened, ImageProperties known, SceneOptions options, bool isNew)
    {
        if (!Format.IsCategorical)
        {
            ColourTables.WarnIfLookedUp(opened, context.Warn);
        }

        return known with
        {
            ColourTable = Format.IsCategorical ? ColourTables.Merge(known.ColourTable, opened, context.Warn) : null,
            IccProfile = ColourPlan.ProfileOf(known, hasColours: !isNew && Kind == ImageKind.Photo, Format.Bands, opened),
            NoData = known.NoData ?? options.NoData
                ?? opened.Select(file => file.Info.NoData).FirstOrDefault(own => own is not null),
        };
    }
}
