using System.Text;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading;

/// <summary>The .aux.xml file in which GDAL, QGIS and ArcGIS keep nodata for a file that they cannot or may not change.</summary>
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
        double[] values =
        [
            .. Encoding.UTF8.GetString(file.ReadBytes(0, file.Length)).Split("<NoDataValue").Skip(1)
                .Select(element => element.Split(['>', '<'], 3) is [_, var text, _] ? TiffMetadata.Parse(text) : null)
                    .OfType<double>(),
        ];
        int bands = image.Channels - (image.Alpha == AlphaKind.None ? 0 : 1);
        return values.Length < bands ? image
            : values.Distinct().Count() == 1 ? image with { NoData = values[0] }
            : image with { NoData = null, ColourKey = values[..bands] };
    }
}
