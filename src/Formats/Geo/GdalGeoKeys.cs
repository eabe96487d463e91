using System.Runtime.InteropServices;
using System.Text;
using TileEngine.Formats.Gdal;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Geo;

/// <summary>
/// Translates between user-defined GeoTIFF keys and well-known text with the system's GDAL, by way of a one-pixel TIFF
/// in memory. Each call gives null if GDAL is not installed or cannot do it.
/// </summary>
internal static unsafe partial class GdalGeoKeys
{
    public static string? ToWkt(GeoKeys keys)
    {
        if (!GdalLibrary.IsInstalled)
        {
            return null;
        }

        byte[] tiff = OnePixelTiff(keys);
        bool failed = GTIFWktFromMemBuf(tiff.Length, tiff, out byte* text, new double[6], out _, out _) != 0;
        string? wkt = failed ? null : GdalApi.Text((nint)text);
        VSIFree(text);
        return wkt;
    }

    public static GeoKeys? FromWkt(string wkt)
    {
        double[] anywhere = Affine.Identity.ToArray();
        if (!GdalLibrary.IsInstalled || GTIFMemBufFromWkt(wkt, anywhere, 0, 0, out int size, out byte* tiff) != 0)
        {
            return null;
        }

        var keys = ReadKeys(new ReadOnlySpan<byte>(tiff, size));
        VSIFree(tiff);
        if (keys is not null && keys.Has(GeoKeys.VerticalType))
        {
            // Readers heed a vertical system only in keys of revision 1.1.
            keys.Directory[2] = 1;
        }

        return keys is not null && Crs.FromKeys(keys).IsOnEarth ? keys : null;
    }

    private static byte[] OnePixelTiff(GeoKeys keys)
    {
        var directory = new TiffDirectoryWriter();
        directory.Longs(TiffTag.ImageWidth, 1);
        directory.Longs(TiffTag.ImageLength, 1);
        directory.Shorts(TiffTag.BitsPerSample, 8);
        directory.Shorts(TiffTag.Photometric, 1);
        directory.Longs(TiffTag.StripOffsets, 8);
        directory.Longs(TiffTag.StripByteCounts, 1);
        GeoTiffFields.AddTo(directory, null, keys);
        using var stream = new MemoryStream();
        TiffDirectoryWriter.WriteAll(stream, [directory], big: false, preamble: [0, 0]);
        return stream.ToArray();
    }

    /// <summary>Reads GDAL's own output, which is a classic TIFF in this machine's byte order.</summary>
    private static GeoKeys? ReadKeys(ReadOnlySpan<byte> tiff)
    {
        var keys = new GeoKeys([], [], "");
        int start = BitConverter.ToInt32(tiff[4..]);
        for (int i = 0; i < BitConverter.ToUInt16(tiff[start..]); i++)
        {
            var entry = tiff.Slice(start + 2 + (12 * i), 12);
            int tag = BitConverter.ToUInt16(entry);
            int length = BitConverter.ToInt32(entry[4..]) * (tag == GeoKeys.DirectoryTag ? 2 : tag == GeoKeys.DoublesTag ? 8 : 1);
            if (tag is >= GeoKeys.DirectoryTag and <= GeoKeys.AsciiTag)
            {
                var value = length <= 4 ? entry.Slice(8, length) : tiff.Slice(BitConverter.ToInt32(entry[8..]), length);
                keys = tag == GeoKeys.DirectoryTag ? keys with { Directory = MemoryMarshal.Cast<byte, ushort>(value).ToArray() }
                    : tag == GeoKeys.DoublesTag ? keys with { Doubles = MemoryMarshal.Cast<byte, double>(value).ToArray() }
                    : keys with { Ascii = Encoding.Latin1.GetString(value).TrimEnd('\0') };
            }
        }

        return keys.Directory.Length > 0 ? keys : null;
    }

    [LibraryImport(GdalLibrary.Name)]
    private static partial int GTIFWktFromMemBuf(
        int size, Span<byte> tiff, out byte* wkt, Span<double> transform, out int pointCount, out nint points);

    [LibraryImport(GdalLibrary.Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int GTIFMemBufFromWkt(
        string wkt, ReadOnlySpan<double> transform, int pointCount, nint points, out int size, out byte* tiff);

    [LibraryImport(GdalLibrary.Name)]
    private static partial void VSIFree(byte* memory);
}
