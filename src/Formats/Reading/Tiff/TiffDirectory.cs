using System.Text;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>
/// One image file directory. Values stay in the file until they are asked for, so its size does not grow with the image.
/// </summary>
internal sealed class TiffDirectory
{
    private const int EntriesMax = 4096;

    private readonly byte[] entries;
    private readonly int wordBytes;

    private TiffDirectory(InputFile file, long offset, bool bigEndian, int wordBytes)
    {
        (File, Offset, IsBigEndian, this.wordBytes) = (file, offset, bigEndian, wordBytes);
        int countBytes = wordBytes == 8 ? 8 : 2;
        long count = Unsigned(file.ReadBytes(offset, countBytes), bigEndian);
        if (count is < 0 or > EntriesMax)
        {
            throw new InvalidDataException($"a TIFF directory is corrupt: it claims {count} tags");
        }

        entries = file.ReadBytes(offset + countBytes, count * EntryBytes);
        long link = offset + countBytes + entries.Length;
        Next = Unsigned(file.ReadBytes(link, wordBytes), bigEndian);
    }

    public InputFile File { get; }

    public long Offset { get; }

    public bool IsBigEndian { get; }

    public bool IsBig => wordBytes == 8;

    private long Next { get; }

    private int EntryBytes => 4 + (2 * wordBytes);

    private static ReadOnlySpan<byte> TypeSizes => [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

    /// <summary>The directories of a file, in order. A chain that leads back into itself ends there.</summary>
    public static IEnumerable<TiffDirectory> Chain(InputFile file)
    {
        byte[] header = file.ReadBytes(0, 8);
        bool bigEndian = header[0] == 'M';
        int wordBytes = Unsigned(header.AsSpan(2, 2), bigEndian) == 43 ? 8 : 4;
        var seen = new HashSet<long>();
        long tagBytes = 0;
        for (long offset = Unsigned(file.ReadBytes(wordBytes, wordBytes), bigEndian); offset != 0 && seen.Add(offset);)
        {
            InputLimits.Check(file.Path, seen.Count, InputLimits.DirectoriesMax, "TIFF directories");
            var directory = new TiffDirectory(file, offset, bigEndian, wordBytes);
            tagBytes += directory.entries.Length;
            yield return tagBytes <= file.Length ? directory : throw new InvalidDataException("the TIFF directories overlap");
            offset = directory.Next;
        }
    }

    /// <summary>The bytes of one value of a field type; 0 for an unknown type.</summary>
    public static int SizeOf(long type) => type < TypeSizes.Length ? TypeSizes[(int)type] : 0;

    public static long Unsigned(ReadOnlySpan<byte> bytes, bool bigEndian)
    {
        long value = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            value = (value << 8) | bytes[bigEndian ? i : bytes.Length - 1 - i];
        }

        return value;
    }

    public long CountOf(TiffTag tag) => Find(tag).Count;

    public bool Has(TiffTag tag) => CountOf(tag) > 0;

    public long Integer(TiffTag tag, long? fallback = null)
    {
        if (!Has(tag))
        {
            return fallback ?? throw new InvalidDataException($"the TIFF tag {tag} is missing");
        }

        long value = 0;
        ReadIntegers(tag, 0, new Span<long>(ref value));
        return value;
    }

    /// <summary>Reads part of an array of whole numbers, such as the offsets of some strips.</summary>
    public void ReadIntegers(TiffTag tag, long first, Span<long> values)
    {
        var field = Find(tag);
        if (field.Type is 2 or 5 or 10 or 11 or 12 || first + values.Length > field.Count)
        {
            throw new InvalidDataException($"the TIFF tag {tag} has the wrong type or too few values");
        }

        using var bytes = new Scratch<byte>(values.Length * field.Size);
        Read(field, first, bytes.Span);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Unsigned(bytes.Span.Slice(i * field.Size, field.Size), IsBigEndian);
        }
    }

    public double[] Numbers(TiffTag tag)
    {
        var field = Find(tag);
        InputLimits.Check(File.Path, field.Count, InputLimits.MetadataBytesMax / sizeof(double), $"values in the tag {tag}");
        byte[] bytes = Bytes(tag);
        double[] values = new double[field.Count];
        for (int i = 0; i < values.Length; i++)
        {
            long raw = Unsigned(bytes.AsSpan(i * field.Size, field.Size), IsBigEndian);
            var (above, below) = IsBigEndian ? (raw >> 32, raw) : (raw, raw >> 32);
            values[i] = field.Type switch
            {
                5 => (double)(uint)above / (uint)below,
                10 => (double)(int)above / (int)below,
                6 => (sbyte)raw,
                8 => (short)raw,
                9 => (int)raw,
                11 => BitConverter.Int32BitsToSingle((int)raw),
                12 => BitConverter.Int64BitsToDouble(raw),
                _ => raw,
            };
        }

        return values;
    }

    public byte[] Bytes(TiffTag tag)
    {
        var field = Find(tag);
        InputLimits.Check(File.Path, field.Count * field.Size, InputLimits.MetadataBytesMax, $"bytes in the tag {tag}");
        byte[] bytes = new byte[field.Count * field.Size];
        Read(field, 0, bytes);
        return bytes;
    }

    /// <summary>One character for each byte, since GeoTIFF keys point into the text by byte.</summary>
    public string Text(TiffTag tag) => Encoding.Latin1.GetString(Bytes(tag)).TrimEnd('\0');

    /// <summary>Checks that every tag's values lie inside the file, before a library that trusts them reads it.</summary>
    public void CheckAllTags()
    {
        for (int at = 0; at < entries.Length; at += EntryBytes)
        {
            FieldAt(at);
        }
    }

    private Field Find(TiffTag tag)
    {
        var (first, second) = IsBigEndian ? ((int)tag >> 8, (int)tag & 255) : ((int)tag & 255, (int)tag >> 8);
        for (int at = 0; at < entries.Length; at += EntryBytes)
        {
            if (entries[at] == first && entries[at + 1] == second)
            {
                var field = FieldAt(at);
                return field.Size > 0 ? field : throw new InvalidDataException($"the TIFF tag {tag} has an unknown type");
            }
        }

        return default;
    }

    private Field FieldAt(int at)
    {
        long type = Unsigned(entries.AsSpan(at + 2, 2), IsBigEndian);
        long count = Unsigned(entries.AsSpan(at + 4, wordBytes), IsBigEndian);
        int size = SizeOf(type), value = at + 4 + wordBytes;
        File.CheckRange(0, size == 0 ? 0 : count);
        if (count * size <= wordBytes)
        {
            return new Field((int)type, size, count, value, IsInline: true);
        }

        long offset = Unsigned(entries.AsSpan(value, wordBytes), IsBigEndian);
        File.CheckRange(offset, count * size);
        return new Field((int)type, size, count, offset, IsInline: false);
    }

    private void Read(Field field, long first, Span<byte> bytes)
    {
        long offset = field.Offset + (first * field.Size);
        if (field.IsInline)
        {
            entries.AsSpan((int)offset, bytes.Length).CopyTo(bytes);
        }
        else
        {
            File.Read(offset, bytes);
        }
    }

    private readonly record struct Field(int Type, int Size, long Count, long Offset, bool IsInline);
}
