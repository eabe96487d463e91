using System.Runtime.InteropServices;
using System.Text;
using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>One image's tags, for a little-endian TIFF or BigTIFF whose directories all come before its pixels.</summary>
internal sealed class TiffDirectoryWriter
{
    private readonly SortedDictionary<TiffTag, Entry> entries = [];
    private readonly SortedDictionary<TiffTag, TiffDirectoryWriter> children = [];

    private enum FieldType : ushort
    {
        Ascii = 2,
        Short = 3,
        Long = 4,
        Rational = 5,
        Undefined = 7,
        Double = 12,
        Long8 = 16,
    }

    /// <summary>The number of bytes that <see cref="WriteAll"/> writes.</summary>
    public static long SizeOfAll(IReadOnlyList<TiffDirectoryWriter> directories, bool big, int preambleBytes) =>
        (big ? 16 : 8) + Even(preambleBytes) + WithChildren(directories).Sum(directory => directory.TableBytes(big))
        + Outside(directories, big).Sum(entry => Even(entry.Bytes));

    /// <summary>Writes the header, the preamble, the tables, and then their values, the shortest first.</summary>
    public static void WriteAll(Stream stream, IReadOnlyList<TiffDirectoryWriter> directories, bool big, byte[] preamble)
    {
        using var writer = new BinaryWriter(stream, Encoding.Latin1, leaveOpen: true);
        long table = (big ? 16 : 8) + Even(preamble.Length);
        writer.Write(big ? "II+\0\b\0\0\0"u8 : "II*\0"u8);
        Word(table);
        writer.Write(preamble);
        Pad(preamble.Length % 2);

        var outside = Outside(directories, big).ToList();
        var offsets = new Dictionary<Entry, long>();
        var tables = new Dictionary<TiffDirectoryWriter, long>();
        long offset = table;
        foreach (var directory in WithChildren(directories))
        {
            tables[directory] = offset;
            offset += directory.TableBytes(big);
        }

        foreach (var entry in outside)
        {
            offsets[entry] = offset;
            offset += Even(entry.Bytes);
        }

        foreach (var (number, directory) in WithChildren(directories).Index())
        {
            writer.Write((ushort)directory.entries.Count);
            Pad(big ? 6 : 0);
            foreach (var (tag, entry) in directory.entries)
            {
                writer.Write((ushort)tag);
                writer.Write((ushort)entry.Type);
                Word(entry.Count);
                if (offsets.TryGetValue(entry, out long at)
                    || (directory.children.TryGetValue(tag, out var child) && tables.TryGetValue(child, out at)))
                {
                    Word(at);
                }
                else
                {
                    entry.Write(writer);
                    Pad((big ? 8 : 4) - entry.Bytes);
                }
            }

            Word(number + 1 < directories.Count ? tables[directories[number + 1]] : 0);
        }

        foreach (var entry in outside)
        {
            entry.Write(writer);
            Pad(entry.Bytes % 2);
        }

        void Word(long value) => WriteWord(writer, value, big);

        void Pad(long count) => writer.Write(new byte[count]);
    }

    public void Shorts(TiffTag tag, params ReadOnlySpan<ushort> values) => Set(tag, FieldType.Short, values);

    public void Longs(TiffTag tag, params ReadOnlySpan<uint> values) => Set(tag, FieldType.Long, values);

    public void Doubles(TiffTag tag, params ReadOnlySpan<double> values) => Set(tag, FieldType.Double, values);

    public void Blob(TiffTag tag, ReadOnlySpan<byte> bytes) => Set(tag, FieldType.Undefined, bytes);

    public void Text(TiffTag tag, string text) => Set<byte>(tag, FieldType.Ascii, Encoding.Latin1.GetBytes(text + '\0'));

    /// <summary>A field whose little-endian bytes are at hand.</summary>
    public void Raw(TiffTag tag, int type, long count, byte[] bytes) =>
        entries[tag] = new Entry((FieldType)type, count, bytes.Length, writer => writer.Write(bytes));

    public void Fraction(TiffTag tag, uint above, uint below) =>
        Set<ulong>(tag, FieldType.Rational, [((ulong)below << 32) | above]);

    /// <summary>The nearest fraction whose denominator is a power of ten.</summary>
    public void Fraction(TiffTag tag, double value)
    {
        uint below = 1;
        while (below < 1_000_000_000 && !double.IsInteger(value * below) && value * below * 10 < int.MaxValue)
        {
            below *= 10;
        }

        Fraction(tag, (uint)Math.Round(value * below), below);
    }

    public void Resolution(Dpi dpi)
    {
        const int Inch = 2;
        Fraction(TiffTag.XResolution, dpi.X);
        Fraction(TiffTag.YResolution, dpi.Y);
        Shorts(TiffTag.ResolutionUnit, Inch);
    }

    /// <summary>A new directory that a tag of this one points to.</summary>
    public TiffDirectoryWriter Child(TiffTag tag)
    {
        Longs(tag, 0);
        return children[tag] = new TiffDirectoryWriter();
    }

    /// <summary>A long array, whose values are drawn only as it is written.</summary>
    public void Sequence(TiffTag tag, long count, bool wide, IEnumerable<long> values) =>
        entries[tag] = new Entry(wide ? FieldType.Long8 : FieldType.Long, count, count * (wide ? 8 : 4), writer =>
        {
            foreach (long value in values)
            {
                WriteWord(writer, value, wide);
            }
        });

    /// <summary>An array of 64-bit numbers that the caller puts at an offset of a BigTIFF; or the number, if it is one.</summary>
    public void Elsewhere(TiffTag tag, long count, long offsetOrValue) =>
        entries[tag] = new Entry(FieldType.Long8, count, sizeof(long), writer => writer.Write(offsetOrValue));

    private static void WriteWord(BinaryWriter writer, long value, bool wide)
    {
        writer.Write(wide ? (uint)value : checked((uint)value));
        if (wide)
        {
            writer.Write((uint)(value >> 32));
        }
    }

    private static long Even(long bytes) => bytes + (bytes % 2);

    private static IEnumerable<TiffDirectoryWriter> WithChildren(IReadOnlyList<TiffDirectoryWriter> directories) =>
        directories.Concat(directories.SelectMany(directory => directory.children.Values));

    private static IEnumerable<Entry> Outside(IReadOnlyList<TiffDirectoryWriter> directories, bool big) =>
        WithChildren(directories).SelectMany(directory => directory.entries.Values).Where(entry => entry.Bytes > (big ? 8 : 4))
            .OrderBy(entry => entry.Bytes);

    private long TableBytes(bool big) => big ? 16 + (20 * entries.Count) : 6 + (12 * entries.Count);

    private void Set<T>(TiffTag tag, FieldType type, ReadOnlySpan<T> values) where T : unmanaged
    {
        byte[] bytes = MemoryMarshal.AsBytes(values).ToArray();
        entries[tag] = new Entry(type, values.Length, bytes.Length, writer => writer.Write(bytes));
    }

    private sealed record Entry(FieldType Type, long Count, long Bytes, Action<BinaryWriter> Write);
}
