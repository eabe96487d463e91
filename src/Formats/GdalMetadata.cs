using System.Globalization;
using System.Net;
using System.Security;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats;

/// <summary>The XML in which GDAL describes a TIFF's bands. The text of an item is escaped twice.</summary>
internal static partial class GdalMetadata
{
    /// <summary>Parses XML that GDAL wrote, which may hold control characters, and whole documents inside it.</summary>
    /// <exception cref="XmlException">It is malformed.</exception>
    public static XElement Parse(string xml)
    {
        var settings = new XmlReaderSettings { CheckCharacters = false, DtdProcessing = DtdProcessing.Prohibit };
        string elements = Prologue().Replace(xml.TrimStart('\uFEFF').TrimEnd('\0'), "");
        using var reader = XmlReader.Create(new StringReader(elements), settings);
        return XElement.Load(reader);
    }

    /// <summary>Null if it is malformed.</summary>
    public static XElement? TryParse(string xml)
    {
        try
        {
            return Parse(xml);
        }
        catch (XmlException)
        {
            return null;
        }
    }

    /// <summary>Adds what the items say to the bands.</summary>
    public static void Read(XElement metadata, BandInfo[] bands)
    {
        foreach (var item in metadata.Elements("Item"))
        {
            string? sample = (string?)item.Attribute("sample");
            if (int.TryParse(sample, CultureInfo.InvariantCulture, out int i) && (uint)i < bands.Length)
            {
                string text = WebUtility.HtmlDecode(item.Value);
                bands[i] = ((string?)item.Attribute("role"))?.ToUpperInvariant() switch
                {
                    "DESCRIPTION" => bands[i] with { Name = text },
                    "COLORINTERP" => bands[i] with { Role = text },
                    "UNITTYPE" => bands[i] with { Unit = text },
                    "SCALE" => bands[i].WithScaling(TiffMetadata.Parse(text), null),
                    "OFFSET" => bands[i].WithScaling(null, TiffMetadata.Parse(text)),
                    _ => bands[i],
                };
            }
        }
    }

    /// <summary>Null if there is nothing to say.</summary>
    /// <param name="bands">What to describe.</param>
    /// <param name="impliedRoles">The roles that the TIFF's own tags give the first bands.</param>
    public static string? Write(IReadOnlyList<BandInfo> bands, IReadOnlyList<string?> impliedRoles)
    {
        var items = new StringBuilder();
        foreach (var (i, band) in bands.Index())
        {
            Add(i, "description", band.Name);
            Add(i, "colorinterp", band.Role == impliedRoles.ElementAtOrDefault(i) ? null : band.Role);
            Add(i, "offset", band.Offset?.ToString("R", CultureInfo.InvariantCulture));
            Add(i, "scale", band.Scale?.ToString("R", CultureInfo.InvariantCulture));
            Add(i, "unittype", band.Unit);
        }

        return items.Length == 0 ? null : $"<GDALMetadata>\n{items}</GDALMetadata>";

        void Add(int sample, string role, string? text)
        {
            if (text is not null)
            {
                string attributes = $"name=\"{role.ToUpperInvariant()}\" sample=\"{sample}\" role=\"{role}\"";
                items.Append("  <Item " + attributes + ">" + SecurityElement.Escape(SecurityElement.Escape(text)) + "</Item>\n");
            }
        }
    }

    /// <summary>What may only start a document: a declaration, or a document type with no definitions of its own.</summary>
    [GeneratedRegex(@"<\?xml\s[^<>]*\?>|<!DOCTYPE\s[^<>\[]*>")]
    private static partial Regex Prologue();
}
