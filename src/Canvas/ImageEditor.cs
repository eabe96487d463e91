using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Painting;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas;

/// <summary>
/// Collects the operations of one new version; see <see cref="ImageStore.Edit"/>. Each sees the ones before it, and is
/// clipped to the bounds. For one thread, and only until the callback returns.
/// </summary>
public sealed class ImageEditor
{
    /// <summary>The most tiles that painting or correcting may rewrite: a gigapixel. Wholly covered areas do not count.</summary>
    internal const int TilesMax = 1 << 14;

    private const long PixelsMax = (long)TilesMax * PixelRect.TileSize * PixelRect.TileSize;
    private readonly ImageLog log;
    private readonly NodeCache cache;
    private readonly Transaction transaction;
    private readonly StagedPages staging;
    private readonly JobContext job;
    private readonly List<Action> beforeCommit = [];
    private List<EditedArea> edited;
    private Draft? draft;
    private Dictionary<string, string>? properties;
    private PixelRect changed;
    private List<Placement> placements;
    private bool hasPainted;

    internal ImageEditor(
        ImageStore store, ImageLog log, Transaction transaction, StagedPages staging, ImageSnapshot? current, EditOptions options)
    {
        (this.log, cache, this.transaction, this.staging, Base) = (log, store.Cache, transaction, staging, current);
        job = new JobContext
        {
            Memory = options.Memory?.TotalBytes < store.Memory.TotalBytes ? options.Memory : store.Memory,
            ScratchFolder = store.ScratchFolder,
            Report = progress => options.Progress?.Invoke(Math.Min(1, progress.Fraction)),
            Warn = message => options.Warn?.Invoke(message),
            Cancellation = options.Cancellation,
        };
        placements = [.. current?.State.Placements ?? []];
        edited = [.. current?.State.Edited ?? []];
        draft = current is null ? null : new Draft(current.Read(pyramid => pyramid), transaction.Segments, staging, job);
    }

    /// <summary>The version that this change starts from; null for a new image.</summary>
    public ImageSnapshot? Base { get; }

    internal Draft Draft => draft ?? throw log.NoImage();

    internal Transaction Transaction => transaction;

    internal ImageFormat Format => Shape.Format;

    /// <summary>The number that the new version will have.</summary>
    internal long Version => transaction.Base.Version + 1;

    /// <summary>Set by a change that finds nothing to do, so that no version is made.</summary>
    internal bool IsNeedless { get; set; }

    private PyramidShape Shape => Draft.Image.Shape;

    /// <summary>Says what a new image's pixels are. For an image that exists, the format must be its own.</summary>
    public void Define(ImageFormat format)
    {
        format.Check();
        if (draft is null)
        {
            var shape = new PyramidShape(0, format, default, 0);
            var empty = new Pyramid(shape, new Dictionary<int, PageRef>(), [], log.Pages, cache, Guid.NewGuid());
            draft = new Draft(empty, transaction.Segments, staging, job);
        }

        if (Shape.Format != format)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"image '{log.Name}' has {Describe(Shape.Format)}, not {Describe(format)}");
        }
    }

    /// <summary>Grows the bounds to take in a rectangle of level 0.</summary>
    public void Include(PixelRect area)
    {
        if (area.IsEmpty)
        {
            string size = $"{area.Width}x{area.Height}";
            throw TileEngineException.Invalid($"an image needs a width and a height of at least 1, not {size}");
        }

        if (!area.IsAddressable || !new PixelRect(0, 0, 0, 0).Inflate(Limits.ExtentMax).Contains(area))
        {
            throw TileEngineException.Limit(
                $"the rectangle {area} reaches more than 2^40 pixels of level 0 from the origin, which is the limit");
        }

        changed = Shape.Bounds.Contains(area) ? changed : changed.Union(area);
        Draft.Grow(Shape.Bounds.Union(area), 0);
    }

    /// <summary>Sets a named text that travels with the image; null removes it.</summary>
    public void SetProperty(string key, string? value)
    {
        properties ??= Base is null ? [] : new Dictionary<string, string>(Base.Properties);
        if (value is null)
        {
            properties.Remove(key);
        }
        else
        {
            properties[key] = value;
        }
    }

    /// <summary>Composites pixels at their own level, on all cores.</summary>
    public void Composite(ITileSource source, CompositeOp op = CompositeOp.Over, double opacity = 1) =>
        Apply(source, Compositing(op, opacity));

    /// <summary>
    /// Composites a region of a stored image, pixel for pixel, with its top left at (x, y) of a whole or fractional level. Its
    /// finer levels go to the levels below that.
    /// </summary>
    public void CompositeRegion(
        ImageRegion region, long x, long y, double level = 0, CompositeOp op = CompositeOp.Over, double opacity = 1)
    {
        region.Check(Shape.Format.Bands);
        if (!(region.Area with { X = x, Y = y }).IsAddressable)
        {
            throw TileEngineException.Invalid($"the position {x},{y} is more than 2^61 pixels from the origin");
        }

        bool holdsMeans = region.Level > 0 && !region.Image.Format.IsCategorical;
        EditChecks.RefuseForCodes(Format.IsCategorical && holdsMeans, "an overview of an image that is not of classes");
        EditChecks.RefuseForCodes(Format.IsCategorical && !FractionalLevel.Of(level).IsWhole, "a fractional level");
        var effect = Compositing(op, opacity);
        var pixels = new RegionPixels(region, Format, FractionalLevel.Of(level), x, y);
        Step(() => new PixelForeground(pixels, effect), "the region", () => Deepest(pixels, effect));
    }

    public void Paint(Paint paint) => Step(() => Foregrounds.For(paint, Draft, job.Cancellation), $"the {paint.Shape}");

    public void Adjust(Adjustment adjustment) =>
        Step(() => Foregrounds.For(adjustment, Shape, job.Cancellation), $"the {adjustment.Shape}");

    /// <summary>Gives a new image another's bounds, properties and pixels, each part on the level of its own detail.</summary>
    internal void CopyAll(ImageSnapshot source)
    {
        Include(source.Bounds);
        (properties, placements) = (new(source.Properties), [.. source.State.Placements]);
        var whole = new ImageRegion(source, Shape.Top, source.BoundsAt(Shape.Top));
        var pixels = new RegionPixels(whole, Format, FractionalLevel.Of(whole.Level), whole.Area.X, whole.Area.Y);
        Draft.Apply(new PixelForeground(pixels with { Depth = pixels.DepthMax }, Compositing(CompositeOp.Over, 1)), Shape);
    }

    /// <summary>Says that several operations follow, so that none of the pages that they replace reaches the store.</summary>
    internal void ExpectSteps() => Draft.Stage();

    /// <summary>Adds the source's samples to the colour. Coverage and finer detail stay.</summary>
    internal void AddColour(ITileSource source)
    {
        EditChecks.RefuseForCodes(Format.IsCategorical, "blending");
        Apply(source, new PictureEffect(null));
    }

    internal void RequireImage() => log.RequireImage(transaction.Base);

    /// <summary>Takes in the bounds, outside which everything must have been erased. A spline ground keeps its own.</summary>
    internal void Shrink(PixelRect bounds)
    {
        if (Draft.Image.SplineGround is null && !bounds.IsEmpty && Shape.Bounds.Contains(bounds))
        {
            Draft.Grow(bounds, 0);
        }
    }

    /// <summary>Changes the attachments to suit the pixels as they now stand.</summary>
    /// <param name="change">Must not edit the pixels.</param>
    /// <param name="stillEdited">The areas that they do not account for.</param>
    internal void Attach(Action<AttachmentEditor> change, IEnumerable<EditedArea> stillEdited)
    {
        Draft.Settle();
        var arrays = new DraftArrays(log.Pages, transaction.Segments, Draft.Image.Arrays);
        change(new AttachmentEditor(arrays, transaction.Segments));
        Draft.Image = Draft.Image with { Arrays = arrays.Save() };
        edited = [.. stillEdited];
    }

    /// <summary>Has something done once all other operations are, as part of the same version.</summary>
    internal void BeforeCommit(Action action) => beforeCommit.Add(action);

    /// <summary>The pixels so far, to read until the callback returns. It has no properties.</summary>
    internal ImageSnapshot Preview() => new(log, transaction.Base, ManifestSoFar() with { Id = Draft.Image.Id }, cache);

    /// <summary>Says that every picture of the image changes, though no sample may.</summary>
    internal void NoteAllChanged() => changed = Shape.Bounds;

    /// <summary>Notes an area as changed, and makes the pyramid tall enough to be changed at that level.</summary>
    internal void Prepare(int level, PixelRect area, Effect effect, bool bringsPixels = true, bool isSoft = false)
    {
        Draft.Grow(Shape.Bounds, level);
        int reach = BSpline.Reach(Foreground.DegreeOf(isSoft, Format));
        NoteEdit(area.Inflate(reach).Coarser(-level).Intersect(Shape.Bounds), bringsPixels);
        if (reach == 0 && effect is not PictureEffect { Op: null })
        {
            bool isPicture = effect is PictureEffect { Op: CompositeOp.Over or CompositeOp.Under };
            new Placement(area.Coarser(-level).Intersect(Shape.Bounds), level, isPicture).AddTo(placements);
        }
    }

    internal Manifest Finish()
    {
        if (Shape.Bounds.IsEmpty)
        {
            throw TileEngineException.Invalid($"image '{log.Name}' would have no pixels");
        }

        beforeCommit.ForEach(action => action());
        var page = Base?.Manifest.Properties ?? default;
        if (properties is not null
            && (Base is null || properties.Count != Base.Properties.Count || properties.Except(Base.Properties).Any()))
        {
            using var writer = new ByteWriter();
            PropertiesPage.Write(writer, properties);
            page = transaction.Segments.Append(writer.Written);
        }

        return ManifestSoFar() with { Properties = page };
    }

    /// <summary>Makes the pixels so far durable, without committing them, and says where they are.</summary>
    internal byte[] Checkpoint()
    {
        var segments = transaction.Segments;
        var manifest = ManifestSoFar();
        segments.Flush();
        var saved = new EditCheckpoint(transaction.Base.Nonce, manifest, [.. segments.Segments], segments.BytesWritten);
        return saved.ToBytes();
    }

    /// <summary>
    /// Takes up the pixels of a change that was cut off. False if the image has changed since, or its segments are gone.
    /// </summary>
    internal bool TryResume(ReadOnlySpan<byte> checkpoint)
    {
        var saved = EditCheckpoint.Read(checkpoint);
        if (saved.BaseNonce != transaction.Base.Nonce || !saved.Segments.Select(log.Pages.KeyOf).All(log.Blobs.Exists))
        {
            return false;
        }

        transaction.Segments.Adopt(saved.Segments, saved.Bytes);
        var image = new ImageSnapshot(log, transaction.Base, saved.Manifest with { Id = Guid.NewGuid() }, cache);
        draft = new Draft(image.Read(pyramid => pyramid), transaction.Segments, staging, job);
        (placements, changed, edited) = ([.. image.State.Placements], image.State.Changed, [.. image.State.Edited]);
        return true;
    }

    private Manifest ManifestSoFar()
    {
        Draft.Settle();
        var state = new ImageState(Shape, changed, Draft.Image.Brushes)
        {
            Edited = edited,
            Placements = placements,
            SplineGround = Draft.Image.SplineGround,
        };
        return new Manifest(Draft.Image.Arrays, state.ToBytes(), default) { Time = log.Clock.GetUtcNow() };
    }

    private void NoteEdit(PixelRect area, bool bringsPixels)
    {
        changed = changed.Union(area);
        if (!area.IsEmpty && Draft.Image.Arrays.Keys.Any(Attachments.IsTable))
        {
            new EditedArea(area, Version, bringsPixels).AddTo(edited);
        }
    }

    private static string Describe(ImageFormat format)
    {
        string bands = format.Bands == 1 ? "1 band" : $"{format.Bands} bands";
        string classes = format.IsCategorical ? " classes" : "";
        string quality = format.Quality is null ? "" : $" at quality {format.Quality}";
        return $"{bands} of {format.Type.Name()}{classes} in the {format.Basis.ToString().ToLowerInvariant()} basis{quality}";
    }

    private PictureEffect Compositing(CompositeOp op, double opacity)
    {
        EditChecks.Composite(op, opacity);
        EditChecks.RefuseForCodes(Format.IsCategorical && opacity < 1, "an opacity below 1");
        return new PictureEffect(op, opacity);
    }

    private void Apply(ITileSource source, Effect effect)
    {
        Limits.CheckLevel(source.Level);
        if (!source.Area.IsAddressable)
        {
            throw TileEngineException.Invalid($"the area {source.Area} is more than 2^61 pixels from the origin");
        }

        using var pixels = new SourcePixels(source, Format, job);
        if (Shape.Format.Basis != Basis.Haar)
        {
            pixels.Spill(Shape.Bounds.Coarser(source.Level), cache.Room);
        }

        Prepare(source.Level, source.Area, effect);
        Draft.Apply(new PixelForeground(pixels, effect), Shape);
    }

    /// <summary>Applies an edit whose size is limited.</summary>
    /// <param name="make">Checks the edit, and gives its foreground.</param>
    /// <param name="what">Names it in a refusal.</param>
    /// <param name="deepen">Gives the foreground to apply in its place, once it is known to fit.</param>
    private void Step(Func<Foreground> make, string what, Func<Foreground>? deepen = null)
    {
        if (hasPainted)
        {
            Draft.Stage();
        }

        hasPainted = true;
        var foreground = make();
        var bounds = Shape.Bounds.Coarser(foreground.Level);
        if (!foreground.Area.Intersects(bounds))
        {
            throw TileEngineException.Invalid($"{what} lies outside the image, which is {bounds} at level {foreground.Level}");
        }

        // What is the same everywhere is applied at the top, whatever level it came with.
        if (foreground.Classify(bounds) == Cover.Uniform && bounds.Coarser(-foreground.Level).Contains(Shape.Bounds))
        {
            NoteEdit(Shape.Bounds, bringsPixels: false);
        }
        else
        {
            Prepare(foreground.Level, foreground.Area, foreground.Effect, bringsPixels: false, foreground.IsSoft);
        }

        if (!Fits(foreground))
        {
            string need = $"more than {PixelsMax} pixels at level {foreground.Level}";
            throw TileEngineException.Limit($"{what} needs {need}, the limit for one edit; use a coarser level");
        }

        Draft.Apply(deepen?.Invoke() ?? foreground, Shape);
    }

    private bool Fits(Foreground foreground) => Draft.CountTiles(foreground, TilesMax) <= TilesMax;

    /// <summary>A region with as many of its finer levels as one edit may write.</summary>
    private PixelForeground Deepest(RegionPixels pixels, Effect effect)
    {
        int wanted = pixels.DepthMax;
        int depth = Fits(To(wanted)) ? wanted : Enumerable.Range(1, wanted).First(deeper => !Fits(To(deeper))) - 1;
        if (depth < wanted)
        {
            job.Warn($"the region keeps {depth} of its {wanted} finer levels, since one edit may write {PixelsMax} pixels");
        }

        return To(depth);

        PixelForeground To(int levels) => new(pixels with { Depth = levels }, effect);
    }
}
