using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Exr;
using TileEngine.Formats.Writing.Pictures;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Expressions;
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
    private readonly ExportGrid grid;
    private readonly PixelRect area;
    private readonly List<string> summary = [];

    /// <summary>False once the pixels are no longer the image's own, so that its nodata value does not apply.</summary>
    private bool ownSamples;

    /// <summary>That of the pixels, once their source is made.</summary>
    private byte[]? profile;

    private ExportJob(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        (this.image, this.request, this.settings, this.context) = (image, request, settings, context);
        properties = ImageProperties.Read(image.Properties);
        grid = new ExportGrid(image, request, context);
        (area, ownSamples) = (grid.Area, request is { Expression: null, DetailMap: false });
        profile = ownSamples ? properties.IccProfile : null;
    }

    private PictureTags Tags =>
        ExportTags.Of(request.Strip ? properties with { Exif = null } : properties, image.Bounds, area, grid.Level);

    public static ExportResult Run(ImageStore store, ExportRequest request, JobContext context)
    {
        var format = request.Format ?? ExportFormats.Of(request.Output);
        ExportChecks.Check(request, format);
        string folder = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output)))
            ?? request.Output;
        if (!Directory.Exists(folder))
        {
            throw new TileEngineException(FailureKind.NotFound, $"cannot write {request.Output}: there is no folder {folder}");
        }

        var image = store.Get(request.Image, request.Version);
        request = request with { Version = image.Version, Format = format };
        var settings = new ReadSettings { Smooth = request.Smooth, Cancellation = context.Cancellation };
        Resamplings.Check(image, request.Resampling);

        // The output's disk is known to be writable and to have room of about the right size; the store's is not.
        context = context with { ScratchFolder = folder };
        try
        {
            return format == ExportFormat.Xyz ? XyzFolder.Write(image, request, settings, context)
                : format == ExportFormat.Cube ? CubeFolder.Write(image, request, settings, context)
                : new ExportJob(image, request, settings, context).Write(format);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            string problem = $"cannot write {request.Output}: {error.Message}";
            throw new TileEngineException(FailureKind.StorageUnavailable, problem, error);
        }
    }

    /// <summary>One round of the tasks that write a Deep Zoom pyramid into a folder.</summary>
    public static TaskSet DeepZoomTasks(
        ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context, string folder, int round)
    {
        var (source, options) = new ExportJob(image, request, settings, context).DeepZoomTiles();
        return new DeepZoomRound(source, options, folder, round).Tasks;
    }

    /// <summary>What a GeoTIFF of the image's own samples says about them.</summary>
    public static GeoTiffOptions OwnTags(ImageProperties properties) => new()
    {
        NoData = properties.NoData,
        IccProfile = properties.IccProfile,
        Bands = properties.Bands,
        ColourTable = properties.ColourTable,
    };

    private ExportResult Write(ExportFormat format)
    {
        summary.Add($"{area.Width} x {area.Height} pixels");
        long bytes = format switch
        {
            ExportFormat.Tiff => WriteTiff(),
            ExportFormat.Png => WritePicture(PictureFormat.Png),
            ExportFormat.Jpeg => WritePicture(PictureFormat.Jpeg),
            ExportFormat.WebP => WritePicture(PictureFormat.WebP),
            ExportFormat.Exr => WriteExr(),
            _ => WriteDeepZoom(),
        };
        StaleSideFiles.MendWorldFiles(request.Output, grid.Transform, context);
        return new ExportResult(request.Output, image.Version, bytes, string.Join(", ", summary));
    }

    private long WriteTiff()
    {
        CogWriter.CheckFits(area, context.Memory);
        var source = request.DetailMap
            ? DetailSource(1, SampleType.Int8, image.ReadDetailMap)
            : Source(formatHoldsSamples: true, formatHoldsGaps: true);
        var options = (ownSamples ? OwnTags(properties) : new GeoTiffOptions()) with
        {
            Transform = grid.Transform,
            Crs = grid.Crs ?? properties.Crs,
            Compression = request.Compression,
            Alpha = request.Alpha,
            IccProfile = profile,
            Tags = Tags,
        };
        options = options with { NoData = request is { Expression: not null, Display: null } ? double.NaN : options.NoData };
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
        bool isHeld = request.Expression is null && ImageEncoder.Takes(format, image.Format.Bands, image.Format.Type);
        var source = Source(isInOrder && isAsShown && isHeld);
        var colours = PictureColours.OfFile(profile, format);
        options = options with { IccProfile = colours.Profile, Tags = Tags };
        return PendingOutput.WriteFile(request.Output, stream =>
        {
            if (PictureWriter.Write(stream, colours.Applied(source), options, context))
            {
                summary.Add("with alpha");
            }
        });
    }

    private long WriteExr()
    {
        var source = Source(formatHoldsSamples: true, formatHoldsGaps: true);
        bool isPhoto = ownSamples ? ImageKinds.Of(image.Format, properties) == ImageKind.Photo : source.Type == SampleType.UInt8;
        bool isEncoded = isPhoto && ImageEncoder.Takes(PictureFormat.Png, source.Bands, source.Type);
        source = isEncoded ? PictureColours.InSrgb(profile).Applied(source) : source;
        var tags = Tags;
        var options = new ExrOptions
        {
            Position = tags.Position ?? (area.X, area.Y),
            Frame = tags.CanvasSize is var (width, height) ? new PixelRect(0, 0, width, height) : null,
            Bands = ownSamples ? properties.Bands : [],
            IsHalf = request.Half,
            IsCompressed = request.Compression != TiffCompression.None,
            DecodesSrgb = isEncoded,
            Alpha = request.Alpha,
        };
        summary.Add($"written as {(request.Half ? "halves" : "floats")}{(options.DecodesSrgb ? " of linear light" : "")}");
        return PendingOutput.WriteFile(request.Output, stream =>
        {
            if (ExrWriter.Write(stream, source, options, context))
            {
                summary.Add("with alpha");
            }
        });
    }

    private long WriteDeepZoom()
    {
        var (source, options) = DeepZoomTiles();
        var (tiles, bytes) = DeepZoomWriter.Write(request.Output, source, options, context,
            (tasks, folder, round) => tasks.Portable(request with { TileFormat = options.Format }, folder, round));
        summary.Add($"{tiles} {options.Format.Extension()} tiles");
        return bytes;
    }

    private (PixelSource Source, PictureOptions Options) DeepZoomTiles()
    {
        var source = Source(formatHoldsSamples: false);
        var format = request.TileFormat
            ?? (!image.Format.IsCategorical && grid.IsPlain && LooksOpaque() ? PictureFormat.Jpeg : PictureFormat.Png);
        var colours = PictureColours.OfTiles(profile, format);
        return (colours.Applied(source), new PictureOptions(format, request.Quality, IccProfile: colours.Profile));
    }

    private PixelSource Source(bool formatHoldsSamples, bool formatHoldsGaps = false)
    {
        if (request.DetailMap)
        {
            var map = new DetailColours(image);
            summary.Add(map.Legend);
            return DetailSource(3, SampleType.UInt8, map.Render);
        }

        bool isRaw = formatHoldsSamples && request.Display is null;
        var style = isRaw ? null : new DisplayStyle(image, request.Display, request.Expression);
        if (style is null or { IsPassThrough: true })
        {
            var values = new ImageValues(image, request.Expression);
            summary.Add($"{values.Bands} band{(values.Bands == 1 ? "" : "s")} of {values.Type.Name()}");
            var source = grid.Lay((level, part) => values.Source(level, part, settings));
            return formatHoldsGaps ? source : source with { Read = part => source.Read(part).WithGapsEmptied() };
        }

        (ownSamples, profile) = (false, style.Profile);
        summary.Add(style.Description);
        return grid.Lay((level, part) => style.Source(level, part, settings));
    }

    private PixelSource DetailSource(int bands, SampleType type, Func<int, PixelRect, Raster> read) =>
        grid.Lay((level, all) => new PixelSource(all, bands, type, part => read((int)level, part)));

    /// <summary>Judged by an overview, so a few stray holes can be missed.</summary>
    private bool LooksOpaque()
    {
        int coarser = Math.Max(0, (int)Math.Log2(Math.Max(area.Width, area.Height)) - 8);
        double level = Math.Min(Limits.LevelMax, grid.Level + coarser);
        using var overview = new ImageValues(image, request.Expression).Read(level, area.Coarser(coarser));
        return overview.IsOpaque;
    }
}
