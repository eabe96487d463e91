namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Gives stored samples their meaning, in the same way for every format.</summary>
internal sealed class RasterReader : IRasterReader
{
    private readonly StoredImage image;
    private readonly AlphaSurvey? alpha;
    private readonly bool ignoreAlpha;
    private readonly double[]? colourKey;

    /// <summary>Nodata as it is stored, and as the user sees it; they differ where colours are converted.</summary>
    private readonly double? storedNoData, shownNoData;

    public RasterReader(string path, StoredImage image, ReadOptions options, RasterFiles files)
    {
        (this.image, ignoreAlpha) = (image, options.IgnoreAlpha);
        alpha = image.Alpha == AlphaKind.None || ignoreAlpha ? null : new AlphaSurvey(image, text => files.Warn(path, text));

        // A file's alpha or mask says more than its nodata tag, which is often left over from its source.
        double? noData = options.NoData ?? (alpha is null && image.Mask is null ? image.NoData : null);
        colourKey = options.NoData is null && alpha is null ? image.ColourKey : null;
        bool inks = image.Model is ColourModel.Cmyk or ColourModel.InvertedCmyk;
        (storedNoData, shownNoData) = inks && options.NoData is not null ? (null, noData) : (noData, default(double?));
        int orientation = options.IgnoreOrientation || image.Orientation is < 1 or > 8 ? 1 : image.Orientation;
        var (width, height) = Orientations.SwapsAxes(orientation) ? (image.Height, image.Width) : (image.Width, image.Height);
        int bands = Colours.BandsOf(image.Model, image.Channels - (alpha is null ? 0 : 1));
        InputLimits.CheckImage(path, width, height, bands);
        var type = image.Model == ColourModel.Palette ? SampleType.UInt8 : image.Type;
        Info = image.Place(new RasterInfo(path, width, height, bands, type)
        {
            MayBeTransparent = alpha is not null || image.Mask is not null || image.Type.IsFloat() ||
                (noData is { } value && EmptyPixels.CanHold(image.Type, value)) ||
                colourKey is not null || (!ignoreAlpha && HasTransparency(image.Palette)),
            NoData = image.Model == ColourModel.Direct ? noData : null,
            IccProfile = inks ? null : image.IccProfile,
            Orientation = orientation,
        });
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
            image.Pixels.Read(window, raster.Bytes);
            Interpret(window, ref raster);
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
        image.Mask?.Dispose();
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

    private void Interpret(PixelRect window, ref Raster raster)
    {
        if (alpha is not null)
        {
            Replace(ref raster, AlphaChannel.Split(raster, image.Alpha, alpha.Opaque));
            alpha.Observe(raster);
        }

        if (colourKey is not null)
        {
            EmptyPixels.ApplyKey(raster, colourKey);
        }

        if (image.Mask is not null)
        {
            using var mask = new Scratch<byte>(raster.Width * raster.Height);
            image.Mask.Read(window, mask.Span);
            EmptyPixels.ApplyMask(raster, mask.Span);
        }

        EmptyPixels.ApplyNoData(raster, storedNoData);
        Replace(ref raster, Colours.Convert(raster, image, ignoreAlpha));
        if (shownNoData is not null)
        {
            EmptyPixels.ApplyNoData(raster, shownNoData);
        }

        if (Info.Orientation != 1)
        {
            Replace(ref raster, Orientations.Upright(raster, Info.Orientation));
        }
    }
}
