using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Export;

/// <summary>
/// Writes one version of an image, or a part of it, to a file or a folder. Either all of it appears or nothing does.
/// </summary>
internal sealed class ExportJob
{
    private readonly ImageSnapshot image;
    private readonly ExportRequest request;
    private readonly JobContext context;
    private readonly ImageProperties properties;
    private readonly ReadSettings settings;
    private readonly double level;
    private readonly PixelRect area;
    private readonly List<string> summary = [];

    /// <summary>False once the pixels are no longer the image's own, so that its nodata value and profile do not apply.</summary>
    private bool ownSamples = true;

    private ExportJob(ImageSnapshot image, ExportRequest request, JobContext context)
    {
        (this.image, this.request, this.context) = (image, request, context);
        properties = ImageProperties.Read(image.Properties);
        settings = new ReadSettings { Smooth = request.Smooth, Cancellation = context.Cancellation };
        level = request.Level ?? 0;
        var all = image.BoundsAt(level);
        area = request.Region ?? all;
        if (!area.IsAddressable || !area.Intersects(all))
        {
            throw TileEngineException.Invalid($"the region {area} is outside the image, which covers {all} at level {level}");
        }
    }

    public static ExportResult Run(ImageStore store, ExportRequest request, JobContext context)
    {
        var format = request.Format ?? ExportFormats.Of(request.Output);
        Check(request, format);
        string folder = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output)))
            ?? request.Output;
        if (!Directory.Exists(folder))
        {
            throw new TileEngineException(FailureKind.NotFound, $"cannot write {request.Output}: there is no folder {folder}");
        }

        // The output's disk is known to be writable and to have room of about the right size; the store's is not.
        var job = new ExportJob(store.Get(request.Image, request.Version), request, context with { ScratchFolder = folder });
        try
        {
            return job.Write(format);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            string problem = $"cannot write {request.Output}: {error.Message}";
            throw new TileEngineException(FailureKind.StorageUnavailable, problem, error);
        }
    }

    private static void Check(ExportRequest request, ExportFormat format)
    {
        Limits.CheckLevel(request.Level ?? 0);
        ImageEncoder.CheckQuality(request.Quality);
        string? problem =
            request.Output.Length == 0 || request.Output.Contains('\0') ? "the output needs a name"
            : format != ExportFormat.Xyz && Directory.Exists(request.Output) ? $"{request.Output} is a folder"
            : Path.GetDirectoryName(Path.GetFullPath(request.Output)) == "/dev" ? "the output must be a file, not a device"
            : request.Zooms is not null && format != ExportFormat.Xyz ? "--zoom is for XYZ tiles; other formats take --level"
            : request.TileFormat is not null && format is not (ExportFormat.Xyz or ExportFormat.Dzi)
                ? "--tile-format is for Deep Zoom and XYZ"
            : request.DetailMap && (format == ExportFormat.Xyz || request.Display is not null)
                ? "--detail-map takes no display flags, and makes no XYZ tiles"
            : request.DetailMap && !double.IsInteger(request.Level ?? 0) ? "--detail-map needs a whole --level"
            : null;
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }

    private ExportResult Write(ExportFormat format)
    {
        if (format == ExportFormat.Xyz)
        {
            return XyzFolder.Write(image, request, settings, context);
        }

        summary.Add($"{area.Width} x {area.Height} pixels");
        long bytes = format switch
        {
            ExportFormat.Tiff => WriteTiff(),
            ExportFormat.Png => WritePicture(PictureFormat.Png),
            ExportFormat.Jpeg => WritePicture(PictureFormat.Jpeg),
            ExportFormat.WebP => WritePicture(PictureFormat.WebP),
            _ => WriteDeepZoom(),
        };
        return new ExportResult(request.Output, image.Version, bytes, string.Join(", ", summary));
    }

    private long WriteTiff()
    {
        CogWriter.CheckFits(area, context.Memory);
        ownSamples = !request.DetailMap;
        var source = request.DetailMap
            ? new PixelSource(area, 1, SampleType.Int8, part => image.ReadDetailMap((int)level, part))
            : Source(formatHoldsSamples: true, formatHoldsGaps: true);
        var options = new GeoTiffOptions
        {
            Transform = ImageGeoreference.Of(image)?.TransformOf(area, level),
            Crs = properties.Crs,
            NoData = ownSamples ? properties.NoData : null,
            IccProfile = ownSamples ? properties.IccProfile : null,
            Bands = ownSamples ? properties.Bands : [],
            ColourTable = ownSamples ? properties.ColourTable : null,
            Compression = request.Compression,
            Alpha = request.Alpha,
        };
        return PendingOutput.WriteFile(request.Output, stream =>
        {
            if (CogWriter.Write(stream, source, options, context) is { } transparency)
            {
                summary.Add("with " + transparency);
            }
        });
    }

    private long WritePicture(PictureFormat format)
    {
        var options = new PictureOptions(format, request.Quality, request.Alpha);
        PictureWriter.CheckFits(area, options, context.Memory);
        bool isInOrder = properties.ColourTable is null && BandInfo.FindRgb(properties.Bands) is null or [0, 1, 2];
        bool isAsShown = image.Format.Type != SampleType.UInt8 || !properties.IsStretchChosen;
        var source = Source(isInOrder && isAsShown && ImageEncoder.Takes(format, image.Format.Bands, image.Format.Type));
        return PendingOutput.WriteFile(request.Output, stream =>
        {
            if (PictureWriter.Write(stream, source, options with { IccProfile = ProfileOf(source) }, context))
            {
                summary.Add("with alpha");
            }
        });
    }

    private long WriteDeepZoom()
    {
        var source = Source(formatHoldsSamples: false);
        var format = request.TileFormat
            ?? (!image.Format.IsCategorical && LooksOpaque() ? PictureFormat.Jpeg : PictureFormat.Png);
        var (tiles, bytes) = DeepZoomWriter.Write(request.Output, source, new PictureOptions(format, request.Quality), context);
        summary.Add($"{tiles} {format.Extension()} tiles");
        return bytes;
    }

    private PixelSource Source(bool formatHoldsSamples, bool formatHoldsGaps = false)
    {
        if (request.DetailMap)
        {
            ownSamples = false;
            var map = new DetailColours(image);
            summary.Add(map.Legend);
            return new PixelSource(area, 3, SampleType.UInt8, part => map.Render((int)level, part));
        }

        var (bands, type) = (image.Format.Bands, image.Format.Type);
        var style = formatHoldsSamples && request.Display is null ? null : new DisplayStyle(image, request.Display);
        if (style is null or { IsPassThrough: true })
        {
            summary.Add($"{bands} band{(bands == 1 ? "" : "s")} of {type.Name()}");
            return new PixelSource(area, bands, type, ReadOwn) { IsCategorical = image.Format.IsCategorical };
        }

        ownSamples = false;
        summary.Add(style.Description);
        return style.Source(level, area, settings);

        Raster ReadOwn(PixelRect part)
        {
            var pixels = image.ReadRegion(level, part, settings);
            return formatHoldsGaps ? pixels : pixels.WithGapsEmptied();
        }
    }

    /// <summary>A photograph's profile still holds after its 16 bits have become 8.</summary>
    private byte[]? ProfileOf(PixelSource source) =>
        ownSamples || (request is { Display: null, DetailMap: false } && source.Bands == image.Format.Bands)
            ? properties.IccProfile
            : null;

    /// <summary>Judged by an overview, so a few stray holes can be missed.</summary>
    private bool LooksOpaque()
    {
        int coarser = Math.Max(0, (int)Math.Log2(Math.Max(area.Width, area.Height)) - 8);
        using var overview = image.ReadRegion(Math.Min(Limits.LevelMax, level + coarser), area.Coarser(coarser));
        return overview.IsOpaque;
    }
}
