using System.Globalization;
using System.Text;
using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>The tags that place an image, describe its bands and mark its empty pixels.</summary>
internal static class TiffMetadata
{
    public static GeoTiffTags? GeoTags(TiffDirectory tags) =>
        tags.Has(TiffTag.ModelPixelScale) || tags.Has(TiffTag.ModelTiePoints) || tags.Has(TiffTag.ModelTransformation) ||
        tags.Has(TiffTag.GeoKeyDirectory)
            ? new GeoTiffTags(
                tags.Numbers(TiffTag.ModelPixelScale), tags.Numbers(TiffTag.ModelTiePoints),
                tags.Numbers(TiffTag.ModelTransformation),
                Array.ConvertAll(tags.Numbers(TiffTag.GeoKeyDirectory), value => (ushort)value),
                tags.Numbers(TiffTag.GeoDoubleParams),
                tags.Text(TiffTag.GeoAsciiParams))
            : null;

    /// <summary>The position tags count resolution units, such as inches.</summary>
    public static (long X, long Y)? Position(TiffDirectory tags)
    {
        if (!tags.Has(TiffTag.XPosition) && !tags.Has(TiffTag.YPosition))
        {
            return null;
        }

        return (Pixels(TiffTag.XPosition, TiffTag.XResolution), Pixels(TiffTag.YPosition, TiffTag.YResolution));

        long Pixels(TiffTag position, TiffTag resolution)
        {
            double units = tags.Numbers(position).FirstOrDefault();
            double pixels = units is 0 or double.NaN ? 0 : Math.Round(units * tags.Numbers(resolution).FirstOrDefault(1));
            return Math.Abs(pixels) <= Limits.ExtentMax
                ? (long)pixels
                : throw new InvalidDataException($"the TIFF tag {position} is out of range");
        }
    }

    /// <summary>Adds the canvas, the print resolution and the EXIF fields. Broken ones are passed over.</summary>
    public static RasterInfo AsPhotograph(RasterInfo info, TiffDirectory tags)
    {
        var file = tags.File;
        try
        {
            var (left, top) = info.Position ?? default;
            var canvas = FileCanvas.Of(left, top, tags.Integer(TiffTag.CanvasWidth, 0), tags.Integer(TiffTag.CanvasHeight, 0));
            bool isCrop = canvas is not null && canvas.Area != new PixelRect(0, 0, info.Width, info.Height);
            info = info with { Canvas = canvas, Position = isCrop ? (left, top) : info.Position };
            var exif = new Exif(Read, tags.Offset, tags.IsBigEndian, tags.IsBig ? 8 : 4);
            return info.WithMetadata(exif, tags.Bytes(TiffTag.Xmp));
        }
        catch (Exception error) when (IsBrokenTag(error))
        {
            return info;
        }

        byte[]? Read(long at, int count) => at >= 0 && at <= file.Length - count ? file.ReadBytes(at, count) : null;
    }

    public static double? NoData(TiffDirectory tags, OpenRequest request)
    {
        string text = tags.Text(TiffTag.GdalNoData).Trim();
        double? value = Parse(text);
        if (value is null && text.Length > 0)
        {
            request.Warn("the nodata tag is not a number, and is ignored; --nodata gives a value");
        }

        return value;
    }

    public static BandInfo[] Bands(TiffLayout layout, int channels, OpenRequest request)
    {
        bool isGrey = channels < 3 || layout.Photometric is TiffPhotometric.MinIsBlack or TiffPhotometric.MinIsWhite;
        bool isRgb = !isGrey && (layout.Photometric is TiffPhotometric.Rgb or TiffPhotometric.YCbCr || layout.IsLab);
        var first = isGrey ? [new BandInfo { Role = BandInfo.Grey }] : isRgb ? BandInfo.Rgb : [];
        BandInfo[] bands = [.. first, .. Enumerable.Repeat(BandInfo.Unknown, channels - first.Count)];

        // Most files have no such items, and are spared the loading of the XML library.
        string xml = Encoding.UTF8.GetString(layout.Tags.Bytes(TiffTag.GdalMetadata));
        if (xml.Contains("role=", StringComparison.Ordinal))
        {
            AddGdalItems(xml, bands, request);
        }

        return bands;
    }

    /// <summary>A broken date is no reason to refuse a picture.</summary>
    public static string? Date(TiffDirectory tags)
    {
        try
        {
            return GdalItem(tags, "name=\"ACQUISITIONDATETIME\"") ?? tags.Text(TiffTag.DateTime);
        }
        catch (Exception error) when (IsBrokenTag(error))
        {
            return null;
        }
    }

    /// <summary>GDAL's NODATA_VALUES, which has a value for each band.</summary>
    public static double[]? NoDataColour(TiffDirectory tags, int channels)
    {
        string[] words = (GdalItem(tags, "name=\"NODATA_VALUES\"") ?? "")
            .Split(' ', channels + 1, StringSplitOptions.RemoveEmptyEntries);
        double[] values = [.. words.Select(Parse).OfType<double>()];
        return values.Length == channels && !tags.Has(TiffTag.GdalNoData) ? values : null;
    }

    /// <summary>The text of the item in GDAL's metadata whose attributes begin so.</summary>
    public static string? GdalItem(TiffDirectory tags, string attributes) =>
        tags.Text(TiffTag.GdalMetadata).Split($"<Item {attributes}", 2) is [_, var rest] &&
            rest.Split(['>', '<'], 3) is [_, var text, _] ? text : null;

    /// <summary>Reads numbers as C libraries of any platform and locale print them.</summary>
    public static double? Parse(string text) =>
        double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value
        : text.Contains("inf", StringComparison.OrdinalIgnoreCase) ? double.PositiveInfinity * (text[0] == '-' ? -1 : 1)
        : text.Contains("nan", StringComparison.OrdinalIgnoreCase) || text.Contains("#IND", StringComparison.Ordinal) ? double.NaN
        : null;

    private static bool IsBrokenTag(Exception error) =>
        error is InvalidDataException or TileEngineException { Kind: FailureKind.BadInput or FailureKind.LimitExceeded };

    private static void AddGdalItems(string xml, BandInfo[] bands, OpenRequest request)
    {
        if (GdalMetadata.TryParse(xml) is { } metadata)
        {
            GdalMetadata.Read(metadata, bands);
        }
        else
        {
            request.Warn("its GDAL metadata is malformed, so any names, scales and offsets of its bands are ignored");
        }
    }
}
