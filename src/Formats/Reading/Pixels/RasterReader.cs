using TileEngine.Formats.Colour;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Gives stored samples their meaning, in the same way for every format.</summary>
internal sealed class RasterReader : IRasterReader
{
    private readonly StoredImage image;
    private readonly AlphaSurvey? alpha;
    private readonly bool ignoreAlpha;
    private readonly double[]? colourKey;

    /// <summary>Nodata as it is stored: one value for all the bands, or one for each.</summary>
    private readonly double?[] noData;

    /// <summary>The user's nodata for a file of inks, which applies to the colours that they are turned into.</summary>
    private readonly double? shownNoData;

    /// <summary>False where a file's alpha or mask says more than its nodata tag, which is often left over.</summary>
    private readonly bool noDataEmpties;

    /// <summary>True where nodata in some bands of a pixel is a colour: see <see cref="RaggedEdges"/>.</summary>
    private readonly bool isPicture;

    /// <summary>From inks to sRGB, for a file with a profile that can be used.</summary>
    private readonly ColourTransform? printing;

    public RasterReader(string path, StoredImage stored, ReadOptions options, RasterFiles files)
    {
        bool hasAlpha = stored.Alpha != AlphaKind.None && !options.IgnoreAlpha;
        alpha = hasAlpha ? new AlphaSurvey(stored, text => files.Warn(path, text)) : null;
        (image, ignoreAlpha) = (options.KeepsCodes ? AsCodes(stored) : stored, options.IgnoreAlpha);
        int channels = image.Channels - (hasAlpha ? 1 : 0), bands = Colours.BandsOf(image.Model, channels);
        int orientation = options.IgnoreOrientation || image.Orientation is < 1 or > 8 ? 1 : image.Orientation;
        var (width, height) = Orientations.SwapsAxes(orientation) ? (image.Height, image.Width) : (image.Width, image.Height);
        InputLimits.CheckImage(path, width, height, bands);

        var type = image.Model == ColourModel.Palette ? SampleType.UInt8 : image.Type;
        var infos = Colours.ConvertedBands(image, bands);
        var info = image.Place(new RasterInfo(path, width, height, bands, type) { BandInfos = infos });
        isPicture = !options.KeepsCodes && IsPicture(info);
        bool inks = image.Model is ColourModel.Cmyk or ColourModel.InvertedCmyk;
        printing = inks ? files.Printing(path, image.IccProfile) : null;
        noDataEmpties = options.NoData is not null || (!hasAlpha && image.Mask is null);
        shownNoData = inks ? options.NoData : null;
        noData = options.NoData is not null ? [inks ? null : options.NoData]
            : noDataEmpties || (!isPicture && bands > 1) ? ForBands(image.NoData, channels)
            : [null];
        colourKey = options.NoData is null && !hasAlpha ? image.ColourKey : null;
        bool hasNoData = noData.Append(shownNoData).Any(value => image.Type.MarkerFor(value) is not null);
        Info = info with
        {
            MayBeTransparent = hasAlpha || image.Mask is not null || image.Type.IsFloat() || hasNoData || colourKey is not null
                || (!ignoreAlpha && HasTransparency(image.Palette)),
            NoData = image.Model == ColourModel.Direct ? noData.FirstOrDefault(value => value is not null) : null,
            ColourTable = stored.Palette,
            IccProfile = inks ? null : image.IccProfile,
            Orientation = orientation,
            Dpi = Orientations.SwapsAxes(orientation) && info.Dpi is var (across, down) ? new(down, across) : info.Dpi,
        };
    }

    public RasterInfo Info { get; }

    public Raster Read(int x, int y, int width, int height)
    {
        var window = new PixelRect(x, y, width, height);
        if (window.IsEmpty || !new PixelRect(0, 0, Info.Width, Info.Height).Contains(window))
        {
            throw new ArgumentOutOfRangeException(nameof(x), $"The window {window} is not inside {Info.Path}.");
        }

        window = Orientations.ToStored(window, Info.Orientation, image.Width, image.Height);
        var raster = new Raster((int)window.Width, (int)window.Height, image.Channels, image.Type);
        try
        {
            ReadStored(window, ref raster, peek: false);
            alpha?.Observe(raster);
            if (isPicture && !raster.Gaps.IsEmpty && image.Mask is not { Channels: > 1 })
            {
                KeepRaggedEdges(window, raster);
            }

            Convert(ref raster);
            return raster;
        }
        catch (InvalidDataException error)
        {
            raster.Dispose();
            throw TileEngineException.BadFile(Info.Path, error.Message, error);
        }
    }

    public void Dispose()
    {
        image.Pixels.Dispose();
        image.Mask?.Pixels.Dispose();
    }

    /// <summary>Of 16 bits, only a photograph is one. A satellite's bands each have gaps of their own.</summary>
    private static bool IsPicture(RasterInfo info) => info.Type == SampleType.UInt8
        ? info.Bands == 3 || BandInfo.FindRgb(info.BandInfos) is not null
        : info is { Type: SampleType.UInt16, GeoTags: null, GeoTransform: null } && BandInfo.FindRgb(info.BandInfos) is not null;

    private static StoredImage AsCodes(StoredImage image) => image.Model is ColourModel.Cmyk or ColourModel.InvertedCmyk
        ? image
        : image with { Model = ColourModel.Direct, Bits = image.Type.Size() * 8, Palette = null };

    /// <summary>One value if all the bands agree.</summary>
    private static double?[] ForBands(double?[] values, int bands)
    {
        double?[] own = [.. Enumerable.Range(0, bands).Select(band => values[band % values.Length])];
        return own.Distinct().Count() == 1 ? own[..1] : own;
    }

    private static bool HasTransparency(byte[]? palette) =>
        palette?.Where((_, i) => i % 4 == 3).Any(value => value != byte.MaxValue) ?? false;

    private static void Replace(ref Raster raster, Raster next)
    {
        if (next != raster)
        {
            raster.Dispose();
            raster = next;
        }
    }

    /// <summary>Reads the stored channels, with alpha, masks and nodata turned into coverage and gaps.</summary>
    private void ReadStored(PixelRect window, ref Raster raster, bool peek)
    {
        image.Pixels.Read(window, raster.Bytes, peek);
        if (alpha is not null)
        {
            Replace(ref raster, AlphaChannel.Split(raster, image.Alpha, alpha.Opaque));
        }

        if (colourKey is not null)
        {
            EmptyPixels.ApplyKey(raster, colourKey);
        }

        if (image.Mask is var (pixels, channels))
        {
            using var mask = new Scratch<byte>(raster.Width * raster.Height * channels);
            pixels.Read(window, mask.Span, peek);
            EmptyPixels.ApplyMask(raster, mask.Span, channels);
        }

        EmptyPixels.ApplyNoData(raster, noData, noDataEmpties);
    }

    private void KeepRaggedEdges(PixelRect window, Raster raster)
    {
        var context = RaggedEdges.Context(raster, window).Intersect(new PixelRect(0, 0, image.Width, image.Height));
        if (context == window)
        {
            RaggedEdges.Keep(raster);
            return;
        }

        var around = new Raster((int)context.Width, (int)context.Height, image.Channels, image.Type);
        try
        {
            ReadStored(context, ref around, peek: true);
            RaggedEdges.Keep(around);
            raster.Paste(around, context.X - window.X, context.Y - window.Y);
            raster.EmptyWholeGaps();
        }
        finally
        {
            around.Dispose();
        }
    }

    private void Convert(ref Raster raster)
    {
        Replace(ref raster, Colours.Convert(raster, image, ignoreAlpha, printing));
        if (shownNoData is not null)
        {
            EmptyPixels.ApplyNoData(raster, [shownNoData]);
            raster.DropGaps();
        }

        if (Info.Orientation != 1)
        {
            Replace(ref raster, Orientations.Upright(raster, Info.Orientation));
        }
    }
}
