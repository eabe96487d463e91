using System.Text;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>The tags that say what a written TIFF's bands mean.</summary>
internal static class TiffBands
{
    /// <summary>Bands with roles are RGB only if the first three are. Others are if they look like a picture.</summary>
    public static TiffPhotometric PhotometricOf(PixelSource source, GeoTiffOptions options)
    {
        if (options.ColourTable is not null && source is { Bands: 1, Type: SampleType.UInt8 or SampleType.UInt16 })
        {
            return TiffPhotometric.Palette;
        }

        bool looksLikeRgb = (source.Bands >= 3 && source.Type == SampleType.UInt8)
            || (source.Bands == 3 && (source.Type.MinValue() == 0 || options.Transform is null));
        bool hasRoles = options.Bands.Any(band => band.Role is not null);
        bool isRgb = hasRoles ? BandInfo.FindRgb(options.Bands) is [0, 1, 2] : looksLikeRgb;
        return isRgb ? TiffPhotometric.Rgb : TiffPhotometric.MinIsBlack;
    }

    /// <summary>All the reds, then the greens, then the blues, in 16 bits and for every code of the type.</summary>
    public static ushort[] ColourMap(byte[] table, SampleType type)
    {
        int codes = (int)type.MaxValue() + 1;
        var map = new ushort[3 * codes];
        for (int i = 0; i < map.Length; i++)
        {
            int entry = (4 * (i % codes)) + (i / codes);
            map[i] = (ushort)(entry < table.Length ? table[entry] * 257 : 0);
        }

        return map;
    }

    public static void Describe(TiffDirectoryWriter directory, PixelSource source, GeoTiffOptions options)
    {
        bool isRgb = PhotometricOf(source, options) == TiffPhotometric.Rgb;
        string?[] impliedRoles = isRgb ? [BandInfo.Red, BandInfo.Green, BandInfo.Blue] : [BandInfo.Grey];
        if (GdalMetadata.Write(options.Bands, impliedRoles) is { } xml)
        {
            directory.Text(TiffTag.GdalMetadata, Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(xml)));
        }
    }
}
