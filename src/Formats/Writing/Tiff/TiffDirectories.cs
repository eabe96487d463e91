using System.Globalization;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>The tags of a tiled GeoTIFF's image, overviews and masks, apart from where their tiles lie.</summary>
internal static class TiffDirectories
{
    private const uint ReducedImage = 1, MaskImage = 4;
    private const ushort UnassociatedAlpha = 2;

    /// <summary>As GDAL has them: the image, its mask, the overviews, and their masks.</summary>
    public static IEnumerable<(int Level, bool Mask)> InOrder(int levels, bool hasMask) => Enumerable.Range(0, levels)
        .SelectMany(level => (hasMask ? (bool[])[false, true] : [false]).Select(mask => (Level: level, Mask: mask)))
        .OrderBy(image => (image.Level > 0, image.Mask));

    /// <summary>Adds to the first directory where the image lies and what its bands mean.</summary>
    public static List<TiffDirectoryWriter> Describe(
        PixelSource source, GeoTiffOptions options, GeoKeys? keys, List<TiffDirectoryWriter> all)
    {
        GeoTiffFields.AddTo(all[0], options.Transform, keys);
        TiffBands.Describe(all[0], source, options);
        options.Tags.AddTo(all[0]);
        if (options.IccProfile is { } profile)
        {
            all[0].Blob(TiffTag.IccProfile, profile);
        }

        return all;
    }

    public static string NoDataText(double value) =>
        double.IsNaN(value) ? "nan"
        : double.IsInfinity(value) ? (value > 0 ? "inf" : "-inf")
        : value.ToString("R", CultureInfo.InvariantCulture);

    public static TiffDirectoryWriter Pixels(PixelSource source, GeoTiffOptions options, EmptyMarks marks)
    {
        var directory = new TiffDirectoryWriter();
        int samples = source.Bands + (marks.HasAlpha ? 1 : 0);
        var photometric = TiffBands.PhotometricOf(source, options);
        ushort format = source.Type.IsFloat() ? (ushort)3 : source.Type.MinValue() < 0 ? (ushort)2 : (ushort)1;
        directory.Shorts(TiffTag.SamplesPerPixel, (ushort)samples);
        directory.Shorts(TiffTag.BitsPerSample, [.. Enumerable.Repeat((ushort)(8 * source.Type.Size()), samples)]);
        directory.Shorts(TiffTag.SampleFormat, [.. Enumerable.Repeat(format, samples)]);
        directory.Shorts(TiffTag.Photometric, (ushort)photometric);
        if (photometric == TiffPhotometric.Palette)
        {
            directory.Shorts(TiffTag.ColorMap, TiffBands.ColourMap(options.ColourTable!, source.Type));
        }

        directory.Shorts(TiffTag.Compression, TileCodec.Code(options.Compression));
        if (options.Compression != TiffCompression.None)
        {
            directory.Shorts(TiffTag.Predictor, TileCodec.Predictor(source.Type));
        }

        if (new ushort[samples - (photometric == TiffPhotometric.Rgb ? 3 : 1)] is { Length: > 0 } extras)
        {
            extras[^1] = marks.HasAlpha ? UnassociatedAlpha : default;
            directory.Shorts(TiffTag.ExtraSamples, extras);
        }

        if (marks.NoData is { } value)
        {
            directory.Text(TiffTag.GdalNoData, NoDataText(value));
        }

        return directory;
    }

    public static TiffDirectoryWriter Mask(TiffCompression compression)
    {
        var directory = new TiffDirectoryWriter();
        directory.Shorts(TiffTag.SamplesPerPixel, 1);
        directory.Shorts(TiffTag.BitsPerSample, 1);
        directory.Shorts(TiffTag.Photometric, (ushort)TiffPhotometric.Mask);
        directory.Shorts(TiffTag.Compression, TileCodec.Code(compression));
        return directory;
    }

    public static void AddSize(TiffDirectoryWriter directory, PixelRect size, int level, bool mask, int tileSide)
    {
        if (level > 0 || mask)
        {
            directory.Longs(TiffTag.NewSubfileType, (level > 0 ? ReducedImage : 0) | (mask ? MaskImage : 0));
        }

        directory.Longs(TiffTag.ImageWidth, (uint)size.Width);
        directory.Longs(TiffTag.ImageLength, (uint)size.Height);
        directory.Shorts(TiffTag.PlanarConfiguration, 1);
        directory.Shorts(TiffTag.TileWidth, (ushort)tileSide);
        directory.Shorts(TiffTag.TileLength, (ushort)tileSide);
    }
}
