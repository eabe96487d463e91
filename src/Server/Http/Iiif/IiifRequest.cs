using System.Globalization;
using TileEngine.Formats.Writing;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http.Iiif;

internal enum IiifQuality
{
    Default,
    Gray,
    Bitonal,
}

/// <summary>The address of a picture in the IIIF Image API 3, with every size worked out and within the limits.</summary>
/// <param name="Region">In full-size pixels from the image's top left; within the image.</param>
/// <param name="Width">Of the scaled region, before it is turned.</param>
/// <param name="Height">Likewise.</param>
/// <param name="Mirror">Left for right, before it is turned.</param>
/// <param name="QuarterTurns">Clockwise, from 0 to 3.</param>
/// <param name="Quality">What becomes of its colours.</param>
/// <param name="Format">Of the file.</param>
internal sealed record IiifRequest(
    PixelRect Region, int Width, int Height, bool Mirror, int QuarterTurns, IiifQuality Quality, PictureFormat Format)
{
    public static IiifRequest Parse(long fullWidth, long fullHeight, string region, string size, string rotation, string file)
    {
        var area = ParseRegion(region, fullWidth, fullHeight);
        var (width, height) = ParseSize(size, area.Width, area.Height);
        var (stem, format) = Parameters.File(file);
        double degrees = Decimal(rotation.StartsWith('!') ? rotation[1..] : rotation, "rotation", rotation);
        if (degrees is not (0 or 90 or 180 or 270 or 360))
        {
            throw Bad("rotation", rotation, "is not 0, 90, 180 or 270");
        }

        var quality = stem switch
        {
            "default" or "color" => IiifQuality.Default,
            "gray" => IiifQuality.Gray,
            "bitonal" => IiifQuality.Bitonal,
            _ => throw Bad("quality", stem, "is not default, color, gray or bitonal"),
        };
        return new IiifRequest(area, width, height, rotation.StartsWith('!'), (int)degrees / 90 % 4, quality, format);
    }

    private static PixelRect ParseRegion(string text, long width, long height)
    {
        long side = Math.Min(width, height);
        if (text is "full" or "square")
        {
            return text == "full" ? new(0, 0, width, height) : new((width - side) / 2, (height - side) / 2, side, side);
        }

        bool isPercent = text.StartsWith("pct:", StringComparison.Ordinal);
        double[] parts = text[(isPercent ? 4 : 0)..].Split(',') is { Length: 4 } four
            ? [.. four.Select(part => isPercent ? Decimal(part, "region", text) : Whole(part, "region", text))]
            : throw Bad("region", text, "is not full, square, x,y,w,h or pct:x,y,w,h");
        var area = PixelRect.FromEdges(
            Edge(parts[0], width), Edge(parts[1], height), Edge(parts[0] + parts[2], width), Edge(parts[1] + parts[3], height));
        return area.IsEmpty ? throw Bad("region", text, $"has no pixel of the image, which is {width} x {height}") : area;

        long Edge(double value, long full) => (long)Math.Min(full, Nearest(isPercent ? value * full / 100 : value));
    }

    private static (int Width, int Height) ParseSize(string text, double regionWidth, double regionHeight)
    {
        bool mayGrow = text.StartsWith('^');
        var (width, height) = (mayGrow ? text[1..] : text).Split(',') switch
        {
            ["max"] => Fit(double.MaxValue),
            [['p', 'c', 't', ':', .. var percent]]
                when Decimal(percent, "size", text) is var share && (mayGrow || share <= 100) =>
                (Nearest(regionWidth * share / 100), Nearest(regionHeight * share / 100)),
            [['!', .. var across], var down]
                when (Whole(across, "size", text), Whole(down, "size", text)) is ( > 0, > 0) and var (wide, high) =>
                Fit(Math.Min(wide / regionWidth, high / regionHeight)),
            [var across, ""] when Whole(across, "size", text) is var wide =>
                (wide, Math.Max(1, Nearest(wide * regionHeight / regionWidth))),
            ["", var down] when Whole(down, "size", text) is var high =>
                (Math.Max(1, Nearest(high * regionWidth / regionHeight)), high),
            [var across, var down] => (Whole(across, "size", text), Whole(down, "size", text)),
            _ => throw Bad("size", text, "is not max, w, or ,h or w,h or !w,h or pct: up to 100"),
        };
        string? problem = width < 1 || height < 1 ? "is less than a pixel"
            : !mayGrow && (width > regionWidth || height > regionHeight) ? "is larger than the region; put ^ before it"
            : width * height > Picture.PixelsMax || Math.Max(width, height) > Picture.SideMax
                ? $"is past the limit of {Picture.PixelsMax} pixels and {Picture.SideMax} a side"
            : null;
        if (problem is not null)
        {
            throw Bad("size", text, problem);
        }

        return ((int)width, (int)height);

        // As large as this scale, the region and the limits allow. Only the limit on the area must round down.
        (double, double) Fit(double scale)
        {
            scale = Math.Min(Math.Min(scale, mayGrow ? scale : 1), Picture.SideMax / Math.Max(regionWidth, regionHeight));
            var (wide, high) = (Math.Max(1, Nearest(regionWidth * scale)), Math.Max(1, Nearest(regionHeight * scale)));
            double shrink = Math.Sqrt(Picture.PixelsMax / (wide * high));
            return shrink >= 1 ? (wide, high) : (Math.Floor(wide * shrink), Math.Floor(high * shrink));
        }
    }

    private static double Nearest(double value) => Math.Floor(value + 0.5);

    private static double Whole(string digits, string part, string text) =>
        digits.Contains('.') ? throw Bad(part, text, "needs whole numbers") : Decimal(digits, part, text);

    private static double Decimal(string digits, string part, string text) =>
        digits.Length < 40 && digits.All(c => c is '.' or (>= '0' and <= '9'))
        && double.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw Bad(part, text, "is malformed");

    private static TileEngineException Bad(string part, string text, string problem) =>
        TileEngineException.Invalid($"the {part} '{text}' {problem}");
}
