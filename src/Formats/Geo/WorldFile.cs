using System.Globalization;

namespace TileEngine.Formats.Geo;

/// <summary>ESRI's six lines that place a picture: two pixel steps, then the centre of the top left pixel.</summary>
internal static class WorldFile
{
    /// <summary>The extensions that a picture's world file may have, in order of preference.</summary>
    public static string[] Extensions(string picturePath)
    {
        string own = Path.GetExtension(picturePath).ToLowerInvariant();
        string[] usual = own.Length >= 3 ? [$".{own[1]}{own[^1]}w", own + "w", ".wld"] : [".wld"];
        string[] others = own switch
        {
            ".jpg" or ".jpeg" or ".jpe" or ".jfif" => [".jgw", ".jpw", ".jpgw", ".jpegw"],
            ".tif" or ".tiff" => [".tifw", ".tiffw"],
            _ => [],
        };
        return [.. usual.Union(others)];
    }

    /// <exception cref="FormatException">The message says what is wrong.</exception>
    public static Affine Parse(string text)
    {
        string[] lines = text.Split(['\r', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (lines.Length < 6 || (lines.Length > 6 && Number(lines[6], ',') is not null))
        {
            throw new FormatException($"a world file has six numbers, one on each line, but this has {lines.Length} lines");
        }

        // Programs in many locales write decimal commas. Beside decimal points, a comma could mean anything.
        char decimalMark = lines.Take(6).Any(line => line.Contains('.')) ? '.' : ',';
        double Parse(string line) => Number(line, decimalMark)
            ?? throw new FormatException($"'{line[..Math.Min(line.Length, 40)]}' in the world file is not a number");

        double[] values = [.. lines.Take(6).Select(Parse)];
        var ofCentres = new Affine(values[4], values[0], values[2], values[5], values[1], values[3]);
        var transform = Affine.Shift(-0.5, -0.5).Then(ofCentres);
        return transform.IsInvertible ? transform : throw new FormatException("the world file gives its pixels no area");
    }

    private static double? Number(string line, char decimalMark) =>
        double.TryParse(
            line.Replace(decimalMark, '.').Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : null;
}
