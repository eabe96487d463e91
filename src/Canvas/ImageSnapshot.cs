using System.Globalization;
using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>One version of an image. It never changes, takes no lock and needs no disposing. Thread-safe.</summary>
public sealed class ImageSnapshot
{
    /// <summary>The most pixels that one read returns.</summary>
    internal const int RegionPixelsMax = 1 << 24;

    /// <summary>The property whose number a read puts into the gaps of single bands.</summary>
    internal const string NoDataProperty = "nodata";

    private const int RegionBytesMax = 1 << 28;
    private const int FirstProgressiveSide = 32;
    private readonly ImageLog log;
    private readonly NodeCache cache;
    private volatile Location location;
    private IReadOnlyDictionary<string, string>? properties;

    internal ImageSnapshot(ImageLog log, Head head, Manifest manifest, NodeCache cache)
    {
        (this.log, this.cache) = (log, cache);
        try
        {
            State = ImageState.Read(manifest.State);
        }
        catch (InvalidDataException error)
        {
            throw new TileEngineException(
                FailureKind.Damaged, $"version {manifest.Version} of image '{log.Name}' is damaged: {error.Message}", error);
        }

        location = Locate(head, manifest);
    }

    public string Name => log.Name;

    public long Version => Manifest.Version;

    /// <summary>Differs for every version of every image, so it can key a cache or an ETag.</summary>
    public Guid Id => Manifest.Id;

    public DateTimeOffset Time => Manifest.Time;

    /// <summary>What made this version.</summary>
    public string Description => Manifest.Description;

    public ImageFormat Format => State.Shape.Format;

    /// <summary>The rectangle around everything ingested or created, in pixels of level 0.</summary>
    public PixelRect Bounds => State.Shape.Bounds;

    /// <summary>A rectangle around the pixels of level 0 in which this version differs from the one before.</summary>
    public PixelRect ChangedArea => State.Changed;

    /// <summary>The size of all the image's pages, of every version that is kept.</summary>
    public long StoredBytes => location.Head.StoredBytes;

    /// <summary>The finest level with stored detail, or 0 if that is finer. Ink goes on beneath it.</summary>
    public int FinestLevel =>
        Read(image => image.Trees.SelectMany(tree => tree.NodesAt(tree.Shape.Top))
            .Select(node => NodeTag.Of(node.Slot).FinestDetail).Append(0).Min());

    /// <summary>Named texts that travel with the image, such as its georeferencing.</summary>
    public IReadOnlyDictionary<string, string> Properties =>
        properties ??= Read(_ => Manifest.Properties.IsEmpty ? [] : log.Pages.Read(Manifest.Properties, PropertiesPage.Read));

    internal ImageState State { get; }

    internal Manifest Manifest => location.Manifest;

    /// <summary>The head that this version was read through.</summary>
    internal Head Head => location.Head;

    /// <summary>False for an image that is empty throughout.</summary>
    internal bool HasPixels => !Manifest.Arrays.Keys.All(Attachments.IsTable);

    internal long OldestVersion => Head.OldestVersion;

    /// <summary>The same for all versions, and different for a new image of the same name.</summary>
    internal Guid ImageId => Head.ImageId;

    private double? NoData =>
        double.TryParse(Properties.GetValueOrDefault(NoDataProperty), CultureInfo.InvariantCulture, out var mark) ? mark : null;

    /// <summary>The pixels of a level that touch the bounds.</summary>
    public PixelRect BoundsAt(double level) => FractionalLevel.Of(level).Touching(Bounds);

    /// <summary>The 256 × 256 pixels of a tile; transparent outside the bounds.</summary>
    public Raster ReadTile(int level, long x, long y, ReadSettings? settings = null) =>
        new PixelRect(x, y, 1, 1).IsAddressable
            && new PixelRect(x, y, 1, 1).Coarser(-8) is { Width: PixelRect.TileSize, Height: PixelRect.TileSize } area
            ? ReadRegion(level, area, settings)
            : throw TileEngineException.Invalid($"tile {x},{y} is more than 2^61 pixels from the origin");

    /// <summary>Up to 16 megapixels of a whole or fractional level; transparent outside the bounds.</summary>
    public Raster ReadRegion(double level, PixelRect area, ReadSettings? settings = null)
    {
        settings ??= ReadSettings.Default;
        var fractional = FractionalLevel.Of(level);
        CheckRegion(area, PixelBytes(settings));
        var pixels = Read(image => RegionReader.Read(image, State, fractional, area, settings));
        if (Format.Quality is not null)
        {
            pixels.AvoidNoData(NoData);
        }

        if (!pixels.Gaps.IsEmpty)
        {
            pixels.MarkGaps(NoData);
        }

        return pixels;
    }

    /// <summary>A region from a thumbnail down to the level asked for, one level a step.</summary>
    public IEnumerable<ProgressiveStep> ReadProgressively(int level, PixelRect area, ReadSettings? settings = null)
    {
        Limits.CheckLevel(level);
        CheckRegion(area, PixelBytes(settings ?? ReadSettings.Default));
        return Steps();

        IEnumerable<ProgressiveStep> Steps()
        {
            int coarser = 0;
            while (level + coarser < Limits.LevelMax && Math.Max(area.Width, area.Height) >> coarser > FirstProgressiveSide)
            {
                coarser++;
            }

            for (Raster? previous = null; coarser >= 0; coarser--)
            {
                var pixels = ReadRegion(level + coarser, area.Coarser(coarser), settings);
                var step = ProgressiveStep.Between(previous, level + coarser, area.Coarser(coarser), pixels);
                previous?.Dispose();
                previous = pixels;
                yield return step;
            }
        }
    }

    /// <summary>
    /// One int8 band: the finest level with stored detail under each pixel, to the nearest page. Transparent where there is none.
    /// </summary>
    public Raster ReadDetailMap(int level, PixelRect area)
    {
        Limits.CheckLevel(level);
        CheckRegion(area, 1);
        return Read(image => DetailMap.Read(image, level, area));
    }

    /// <summary>About the most memory that <see cref="ReadRegion"/> takes, with its result, besides the store's caches.</summary>
    internal long EstimateReadBytes(double level, PixelRect area, ReadSettings? settings = null)
    {
        settings ??= ReadSettings.Default;
        int bands = settings.Bands?.Count ?? Format.Bands;
        double result = area.Area * (PixelBytes(settings) + bands + sizeof(float));
        var fractional = FractionalLevel.Of(level);
        return (long)result + RegionReader.EstimateWorkBytes(location.Pyramid, bands, fractional, settings.Smooth);
    }

    /// <summary>Reads from the pyramid, following this version's pages if a compaction has moved them.</summary>
    internal T Read<T>(Func<Pyramid, T> read)
    {
        while (true)
        {
            var used = location;
            try
            {
                return read(used.Pyramid);
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.Damaged)
            {
                if (log.Relocate(used.Head, used.Manifest) is not var (head, manifest))
                {
                    throw;
                }

                location = Locate(head, manifest);
            }
        }
    }

    private static void CheckRegion(PixelRect area, int pixelBytes)
    {
        if (area.IsEmpty || !area.IsAddressable)
        {
            throw TileEngineException.Invalid($"the region {area} is empty, or more than 2^61 pixels from the origin");
        }

        if (area.Area > RegionPixelsMax || area.Area * pixelBytes > RegionBytesMax)
        {
            throw TileEngineException.Limit(
                $"the region {area} is past the limit for one read, {RegionPixelsMax} pixels and {RegionBytesMax >> 20} MB; "
                + "read it in parts or at a coarser level");
        }
    }

    private int PixelBytes(ReadSettings settings)
    {
        if (settings.Bands is { Count: 0 or > Limits.BandsMax } || (settings.Bands ?? []).Any(IsMissing))
        {
            throw TileEngineException.Invalid($"a read takes 1 to {Limits.BandsMax} of the bands 0 to {Format.Bands - 1}");
        }

        return (settings.Bands?.Count ?? Format.Bands) * (settings.Type ?? Format.Type).Size();

        bool IsMissing(int band) => band < 0 || band >= Format.Bands;
    }

    private Location Locate(Head head, Manifest manifest) =>
        new(head, manifest, State.ToPyramid(manifest, log.Pages, cache));

    private sealed record Location(Head Head, Manifest Manifest, Pyramid Pyramid);
}
