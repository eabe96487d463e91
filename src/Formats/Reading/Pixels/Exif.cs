using System.Text;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Reads an EXIF block. Cameras write much that is broken here, and none of it is an error.</summary>
internal static class Exif
{
    private const int CameraDirectory = 34665, DateTimeOriginal = 36867, DateLength = 19;

    /// <summary>1 if there is none.</summary>
    public static int Orientation(ReadOnlySpan<byte> exif)
    {
        exif = WithoutLabel(exif);
        return (int)(Find(exif, FirstDirectory(exif), (int)TiffTag.Orientation) ?? 1);
    }

    /// <summary>When the picture was taken, or else last changed, as "2020:06:01 10:00:31".</summary>
    public static string? Date(ReadOnlySpan<byte> exif)
    {
        exif = WithoutLabel(exif);
        long first = FirstDirectory(exif);
        long? taken = Find(exif, first, CameraDirectory) is { } camera ? Find(exif, camera, DateTimeOriginal) : null;
        return (taken ?? Find(exif, first, (int)TiffTag.DateTime)) is { } at && at + DateLength <= exif.Length
            ? Encoding.Latin1.GetString(exif.Slice((int)at, DateLength))
            : null;
    }

    private static ReadOnlySpan<byte> WithoutLabel(ReadOnlySpan<byte> exif) => exif.StartsWith("Exif\0\0"u8) ? exif[6..] : exif;

    private static long FirstDirectory(ReadOnlySpan<byte> exif) =>
        exif.Length < 8 ? exif.Length : TiffDirectory.Unsigned(exif[4..8], exif[0] == 'M');

    /// <summary>A tag's number, or the offset of its text.</summary>
    private static long? Find(ReadOnlySpan<byte> exif, long directory, int tag)
    {
        const int Text = 2, Long = 4, Directory = 13;
        bool bigEndian = exif is [(byte)'M', ..];
        long count = directory + 2 <= exif.Length ? TiffDirectory.Unsigned(exif.Slice((int)directory, 2), bigEndian) : 0;
        for (long at = directory + 2; count > 0 && at + 12 <= exif.Length; count--, at += 12)
        {
            var entry = exif.Slice((int)at, 12);
            if (TiffDirectory.Unsigned(entry[..2], bigEndian) == tag)
            {
                bool isLong = TiffDirectory.Unsigned(entry[2..4], bigEndian) is Text or Long or Directory;
                return TiffDirectory.Unsigned(entry.Slice(8, isLong ? 4 : 2), bigEndian);
            }
        }

        return null;
    }
}
