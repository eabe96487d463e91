using System.Globalization;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Parsing;

/// <summary>Reads options' values. A bad one is refused with the option's name.</summary>
internal static class Values
{
    public static double Number(string option, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw Bad(option, text, "a number");

    public static double[] Numbers(string option, string text) => [.. text.Split(',').Select(part => Number(option, part))];

    public static long Long(string option, string text) => Integers(option, text, "N")[0];

    /// <summary>What is too large for an int becomes the largest, and so fails the check of its range.</summary>
    public static int Integer(string option, string text) => (int)Math.Clamp(Long(option, text), int.MinValue, int.MaxValue);

    public static Corner Corner(string option, string text)
    {
        long[] parts = Integers(option, text, "X,Y");
        return new Corner(parts[0], parts[1]);
    }

    /// <summary>Whole numbers in the given form, such as "X,Y" or "WxH".</summary>
    public static long[] Integers(string option, string text, string form)
    {
        char separator = form.Contains(',') ? ',' : 'x';
        string[] parts = text.ToLowerInvariant().Split(separator);
        var values = new long[parts.Length];
        int count = form.Split(separator).Length;
        for (int i = 0; i < parts.Length; i++)
        {
            if (parts.Length != count || !long.TryParse(parts[i], CultureInfo.InvariantCulture, out values[i]))
            {
                throw Bad(option, text, $"{form} in whole numbers");
            }
        }

        return values;
    }

    public static PixelRect Rect(string option, string text)
    {
        long[] parts = Integers(option, text, "X,Y,W,H");
        var rect = new PixelRect(parts[0], parts[1], parts[2], parts[3]);
        if (rect.IsEmpty)
        {
            throw Bad(option, text, "a rectangle with a width and a height of at least 1");
        }

        if (!rect.IsAddressable)
        {
            throw Bad(option, text, "a rectangle within 2^61 pixels of the origin");
        }

        return rect;
    }

    /// <summary>The member of an enum that is named, in any case.</summary>
    public static T Choice<T>(string option, string text) where T : struct, Enum
    {
        string[] names = Enum.GetNames<T>();
        int index = Array.FindIndex(names, name => name.Equals(text, StringComparison.OrdinalIgnoreCase));
        return index >= 0
            ? Enum.GetValues<T>()[index]
            : throw Bad(option, text, "one of " + string.Join(", ", names).ToLowerInvariant());
    }

    /// <summary>Bytes, from text such as 512MB, 1.5G or 2GiB. The units are powers of 1024.</summary>
    public static long Size(string option, string text)
    {
        string trimmed = text.Trim().ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        int power = trimmed.Length == 0 ? 0 : "KMGT".IndexOf(trimmed[^1]) + 1;
        string number = power == 0 ? trimmed : trimmed[..^1];
        bool isNumber = double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        double bytes = Math.ScaleB(value, 10 * power);
        if (!isNumber || bytes is not (>= 0 and < 1e18))
        {
            throw Bad(option, text, "a size such as 512MB or 2GB");
        }

        return (long)bytes;
    }

    public static string FormatSize(long bytes)
    {
        int power = Math.Min(4, (int)(Math.Log2(Math.Max(1, bytes)) / 10));
        return power == 0 ? $"{bytes} B" : $"{Math.ScaleB(bytes, -10 * power):0.0} {"KMGT"[power - 1]}B";
    }

    private static TileEngineException Bad(string option, string text, string wanted) =>
        TileEngineException.Invalid($"{option} needs {wanted}, not '{text}'");
}
