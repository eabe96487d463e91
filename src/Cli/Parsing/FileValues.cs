using System.Globalization;
using TileEngine.Imaging.Polygons;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Cli.Parsing;

/// <summary>Reads flags that name a small text file. The request carries the text, so a server needs no upload.</summary>
internal static class FileValues
{
    private const int ColourFileBytesMax = 1 << 16;

    /// <summary>A GeoJSON file, or the text itself.</summary>
    public static string Outline(FlagValue value)
    {
        if (value.Text.StartsWith('{'))
        {
            return value.Text;
        }

        string text = Read(value.Text, GeoJson.LengthMax) ?? throw GeoJson.TooLong();
        try
        {
            _ = GeoJson.Parse(text);
            return text;
        }
        catch (TileEngineException error)
        {
            throw TileEngineException.BadFile(value.Text, error.Message, error);
        }
    }

    /// <summary>A name, a list of colours, or a file with lines of VALUE R G B [A], as gdaldem and QGIS write them.</summary>
    public static string ColourMap(FlagValue value)
    {
        if (ColourMaps.Names.Contains(value.Text) || !File.Exists(value.Text))
        {
            return value.Text;
        }

        string text = Read(value.Text, ColourFileBytesMax) ?? throw TileEngineException.BadFile(value.Text, "it is too long");
        char[] separators = [' ', '\t', '\r', ',', ':'];
        var lines = text.Split('\n').Select(line => line.Split(separators, StringSplitOptions.RemoveEmptyEntries));
        var stops = lines.Where(words => words is not ([] or [['#', ..], ..] or ["nv", ..] or ["INTERPOLATION", "INTERPOLATED"]));
        return string.Join(',', stops.Select(Stop).OrderBy(stop => stop.Value).Select(stop => stop.Text));

        (double Value, string Text) Stop(string[] words)
        {
            string[] parts = [.. words.Skip(1).Take(4)];
            if (parts.Length < 3 || !parts.All(part => byte.TryParse(part, CultureInfo.InvariantCulture, out _)))
            {
                throw TileEngineException.BadFile(value.Text, $"the line that starts with '{words[0]}' is not VALUE R G B [A]");
            }

            byte[] colour = [.. parts.Select(part => byte.Parse(part, CultureInfo.InvariantCulture))];
            return (Values.Number(value.Flag, words[0]), $"{words[0]}:{Convert.ToHexString(colour)}");
        }
    }

    /// <summary>Null if it is longer than the limit. It may be a pipe, which has no length to ask for.</summary>
    private static string? Read(string path, int lengthMax)
    {
        if (!File.Exists(path))
        {
            throw new TileEngineException(FailureKind.NotFound, $"{path}: no such file");
        }

        using var reader = File.OpenText(path);
        char[] text = new char[lengthMax + 1];
        int length = reader.ReadBlock(text);
        return length > lengthMax ? null : new string(text, 0, length);
    }
}
