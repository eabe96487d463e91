using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Painting;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>
/// Collects the operations of one new version; see <see cref="ImageStore.Edit"/>. Each sees the ones before it, and is
/// clipped to the bounds. For one thread, and only until the callback returns.
/// </summary>
public sealed class ImageEditor
{
    /// <summary>The most tiles that painting or correcting may rewrite: a gigapixel. Wholly covered areas do not count.</summary>
    internal const int TilesMax = 1 << 14;

    private readonly ImageLog log;
    private readonly NodeCache cache;
    private readonly Transaction transaction;
    private readonly JobContext job;
    private readonly List<Action> beforeCommit = [];
    private List<EditedArea> edited;
    private Draft? draft;
    private Dictionary<string, string>? properties;
    private PixelRect changed;
    private int coarsestEdit;

    internal ImageEditor(ImageStore store, ImageLog log, Transaction transaction, ImageSnapshot? current, EditOptions options)
    {
        (this.log, cache, this.transaction, Base) = (log, store.Cache, transaction, current);
        job = new JobContext
        {
            Memory = options.Memory?.TotalBytes < store.Memory.TotalBytes ? options.Memory : store.Memory,
            ScratchFolder = store.ScratchFolder,
            Report = progress => options.Progress?.Invoke(Math.Min(1, progress.Fraction)),
            Warn = message => options.Warn?.Invoke(message),
            Cancellation = options.Cancellation,
        };
        coarsestEdit = current?.State.CoarsestEdit ?? Limits.LevelMin;
        edited = [.. current?.State.Edited ?? []];
        draft = current is null ? null : new Draft(current.Read(pyramid => pyramid), transaction.Segments, job);
    }

    /// <summary>The version that this change starts from; null for a new image.</summary>
    public ImageSnapshot? Base { get; }

    internal Draft Draft => draft ?? throw log.NoImage();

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
            draft = new Draft(empty, transaction.Segments, job);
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
    /// Composites a region of a stored image, pixel for pixel, with its top left at (x, y) of a whole or fractional level.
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
        var pixels = new RegionPixels(region, Shape.Format.Bands, FractionalLevel.Of(level), x, y);
        ApplyWithinLimit(new PixelForeground(pixels, Compositing(op, opacity)), "the region");
    }

    public void Paint(Paint paint) => ApplyWithinLimit(Foregrounds.For(paint, Draft, job.Cancellation), $"the {paint.Shape}");

    public void Adjust(Adjustment adjustment) =>
        ApplyWithinLimit(Foregrounds.For(adjustment, Shape, job.Cancellation), $"the {adjustment.Shape}");

    /// <summary>Adds the source's samples to the colour. Coverage and finer detail stay.</summary>
    internal void AddColour(ITileSource source)
    {
        EditChecks.RefuseForCodes(Format.IsCategorical, "blending");
        Apply(source, Stamp.Add);
    }

    internal void RequireImage() => log.RequireImage(transaction.Base);

    /// <summary>Takes in the bounds, outside which everything must have been erased. A B-spline image keeps its own.</summary>
    internal void Shrink(PixelRect bounds)
    {
        if (Format.Basis == Basis.Haar && !bounds.IsEmpty && Shape.Bounds.Contains(bounds))
        {
            Draft.Grow(bounds, 0);
        }
    }

    /// <summary>Changes the attachments to suit the pixels as they now stand.</summary>
    /// <param name="change">Must not edit the pixels.</param>
    /// <param name="stillEdited">The areas that they do not account for.</param>
    internal void Attach(Action<AttachmentEditor> change, IEnumerable<EditedArea> stillEdited)
    {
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
    internal void Prepare(int level, PixelRect area, bool bringsPixels = true)
    {
        Draft.Grow(Shape.Bounds, level);
        coarsestEdit = Math.Max(coarsestEdit, level);
        NoteEdit(area.Inflate(Shape.Transform.Spread).Coarser(-level).Intersect(Shape.Bounds), bringsPixels);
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
        segments.Flush();
        var saved = new EditCheckpoint(transaction.Base.Nonce, ManifestSoFar(), [.. segments.Segments], segments.BytesWritten);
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
        draft = new Draft(image.Read(pyramid => pyramid), transaction.Segments, job);
        (coarsestEdit, changed, edited) = (image.State.CoarsestEdit, image.State.Changed, [.. image.State.Edited]);
        return true;
    }

    private Manifest ManifestSoFar()
    {
        var state = new ImageState(Shape, coarsestEdit, changed, Draft.Image.Brushes) { Edited = edited };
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
        return $"{bands} of {format.Type.Name()}{classes} in the {format.Basis.ToString().ToLowerInvariant()} basis";
    }

    private Func<PixelPlanes, Stamp> Compositing(CompositeOp op, double opacity)
    {
        EditChecks.Composite(op, opacity);
        EditChecks.RefuseForCodes(Format.IsCategorical && opacity < 1, "an opacity below 1");
        return pixels => Stamp.Composite(op, pixels, opacity);
    }

    private void Apply(ITileSource source, Func<PixelPlanes, Stamp> toStamp)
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

        Prepare(source.Level, source.Area);
        Draft.Apply(new PixelForeground(pixels, toStamp), Shape);
    }

    private void ApplyWithinLimit(Foreground foreground, string what)
    {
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
            Prepare(foreground.Level, foreground.Area, bringsPixels: false);
        }

        if (Draft.CountTiles(foreground, TilesMax) > TilesMax)
        {
            string need = $"more than {(long)TilesMax << 16} pixels at level {foreground.Level}";
            throw TileEngineException.Limit($"{what} needs {need}, the limit for one edit; use a coarser level");
        }

        Draft.Apply(foreground, Shape);
    }
}
