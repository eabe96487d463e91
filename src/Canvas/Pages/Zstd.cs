using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Storage;
using ZstdSharp;

namespace TileEngine.Canvas.Pages;

/// <summary>Length-prefixed zstd frames, for data that repeats itself.</summary>
internal static class Zstd
{
    private const int Level = 1;
    private static readonly ThreadLocal<Compressor> Compressors = new(() => new Compressor(Level));
    private static readonly ThreadLocal<Decompressor> Decompressors = new(() => new Decompressor());

    public static void Write(ByteWriter writer, ReadOnlySpan<byte> bytes)
    {
        using var packed = new Scratch<byte>(Compressor.GetCompressBound(bytes.Length));
        writer.Block(packed.Span[..Compressors.Value!.Wrap(bytes, packed.Span)]);
    }

    /// <summary>Reads a frame that must fill the span exactly.</summary>
    public static void Read(ref ByteReader reader, scoped Span<byte> bytes)
    {
        try
        {
            ByteReader.Require(Decompressors.Value!.Unwrap(reader.Block(), bytes) == bytes.Length, "a zstd frame is too short");
        }
        catch (ZstdException error)
        {
            throw new InvalidDataException($"a zstd frame is malformed: {error.Message}", error);
        }
    }

    /// <summary>
    /// Numbers of <paramref name="size"/> bytes, with all their first bytes together, then all their second bytes, and so on.
    /// </summary>
    public static void WriteTransposed(ByteWriter writer, ReadOnlySpan<byte> numbers, int size)
    {
        using var scratch = new Scratch<byte>(numbers.Length);
        int count = numbers.Length / size;
        for (int part = 0; part < size; part++)
        {
            var target = scratch.Span.Slice(part * count, count);
            for (int i = 0, at = part; i < target.Length; i++, at += size)
            {
                target[i] = numbers[at];
            }
        }

        Write(writer, scratch.Span);
    }

    public static void ReadTransposed(ref ByteReader reader, scoped Span<byte> numbers, int size)
    {
        using var scratch = new Scratch<byte>(numbers.Length);
        Read(ref reader, scratch.Span);
        int count = numbers.Length / size, done = 0;
        var pairs = MemoryMarshal.Cast<byte, Vector<ushort>>(numbers);
        for (int i = 0; size == sizeof(ushort) && i + 1 < pairs.Length; i += 2, done += Vector<byte>.Count)
        {
            Vector<byte> low = new(scratch.Span[done..]), high = new(scratch.Span[(count + done)..]);
            pairs[i] = Vector.WidenLower(low) | (Vector.WidenLower(high) << 8);
            pairs[i + 1] = Vector.WidenUpper(low) | (Vector.WidenUpper(high) << 8);
        }

        for (int part = 0; part < size; part++)
        {
            var source = scratch.Span.Slice(part * count, count);
            for (int i = done, at = (done * size) + part; i < source.Length; i++, at += size)
            {
                numbers[at] = source[i];
            }
        }
    }
}
