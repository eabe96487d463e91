using System.Globalization;

namespace TileEngine.Imaging.Rendering;

/// <summary>
/// A user's colour map: colours between commas, either spread evenly over the range, as in "000,f80,fff", or each at its own
/// value, as in "-1:00f,0:fff,1:080". Colours between two stops are mixed, and two stops at one value make a step.
/// </summary>
internal sealed class ColourRamp
{
    private const int StopsMax = 256;

    private readonly double[] places;
    private readonly uint[] colours;

    public ColourRamp(string text)
    {
        string[][] stops = [.. text.Split(',').Select(stop => stop.Split(':', 2, StringSplitOptions.TrimEntries))];
        HasValues = stops[0].Length == 2;
        if (stops.Length is < 2 or > StopsMax || stops.Any(stop => stop.Length != stops[0].Length))
        {
            throw TileEngineException.Invalid($"a colour map has 2 to {StopsMax} colours, each with a value or all without");
        }

        colours = [.. stops.Select(stop => Colour(stop[^1]))];
        places = [.. stops.Select((stop, i) => HasValues ? Value(stop[0]) : i / (stops.Length - 1.0))];
        if (!places.SequenceEqual(places.Order()))
        {
            throw TileEngineException.Invalid("the values of a colour map go from the least to the greatest");
        }
    }

    /// <summary>False if its places run from 0 to 1 instead.</summary>
    public bool HasValues { get; }

    /// <summary>Whether the text is meant as colours, and not as the name of one of the <see cref="ColourMaps"/>.</summary>
    public static bool IsMeant(string text) => text.AsSpan().ContainsAny(',', ':');

    /// <summary>Colours a picture of three bands, and multiplies its coverage by the colours' alpha.</summary>
    public void Paint(ReadOnlySpan<double> values, Raster picture)
    {
        var bytes = picture.Bytes;
        for (int i = 0; i < values.Length; i++)
        {
            int above = CountUpTo(values[i]), below = Math.Max(above - 1, 0);
            above = Math.Min(above, places.Length - 1);
            double share = above == below ? 0 : (values[i] - places[below]) / (places[above] - places[below]);
            var (from, to) = (colours[below], colours[above]);
            (bytes[3 * i], bytes[(3 * i) + 1], bytes[(3 * i) + 2]) = (Mix(24), Mix(16), Mix(8));
            if (Mix(0) is < byte.MaxValue and var alpha)
            {
                picture.EnsureCoverage()[i] *= alpha / 255f;
            }

            byte Mix(int shift) => (byte)(double.Lerp((byte)(from >> shift), (byte)(to >> shift), share) + 0.5);
        }
    }

    private static double Value(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw TileEngineException.Invalid($"a colour map needs a number before a colon, not '{text}'");

    /// <summary>As 0xRRGGBBAA.</summary>
    private static uint Colour(string text)
    {
        string digits = text.StartsWith('#') ? text[1..] : text;
        digits = digits.Length is 3 or 4 ? string.Concat(digits.Select(digit => $"{digit}{digit}")) : digits;
        if (digits.Length is not (6 or 8) || !digits.All(char.IsAsciiHexDigit))
        {
            throw TileEngineException.Invalid($"a colour map needs colours such as f80, ff8800 or ff880080, not '{text}'");
        }

        return Convert.ToUInt32(digits.PadRight(8, 'f'), 16);
    }

    /// <summary>The number of stops at or below a value.</summary>
    private int CountUpTo(double value)
    {
        var (low, high) = (0, places.Length);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = places[middle] <= value ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
