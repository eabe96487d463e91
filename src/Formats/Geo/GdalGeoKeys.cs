using System.Runtime.InteropServices;
using System.Text;
using TileEngine.Formats.Geo.Projections;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Geo;

/// <summary>
/// Translates between user-defined GeoTIFF keys and well-known text with the system's GDAL, by way of a one-pixel TIFF
/// in memory. Each call gives null if GDAL is not installed or cannot do it.
/// </summary>
internal static unsafe class GdalGeoKeys
{
    private static readonly Lazy<SystemLibrary?> Gdal = new(() => SystemLibrary.Load("gdal", 26, 45));

    public static string? ToWkt(GeoKeys keys)
    {
        if (Gdal.Value is not { } gdal)
        {
            return null;
        }

        byte[] tiff = OnePixelTiff(keys);
        var read = (delegate* unmanaged<int, byte*, nint*, double*, int*, nint*, int>)gdal["GTIFWktFromMemBuf"];
        double* transform = stackalloc double[6];
        nint text = 0, points = 0;
        int pointCount = 0;
        using var quiet = new Quiet(gdal);
        fixed (byte* bytes = tiff)
        {
            read(tiff.Length, bytes, &text, transform, &pointCount, &points);
        }

        string? wkt = Marshal.PtrToStringUTF8(text);
        ((delegate* unmanaged<nint, void>)gdal["VSIFree"])(text);
        return string.IsNullOrEmpty(wkt) ? null : wkt;
    }

    public static GeoKeys? FromWkt(string wkt)
    {
        if (Gdal.Value is not { } gdal)
        {
            return null;
        }

        var write = (delegate* unmanaged<byte*, double*, int, nint, int*, byte**, int>)gdal["GTIFMemBufFromWkt"];
        double* transform = stackalloc double[] { 0, 1, 0, 0, 0, 1 };
        byte* tiff = null;
        int size = 0;
        using var quiet = new Quiet(gdal);
        fixed (byte* text = SystemLibrary.Utf8(wkt))
        {
            write(text, transform, 0, 0, &size, &tiff);
        }

        var keys = size > 0 ? ReadKeys(new ReadOnlySpan<byte>(tiff, size)) : null;
        ((delegate* unmanaged<byte*, void>)gdal["VSIFree"])(tiff);
        return keys is not null && Crs.FromKeys(keys).IsOnEarth ? keys : null;
    }

    private static byte[] OnePixelTiff(GeoKeys keys)
    {
        var directory = new TiffDirectory();
        directory.Longs(TiffField.Width, 1);
        directory.Longs(TiffField.Height, 1);
        directory.Shorts(TiffField.BitsPerSample, 8);
        directory.Shorts(TiffField.Photometric, 1);
        directory.Longs(TiffField.StripOffsets, 8);
        directory.Longs(TiffField.StripByteCounts, 1);
        GeoTiffFields.AddTo(directory, null, keys);
        using var stream = new MemoryStream();
        TiffDirectory.WriteAll(stream, [directory], big: false, preamble: [0, 0]);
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

    /// <summary>Keeps GDAL from printing to standard error on this thread.</summary>
    private readonly ref struct Quiet
    {
        private readonly SystemLibrary gdal;

        public Quiet(SystemLibrary gdal)
        {
            this.gdal = gdal;
            ((delegate* unmanaged<nint, void>)gdal["CPLPushErrorHandler"])(gdal["CPLQuietErrorHandler"]);
        }

        public void Dispose() => ((delegate* unmanaged<void>)gdal["CPLPopErrorHandler"])();
    }
}
