using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace TileEngine.Formats.Geo;

/// <summary>The small text files that lie beside a picture and say where it is. A broken one is refused by its name.</summary>
internal sealed class SideFiles(string picturePath, JobContext context)
{
    private const long BytesMax = 16 << 20;

    /// <summary>The first coordinate system that could not be read. The user may name one in its place.</summary>
    public string? CrsProblem { get; private set; }

    public Affine? WorldTransform() => Read<Affine?>(SideFileNames.World(picturePath), (_, text) => WorldFile.Parse(text));

    public Crs? Prj() => Read(SideFileNames.Prj(picturePath), (path, text) =>
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            context.Warn($"{picturePath}: its .prj file is empty");
        }

        string[] lines = text.Split(['\r', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return lines is [var first, ..] && first.StartsWith("Projection", StringComparison.OrdinalIgnoreCase)
            ? Translate(path, [.. lines.Select(line => line.Split("/*")[0])], GdalSystems.FromKeywords)
            : ParseCrs(path, text);
    });

    /// <summary>What GDAL's .aux.xml says, which overrides the picture's own tags.</summary>
    public FileGeoreference? AuxXml() => Read(SideFileNames.AuxXml(picturePath), ParseAuxXml);

    public FileGeoreference? Tab() => Read(SideFileNames.Tab(picturePath), (path, text) =>
    {
        if (TabFile.Parse(text) is not var (transform, clause))
        {
            return null;
        }

        var crs = clause is null ? null : Translate(path, [clause], lines => GdalSystems.FromMapInfo(lines[0]));
        return new FileGeoreference(transform, crs, HasControlPoints: transform is null);
    });

    /// <summary>For a picture that nothing places.</summary>
    public void WarnOfUnused()
    {
        if ((SideFileNames.Unread(picturePath) ?? SideFileNames.Tab(picturePath)) is { } unread)
        {
            context.Warn($"{picturePath}: {Path.GetFileName(unread)} is not read, so nothing places it; use a world file");
        }
        else if (SideFileNames.Prj(picturePath) is { } prj)
        {
            context.Warn($"{picturePath}: {Path.GetFileName(prj)} does not place it without a world file");
        }
    }

    private Crs? Translate(string path, string[] lines, Func<string[], string?> toWkt)
    {
        Array.ForEach(lines, line => CrsFiles.RequireConfined(line, context));
        var crs = ParseCrs(path, toWkt(lines) ?? "");
        return crs is { IsOnEarth: true } ? crs : Unreadable(path, "its form needs GDAL, which is missing or does not know it");
    }

    private Crs? ParseCrs(string path, string text)
    {
        CrsFiles.RequireConfined(text, context);
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : Crs.Parse(text).WithoutFalseCode();
        }
        catch (FormatException error)
        {
            return Unreadable(path, error.Message);
        }
    }

    private Crs? Unreadable(string path, string cause)
    {
        CrsProblem ??= $"{path}: cannot read the coordinate system: {cause}";
        return null;
    }

    private FileGeoreference ParseAuxXml(string path, string text)
    {
        var root = string.IsNullOrWhiteSpace(text) ? new XElement("PAMDataset") : GdalMetadata.Parse(text);
        double[]? numbers = root.Element("GeoTransform")?.Value.Split(',')
            .Select(part => double.Parse(part, NumberStyles.Float, CultureInfo.InvariantCulture)).ToArray();
        if (numbers is { Length: not 6 })
        {
            throw new FormatException("its GeoTransform does not have six numbers");
        }

        // ArcGIS has an element of its own for the system, and for the points of a picture that was fitted by hand.
        var esri = root.Descendants("GeodataXform").ToList();
        var system = root.Element("SRS") ?? esri.Elements("SpatialReference").Elements("WKT").FirstOrDefault();
        bool hasPoints = root.Element("GCPList") is not null || esri.Descendants("SourceGCPs").Any();
        return new FileGeoreference(numbers is null ? null : Affine.Of(numbers), ParseCrs(path, system?.Value ?? ""), hasPoints);
    }

    private T? Read<T>(string? path, Func<string, string, T> parse)
    {
        if (path is null)
        {
            return default;
        }

        context.CheckInputPath?.Invoke(path);
        try
        {
            if (new FileInfo(path).Length > BytesMax)
            {
                throw new FormatException("it is too large to be a georeference");
            }

            // ReadAllText follows a byte-order mark. UTF-16 without one leaves NULs, and DOS editors leave a Ctrl-Z.
            return parse(path, File.ReadAllText(path).Replace("\0", "", StringComparison.Ordinal).Trim('\x1a', '\uFEFF'));
        }
        catch (Exception error) when (error is FormatException or XmlException or IOException or UnauthorizedAccessException)
        {
            throw TileEngineException.BadFile(path, error.Message, error);
        }
    }
}
