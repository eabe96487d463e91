using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Moves samples about without looking at their meaning.</summary>
internal static class Samples
{
    public static Span<T> As<T>(this Span<byte> bytes) where T : unmanaged => MemoryMarshal.Cast<byte, T>(bytes);

    public static void Repeat(ReadOnlySpan<byte> pattern, Span<byte> target)
    {
        pattern.CopyTo(target);
        for (int done = pattern.Length; done < target.Length; done *= 2)
        {
            target[..Math.Min(done, target.Length - done)].CopyTo(target[done..]);
        }
    }

    public static void SwapBytes(Span<byte> bytes, int sampleBytes)
    {
        switch (sampleBytes)
        {
            case 2: BinaryPrimitives.ReverseEndianness(bytes.As<ushort>(), bytes.As<ushort>()); break;
            case 4: BinaryPrimitives.ReverseEndianness(bytes.As<uint>(), bytes.As<uint>()); break;
            case 8: BinaryPrimitives.ReverseEndianness(bytes.As<ulong>(), bytes.As<ulong>()); break;
            case > 1:
                for (int i = 0; i < bytes.Length; i += sampleBytes)
                {
                    bytes.Slice(i, sampleBytes).Reverse();
                }

                break;
        }
    }

    /// <summary>Widens samples of 1 to 7 bits, packed from each byte's high end, to bytes.</summary>
    public static void UnpackToBytes(ReadOnlySpan<byte> packed, int bits, Span<byte> samples)
    {
        int buffer = 0, held = 0, next = 0, mask = (1 << bits) - 1;
        for (int i = 0; i < samples.Length; i++)
        {
            if (held < bits)
            {
                (buffer, held) = ((buffer << 8) | packed[next++], held + 8);
            }

            held -= bits;
            samples[i] = (byte)((buffer >> held) & mask);
        }
    }

    /// <summary>Copies <paramref name="count"/> items; starts and steps count items of <paramref name="size"/> bytes.</summary>
    public static void CopyStrided(
        Span<byte> source, int from, int fromStep, Span<byte> target, int to, int toStep, int count, int size)
    {
        switch (size)
        {
            case 1: CopyStrided(source, from, fromStep, target, to, toStep, count); break;
            case 2: CopyStrided(source.As<ushort>(), from, fromStep, target.As<ushort>(), to, toStep, count); break;
            case 3: CopyStrided(source.As<ThreeBytes>(), from, fromStep, target.As<ThreeBytes>(), to, toStep, count); break;
            case 4: CopyStrided(source.As<uint>(), from, fromStep, target.As<uint>(), to, toStep, count); break;
            case 8: CopyStrided(source.As<ulong>(), from, fromStep, target.As<ulong>(), to, toStep, count); break;
            default:
                for (; count > 0; count--, from += fromStep, to += toStep)
                {
                    source.Slice(from * size, size).CopyTo(target[(to * size)..]);
                }

                break;
        }
    }

    private static void CopyStrided<T>(Span<T> source, int from, int fromStep, Span<T> target, int to, int toStep, int count)
    {
        for (; count > 0; count--, from += fromStep, to += toStep)
        {
            target[to] = source[from];
        }
    }

    [InlineArray(3)]
    private struct ThreeBytes
    {
        private byte first;
    }
}
