using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Bands;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// A job's files, opened, checked against each other and the image, and placed on its grid. Making one reads only
/// headers, so a mismatch is found before any work.
/// </summary>
internal sealed class ScenePlan : IDisposable
{
    /// <summary>A scene lies over an earlier one unless that one's pixels are finer by more than this.</summary>
    private const double EquallyFine = 1.2;

    private readonly RasterFiles files;
    private readonly List<IRasterReader> readers = [];
    private readonly List<(IScene Scene, double PixelSize)> scenes = [];

    private ScenePlan(JobContext context) => files = new RasterFiles(context);

    /// <summary>In the order of the inputs.</summary>
    public IReadOnlyList<IScene> Scenes { get; private set; } = [];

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

    private bool TrimsCollars { get; init; }

    /// <param name="inputs">Files, folders, wildcards and @lists.</param>
    /// <param name="options">The user's overrides.</param>
    /// <param name="existing">The image to add to, or null for a new one.</param>
    /// <param name="context">The job's.</param>
    /// <param name="singlePass">True if each pixel of each scene will be read at most once.</param>
    /// <param name="trimsCollars">See <see cref="CollarTrimmer"/>.</param>
    public static ScenePlan Create(
        IReadOnlyList<string> inputs, SceneOptions options, ImageSnapshot? existing, JobContext context, bool singlePass,
        bool trimsCollars = false)
    {
        var plan = new ScenePlan(context) { TrimsCollars = trimsCollars };
        try
        {
            plan.Build([.. InputList.Expand(inputs, context)], options, existing, context, singlePass);
            return plan;
        }
        catch
        {
            plan.Dispose();
            throw;
        }
    }

    /// <summary>
    /// One stack for each level, the coarsest first. In each, finer scenes lie over coarser, and later over earlier.
    /// </summary>
    public List<SceneStack> Stacks()
    {
        var ranks = new Dictionary<double, double>();
        double first = 0;
        foreach (double size in scenes.Select(entry => entry.PixelSize).Order())
        {
            ranks[size] = first = size > first * EquallyFine ? size : first;
        }

        return [.. scenes.OrderByDescending(entry => entry.Scene.Level).ThenByDescending(entry => ranks[entry.PixelSize])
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

    public void Dispose()
    {
        readers.ForEach(reader => reader.Dispose());
        files.Dispose();
    }

    private void Build(List<string> paths, SceneOptions options, ImageSnapshot? existing, JobContext context, bool singlePass)
    {
        Limits.CheckLevel(options.Level ?? 0);
        if (paths.Count == 0)
        {
            throw TileEngineException.Invalid("no input file was given");
        }

        var reading = new ReadOptions
        {
            NoData = options.NoData,
            IgnoreAlpha = options.IgnoreAlpha,
            KeepsCodes = options.Kind == ImageKind.Classes || existing?.Format.IsCategorical == true,
            Page = options.Page,
            SinglePass = singlePass,
        };
        var opened = new List<SceneFile>();
        foreach (string path in paths)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            context.Report(new JobProgress("opening files", opened.Count / (double)paths.Count));
            var reader = Open(path, reading);
            var geo = FileGeoreference.Of(reader.Info, context);

            // A georeference describes the rows as they are stored.
            var own = reading with { IgnoreOrientation = geo.Transform is not null };
            opened.Add(new SceneFile(own.IgnoreOrientation && reader.Info.Orientation != 1 ? Open(path, own) : reader, geo));
        }

        var layout = SceneLayout.Of(opened, options, existing, context);
        var groups = options.Stack
            ? BandGroups.Of(layout.Footprints)
            : [.. layout.Footprints.Select(footprint => new[] { footprint })];
        var bands = groups.ConvertAll(group => SceneBands.Of([.. group.Select(part => part.File)]));
        (Format, FileCount) = (SceneFormat.Of(bands, options, existing), opened.Count);
        Kind = ImageKinds.Resolve(options.Kind, existing, Format, layout.Properties);
        var bandPlan = new BandPlan(bands, Format, layout.Properties, existing?.HasPixels == true, context.Warn);
        Properties = WithTagsOf(opened, layout.Properties, options, context) with { Kind = Kind, Bands = bandPlan.Bands };
        var extents = layout.Footprints.ToLookup(footprint => footprint.Level, footprint => footprint.Extent);
        foreach (var (group, own) in groups.Zip(bands))
        {
            int level = group.Min(part => part.Level);
            var finer = extents.Where(others => others.Key < level).SelectMany(others => others)
                .Concat(existing is not null && level > 0 ? [Box.Of(existing.Bounds)] : []);
            var parts = group.Select(part => (Scene: Place(part with { Level = level }, finer), part.File.Info.Bands)).ToList();
            var scene = parts.Count == 1 ? parts[0].Scene : new BandStack(parts, Format.Type, Properties.NoData);
            scenes.Add((bandPlan.Fit(scene, own), group.Min(part => part.PixelSize)));
        }

        Scenes = [.. scenes.Select(entry => entry.Scene)];

        IScene Place(Footprint footprint, IEnumerable<Box> finer)
        {
            var placement = Placement.Of(footprint, finer);
            Bounds = Bounds.Union(placement.Bounds);
            ResampledCount += placement is { ToFile: not null, IsMirror: false } ? 1 : 0;

            // A warp's or a trimmer's windows overlap, so it reads some pixels twice.
            var file = footprint.File;
            var again = reading with { SinglePass = false, IgnoreOrientation = file.Geo.Transform is not null };
            var resampling = Format.IsCategorical ? Resampling.Nearest : options.Resampling;
            bool trims = TrimsCollars && !Format.IsCategorical && CollarTrimmer.IsNeededFor(file.Info);
            var reader = singlePass && (trims || placement.ToFile is not null) ? Open(file.Path, again) : file.Reader;
            return new FileScene(trims ? new CollarTrimmer(reader) : reader, placement, resampling);
        }
    }

    private ImageProperties WithTagsOf(List<SceneFile> opened, ImageProperties known, SceneOptions options, JobContext context)
    {
        byte[]? profile = known.IccProfile
            ?? (options.Stack ? null : opened.Select(file => file.Info.IccProfile).FirstOrDefault(own => own is not null));
        if (profile is not null
            && opened.Find(file => file.Info.IccProfile is { } own && !own.AsSpan().SequenceEqual(profile)) is { } odd)
        {
            context.Warn($"{odd.Path} has another colour profile than the image; its colours are not converted");
        }

        if (!Format.IsCategorical)
        {
            ColourTables.WarnIfLookedUp(opened, context.Warn);
        }

        return known with
        {
            ColourTable = Format.IsCategorical ? ColourTables.Merge(known.ColourTable, opened, context.Warn) : null,
            IccProfile = profile,
            NoData = known.NoData ?? options.NoData
                ?? opened.Select(file => file.Info.NoData).FirstOrDefault(own => own is not null),
        };
    }

    private IRasterReader Open(string path, ReadOptions options)
    {
        readers.Add(files.Open(path, options));
        return readers[^1];
    }
}
