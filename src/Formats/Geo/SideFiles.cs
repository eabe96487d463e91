using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace TileEngine.Formats.Geo;

/// <summary>The small text files that lie beside a picture and say where it is. A broken one is refused by its name.</summary>
internal sealed class SideFiles(string picturePath, JobContext context)
{
    private const long BytesMax = 16 << 20;

    private readonly string stem = Path.ChangeExtension(picturePath, null);

    public Affine? WorldTransform() => Read<Affine?>(stem, WorldFile.Extensions(picturePath), text => WorldFile.Parse(text));

    public Crs? Prj() => Read(stem, [".prj"], text =>
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            context.Warn($"{picturePath}: its .prj file is empty");
        }

        return ParseCrs(text);
    });

    /// <summary>What GDAL's .aux.xml says, which overrides the picture's own tags.</summary>
    public FileGeoreference? AuxXml() => Read(picturePath, [".aux.xml"], ParseAuxXml);

    private Crs? ParseCrs(string text)
    {
        CrsFiles.RequireConfined(text, context);
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : Crs.Parse(text);
        }
        catch (FormatException error)
        {
            throw new FormatException($"cannot read the coordinate system: {error.Message}", error);
        }
    }

    private FileGeoreference ParseAuxXml(string text)
    {
        using var reader = XmlReader.Create(
            new StringReader(text), new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit });
        var root = string.IsNullOrWhiteSpace(text) ? new XElement("PAMDataset") : XElement.Load(reader);
        double[]? numbers = root.Element("GeoTransform")?.Value.Split(',')
            .Select(part => double.Parse(part, NumberStyles.Float, CultureInfo.InvariantCulture)).ToArray();
        var crs = ParseCrs(root.Element("SRS")?.Value ?? "");
        return numbers is { Length: not 6 }
            ? throw new FormatException("its GeoTransform does not have six numbers")
            : new FileGeoreference(numbers is null ? null : Affine.Of(numbers), crs, root.Element("GCPList") is not null);
    }

    private T? Read<T>(string start, string[] extensions, Func<string, T> parse)
    {
        string? path = extensions.SelectMany(
            extension => (string[])[start + extension.ToLowerInvariant(), start + extension.ToUpperInvariant()])
            .FirstOrDefault(File.Exists);
        if (path is null)
        {
            return default;
        }

        context.CheckInputPath?.Invoke(path);
        try
        {
            // ReadAllText follows a byte-order mark. UTF-16 without one leaves NULs, and DOS editors leave a Ctrl-Z.
            return new FileInfo(path).Length <= BytesMax
                ? parse(File.ReadAllText(path).Replace("\0", "", StringComparison.Ordinal).TrimEnd('\x1a'))
                : throw new FormatException("it is too large to be a georeference");
        }
        catch (Exception error) when (error is FormatException or XmlException or IOException or UnauthorizedAccessException)
        {
            throw TileEngineException.BadFile(path, error.Message, error);
        }
    }
}
