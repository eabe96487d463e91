using System.Globalization;
using System.Text;
using System.Xml.Linq;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading;

/// <summary>The .aux.xml file in which GDAL, QGIS and ArcGIS describe the bands of a file that they cannot change.</summary>
internal static class AuxiliaryFile
{
    public static StoredImage Apply(OpenRequest request, StoredImage image)
    {
        string path = request.Path + ".aux.xml";
        if (request.Options.Page != 0 || new FileInfo(path) is not { Exists: true, Length: > 0 })
        {
            return image;
        }

        var file = request.Files.OpenFile(path);
        if (GdalMetadata.TryParse(Encoding.UTF8.GetString(file.ReadBytes(0, file.Length))) is not { } root)
        {
            request.Warn("its .aux.xml file is malformed, so what that says of the bands is ignored");
            return image;
        }

        var bands = Colours.StoredBands(image);
        double?[] noData = [.. Enumerable.Range(0, image.Channels).Select(band => image.NoData[band % image.NoData.Length])];
        foreach (var element in root.Elements("PAMRasterBand"))
        {
            string? text = (string?)element.Attribute("band");
            if (int.TryParse(text, CultureInfo.InvariantCulture, out int number) && number >= 1 && number <= image.Channels)
            {
                bands[number - 1] = Describe(bands[number - 1], element);
                noData[number - 1] = Number(element, "NoDataValue") ?? noData[number - 1];
            }
        }

        return image with { BandInfos = bands, NoData = noData };
    }

    private static BandInfo Describe(BandInfo band, XElement element) =>
        band.WithScaling(Number(element, "Scale"), Number(element, "Offset")) with
        {
            Name = (string?)element.Element("Description") ?? band.Name,
            Role = (string?)element.Element("ColorInterp") ?? band.Role,
            Unit = (string?)element.Element("UnitType") ?? band.Unit,
        };

    private static double? Number(XElement band, string name) =>
        band.Element(name) is { } element ? TiffMetadata.Parse(element.Value.Trim()) : null;
}
