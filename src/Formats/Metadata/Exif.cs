using System.Text;
using TileEngine.Formats.Reading.Tiff;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Metadata;

/// <summary>The main EXIF fields of a picture. Cameras write much that is broken here, and none of it is an error.</summary>
internal sealed class Exif
{
    /// <summary>With this, all the fields that are kept fit one segment of a JPEG.</summary>
    private const int ValueBytesMax = 900;

    private const int EntriesMax = 512, DateLength = 19, DateTimeOriginal = 36867;

    /// <summary>Description, make, model, date, artist and copyright.</summary>
    private static readonly int[] MainTags = [270, 271, 272, 306, 315, 33432];

    /// <summary>The dates, the exposure and the lens: all that stays true of a picture that is cropped or scaled.</summary>
    private static readonly int[] CameraTags =
    [
        33434, 33437, 34850, 34855, 36864, 36867, 36868, 36880, 36881, 36882, 37377, 37378, 37380, 37381, 37383, 37384, 37385,
        37386, 37510, 37520, 37521, 37522, 41986, 41987, 41989, 42034, 42035, 42036,
    ];

    private static readonly int[] LayoutTags =
    [
        (int)TiffTag.Orientation, (int)TiffTag.XResolution, (int)TiffTag.YResolution, (int)TiffTag.ResolutionUnit,
        (int)TiffTag.CameraDirectory, (int)TiffTag.GpsDirectory,
    ];

    private readonly Dictionary<int, Field> main = [], camera = [], gps = [];

    /// <param name="read">Gives some bytes at an offset of a TIFF structure, or null if they lie outside it.</param>
    /// <param name="first">The offset of the picture's directory.</param>
    /// <param name="bigEndian">The structure's byte order.</param>
    /// <param name="wordBytes">4, or 8 in a BigTIFF.</param>
    public Exif(Func<long, int, byte[]?> read, long first, bool bigEndian, int wordBytes)
    {
        Load(main, first, tag => MainTags.Contains(tag) || LayoutTags.Contains(tag));
        Load(camera, (long?)Number(TiffTag.CameraDirectory), CameraTags.Contains);
        Load(gps, (long?)Number(TiffTag.GpsDirectory), tag => tag < 32);

        void Load(Dictionary<int, Field> fields, long? at, Func<int, bool> isWanted)
        {
            int countBytes = wordBytes == 8 ? 8 : 2, entryBytes = 4 + (2 * wordBytes);
            long count = at > 0 && read(at.Value, countBytes) is { } counted ? Unsigned(counted) : 0;
            for (int i = 0; i < Math.Min(count, EntriesMax); i++)
            {
                if (read(at!.Value + countBytes + (i * entryBytes), entryBytes) is { } entry
                    && (int)Unsigned(entry[..2]) is var tag && isWanted(tag) && FieldOf(entry) is { } field)
                {
                    fields.TryAdd(tag, field);
                }
            }
        }

        Field? FieldOf(byte[] entry)
        {
            var (type, count) = ((int)Unsigned(entry[2..4]), Unsigned(entry[4..^wordBytes]));
            int size = TiffDirectory.SizeOf(type), length = size * (int)Math.Clamp(count, 0, ValueBytesMax + 1);
            byte[]? value = length is 0 or > ValueBytesMax ? null
                : length <= wordBytes ? entry[^wordBytes..][..length]
                : read(Unsigned(entry[^wordBytes..]), length);

            // A fraction is two numbers.
            for (int at = 0, part = type is 5 or 10 ? 4 : size; bigEndian && at < value?.Length; at += part)
            {
                Array.Reverse(value, at, part);
            }

            return value is null ? null : new Field(type, value);
        }

        long Unsigned(byte[] bytes) => TiffDirectory.Unsigned(bytes, bigEndian);
    }

    /// <summary>1 if there is none.</summary>
    public int Orientation => (int)(Number(TiffTag.Orientation) ?? 1);

    /// <summary>When the picture was taken, or else last changed, as "2020:06:01 10:00:31".</summary>
    public string? Date => (camera.GetValueOrDefault(DateTimeOriginal) ?? main.GetValueOrDefault((int)TiffTag.DateTime))
        is { Value.Length: >= DateLength } date ? Encoding.Latin1.GetString(date.Value, 0, DateLength) : null;

    public Dpi? Dpi => Metadata.Dpi.OfTiff(
        Number(TiffTag.XResolution) ?? 0, Number(TiffTag.YResolution) ?? 0, Number(TiffTag.ResolutionUnit) ?? 2);

    private Dictionary<int, Field> Kept =>
        main.Where(entry => MainTags.Contains(entry.Key) && !IsLayoutNote(entry)).ToDictionary();

    /// <summary>Reads a block as JPEG, PNG and WebP files hold it.</summary>
    public static Exif Of(byte[]? block)
    {
        byte[] tiff = block.AsSpan().StartsWith("Exif\0\0"u8) ? block![6..] : block ?? [];
        bool bigEndian = tiff is [(byte)'M', ..];
        return new Exif(Read, Read(4, 4) is { } first ? TiffDirectory.Unsigned(first, bigEndian) : 0, bigEndian, 4);

        byte[]? Read(long at, int count) => at >= 0 && at <= tiff.Length - count ? tiff[(int)at..((int)at + count)] : null;
    }

    /// <summary>The fields that stay true of the picture, as a block of their own; null if it has none.</summary>
    public byte[]? ToBlock(Dpi? dpi = null)
    {
        if (Kept.Count + camera.Count + gps.Count == 0)
        {
            return null;
        }

        var directory = new TiffDirectoryWriter();
        AddTo(directory);
        if (dpi is { } known)
        {
            directory.Resolution(known);
        }

        using var block = new MemoryStream();
        TiffDirectoryWriter.WriteAll(block, [directory], big: false, preamble: []);
        return block.ToArray();
    }

    public void AddTo(TiffDirectoryWriter directory)
    {
        Copy(Kept, directory);
        Copy(camera, camera.Count == 0 ? directory : directory.Child(TiffTag.CameraDirectory));
        Copy(gps, gps.Count == 0 ? directory : directory.Child(TiffTag.GpsDirectory));

        static void Copy(Dictionary<int, Field> fields, TiffDirectoryWriter target)
        {
            foreach (var (tag, field) in fields.Where(entry => entry.Value.Type <= 12))
            {
                target.Raw((TiffTag)tag, field.Type, field.Value.Length / TiffDirectory.SizeOf(field.Type), field.Value);
            }
        }
    }

    /// <summary>ImageJ and others put their files' layout into the description, which would mislead in another file.</summary>
    private static bool IsLayoutNote(KeyValuePair<int, Field> field) =>
        field.Key == MainTags[0] && field.Value.Value.AsSpan().ContainsAny("=<{"u8);

    private double? Number(TiffTag tag) => main.GetValueOrDefault((int)tag) switch
    {
        null => null,
        { Type: 5, Value: var pair } => (double)BitConverter.ToUInt32(pair) / BitConverter.ToUInt32(pair, 4),
        var field => TiffDirectory.Unsigned(field.Value.AsSpan(0, TiffDirectory.SizeOf(field.Type)), bigEndian: false),
    };

    /// <summary>A TIFF type, and the little-endian bytes of its values.</summary>
    private sealed record Field(int Type, byte[] Value);
}
