using System.Globalization;
using System.Text;
using System.Xml;

namespace TileEngine.Formats.Metadata;

/// <summary>Google's photo sphere tags (GPano) in XMP, which make viewers show a picture as a sphere.</summary>
internal static class PhotoSphere
{
    private const string Namespace = "http://ns.google.com/photos/1.0/panorama/", Projection = "equirectangular";

    private static readonly string[] PoseNames =
    [
        "PoseHeadingDegrees", "PosePitchDegrees", "PoseRollDegrees", "InitialViewHeadingDegrees", "InitialViewPitchDegrees",
        "InitialViewRollDegrees", "InitialHorizontalFOVDegrees", "InitialCameraDolly",
    ];

    /// <summary>The sphere that a picture of this size is a part of; null if the packet names none or is broken.</summary>
    public static FileCanvas? Read(byte[]? xmp, int width, int height)
    {
        // Most files have no such tags, and are spared the loading of the XML library.
        if (xmp.AsSpan().IndexOf("/photos/1.0/panorama/"u8) < 0 || Tags(xmp!) is not { } tags
            || !tags.GetValueOrDefault("ProjectionType", Projection).Equals(Projection, StringComparison.OrdinalIgnoreCase)
            || !(tags.ContainsKey("ProjectionType") || tags.ContainsKey("FullPanoWidthPixels")))
        {
            return null;
        }

        // A program that resizes a picture often leaves its tags as they were.
        double across = width / (Number("CroppedAreaImageWidthPixels") ?? Number("FullPanoWidthPixels") ?? width);
        double down = height / Number("CroppedAreaImageHeightPixels") ?? across;
        double fullWidth = Number("FullPanoWidthPixels") * across ?? width;
        double fullHeight = Number("FullPanoHeightPixels") * down ?? Math.Max(height, fullWidth / 2);
        double left = Number("CroppedAreaLeftPixels") * across ?? ((fullWidth - width) / 2);
        double top = Number("CroppedAreaTopPixels") * down ?? ((fullHeight - height) / 2);
        string pose = string.Join(' ', PoseNames.Where(name => Number(name) is not null)
            .Select(name => FormattableString.Invariant($"{name}={Number(name)}")));
        return FileCanvas.Of(left, top, fullWidth, fullHeight) is { } canvas
            ? canvas with { IsSphere = true, Pose = pose.Length > 0 ? pose : null }
            : null;

        double? Number(string name) => Parse(tags.GetValueOrDefault(name));
    }

    /// <summary>An XMP packet for a picture that is this part of a sphere, whose corner is at (0, 0).</summary>
    public static byte[] Write(PixelRect part, long fullWidth, long fullHeight, string? pose)
    {
        (string Name, object Value)[] tags =
        [
            ("ProjectionType", Projection), ("UsePanoramaViewer", "True"),
            ("FullPanoWidthPixels", fullWidth), ("FullPanoHeightPixels", fullHeight),
            ("CroppedAreaLeftPixels", part.X), ("CroppedAreaTopPixels", part.Y),
            ("CroppedAreaImageWidthPixels", part.Width), ("CroppedAreaImageHeightPixels", part.Height),
            .. from pair in (pose ?? "").Split(' ').Select(word => word.Split('='))
               where pair.Length == 2 && PoseNames.Contains(pair[0]) && Parse(pair[1]) is not null
               select (pair[0], (object)pair[1]),
        ];
        var attributes = tags.Select(tag => FormattableString.Invariant($"\n   GPano:{tag.Name}=\"{tag.Value}\""));
        return Encoding.UTF8.GetBytes($"""
            <?xpacket begin="{'\uFEFF'}" id="W5M0MpCehiHzreSzNTczkc9d"?>
            <x:xmpmeta xmlns:x="adobe:ns:meta/">
             <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
              <rdf:Description rdf:about="" xmlns:GPano="{Namespace}"{string.Concat(attributes)}/>
             </rdf:RDF>
            </x:xmpmeta>
            <?xpacket end="w"?>
            """);
    }

    private static double? Parse(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : null;

    /// <summary>XMP may spell a tag as an attribute or as an element.</summary>
    private static Dictionary<string, string>? Tags(byte[] xmp)
    {
        var tags = new Dictionary<string, string>();
        try
        {
            using var text = new StringReader(Encoding.UTF8.GetString(xmp).Trim('\0', '\uFEFF', ' ', '\n', '\r'));
            using var xml = XmlReader.Create(text, new XmlReaderSettings { ConformanceLevel = ConformanceLevel.Fragment });
            for (string? open = null; xml.Read();)
            {
                if (xml.NodeType == XmlNodeType.Text && open is not null)
                {
                    tags[open] = xml.Value.Trim();
                }

                open = xml is { NodeType: XmlNodeType.Element, NamespaceURI: Namespace } ? xml.LocalName : null;
                while (xml.MoveToNextAttribute())
                {
                    if (xml.NamespaceURI == Namespace)
                    {
                        tags[xml.LocalName] = xml.Value.Trim();
                    }
                }
            }
        }
        catch (XmlException)
        {
            return null;
        }

        return tags;
    }
}
