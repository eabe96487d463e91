using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Pixels;

internal static class Exif
{
    /// <summary>
    /// The orientation in an EXIF block, or 1. Cameras write much that is broken here, and none of it is an error.
    /// </summary>
    public static int Orientation(ReadOnlySpan<byte> exif)
    {
        exif = exif.StartsWith("Exif\0\0"u8) ? exif[6..] : exif;
        if (exif.Length < 8)
        {
            return 1;
        }

        bool bigEndian = exif[0] == 'M';
        long directory = TiffDirectory.Unsigned(exif[4..8], bigEndian);
        long count = directory + 2 <= exif.Length ? TiffDirectory.Unsigned(exif.Slice((int)directory, 2), bigEndian) : 0;
        for (long at = directory + 2; count > 0 && at + 12 <= exif.Length; count--, at += 12)
        {
            var entry = exif.Slice((int)at, 12);
            if (TiffDirectory.Unsigned(entry[..2], bigEndian) == (int)TiffTag.Orientation)
            {
                bool isLong = TiffDirectory.Unsigned(entry[2..4], bigEndian) == 4;
                return (int)TiffDirectory.Unsigned(entry.Slice(8, isLong ? 4 : 2), bigEndian);
            }
        }

        return 1;
    }
}
