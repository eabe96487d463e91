using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Formats.Writing;

/// <summary>The vector part of <see cref="Halving"/>, for opaque pixels of up to eight bytes in samples of one or two.</summary>
internal readonly struct PairSums
{
    private readonly int pixelBytes, sampleBytes, meansAtOnce;

    /// <summary>Each sample of the left pixels and of the right pixels, in a lane of twice its size.</summary>
    private readonly Vector128<byte> lefts, rights;

    /// <summary>1 in the lanes of every other mean, and in all lanes.</summary>
    private readonly Vector128<byte> odd, ones;

    /// <summary>With their sign bits flipped, signed samples are in the order of unsigned ones.</summary>
    private readonly Vector128<byte> signs;

    public PairSums(int bands, SampleType type)
    {
        (sampleBytes, pixelBytes) = (type.Size(), bands * type.Size());
        meansAtOnce = Vector128.IsHardwareAccelerated && sampleBytes <= sizeof(short) ? 8 / pixelBytes : 0;
        Span<byte> left = stackalloc byte[16], right = stackalloc byte[16], oddMeans = stackalloc byte[16];
        Span<byte> lanes = stackalloc byte[16], tops = stackalloc byte[16];
        for (int i = 0; i < 16; i++)
        {
            var (lane, part) = Math.DivRem(i, 2 * sampleBytes);
            int mean = lane / bands, at = ((lane + (mean * bands)) * sampleBytes) + part;
            bool isUsed = part < sampleBytes && mean < meansAtOnce;
            (left[i], right[i]) = isUsed ? ((byte)at, (byte)(at + pixelBytes)) : (byte.MaxValue, byte.MaxValue);
            (oddMeans[i], lanes[i]) = part == 0 ? ((byte)(mean & 1), (byte)1) : default;
            tops[i] = (byte)(type.MinValue() < 0 && (i + 1) % sampleBytes == 0 ? 0x80 : 0);
        }

        (lefts, rights, signs) = (Vector128.Create<byte>(left), Vector128.Create<byte>(right), Vector128.Create<byte>(tops));
        (odd, ones) = (Vector128.Create<byte>(oddMeans), Vector128.Create<byte>(lanes));
    }

    /// <summary>Writes the first means of a row, and returns their number. Those after them may be overwritten.</summary>
    /// <param name="upper">A row.</param>
    /// <param name="lower">The row below it.</param>
    /// <param name="means">Half a row.</param>
    /// <param name="turn">1 if the first mean rounds a half up. The next ones take turns.</param>
    public int Halve(ReadOnlySpan<byte> upper, ReadOnlySpan<byte> lower, Span<byte> means, int turn)
    {
        Vector128<byte> left = lefts, right = rights, flip = signs, one = ones;
        Vector128<byte> turns = turn == 1 ? odd ^ one : odd, change = (meansAtOnce & 1) == 1 ? one : default;
        int step = meansAtOnce * pixelBytes, to = 0, last = Math.Min(Math.Min(upper.Length, lower.Length) / 2, means.Length) - 8;
        for (bool areBytes = sampleBytes == 1; step > 0 && to <= last; to += step, turns ^= change)
        {
            Vector128<byte> above = Vector128.LoadUnsafe(in upper[2 * to]) ^ flip;
            Vector128<byte> below = Vector128.LoadUnsafe(in lower[2 * to]) ^ flip;

            // No sum leaves its lane, so wide lanes serve narrow ones too.
            var sums = (above.Pick(left).AsUInt32() + above.Pick(right).AsUInt32() + (one + turns).AsUInt32()
                + (below.Pick(left).AsUInt32() + below.Pick(right).AsUInt32())) >> 2;
            var packed = areBytes
                ? Vector128.Shuffle(sums.AsByte(), Vector128.Create((byte)0, 2, 4, 6, 8, 10, 12, 14, 0, 0, 0, 0, 0, 0, 0, 0))
                : Vector128.Shuffle(sums.AsByte(), Vector128.Create((byte)0, 1, 4, 5, 8, 9, 12, 13, 0, 0, 0, 0, 0, 0, 0, 0));
            Unsafe.WriteUnaligned(ref means[to], (packed ^ flip).AsUInt64().ToScalar());
        }

        return to / pixelBytes;
    }
}
