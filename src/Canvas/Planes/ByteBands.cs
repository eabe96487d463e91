using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Planes;

/// <summary>Moves one band between interleaved 8-bit pixels and a plane; eight pixels at a time for up to four bands.</summary>
internal static class ByteBands
{
    private const int VectorBandsMax = 4;
    private const byte Nothing = 0xFF;

    public static void Extract(ReadOnlySpan<byte> pixels, int bands, int band, Span<short> plane)
    {
        int i = 0;
        if (bands <= VectorBandsMax && Vector128.IsHardwareAccelerated)
        {
            Span<byte> picks = stackalloc byte[32];
            picks.Fill(Nothing);
            for (int lane = 0, at = band; lane < 8; lane++, at += bands)
            {
                picks[(at / 16 * 16) + (2 * lane)] = (byte)(at % 16);
            }

            Vector128<byte> low = Vector128.Create<byte>(picks), high = Vector128.Create<byte>(picks[16..]);
            for (int at = 0; at <= pixels.Length - 32; i += 8, at += 8 * bands)
            {
                (Pick(Vector128.LoadUnsafe(in pixels[at]), low) | Pick(Vector128.LoadUnsafe(in pixels[at + 16]), high))
                    .AsInt16().StoreUnsafe(ref plane[i]);
            }
        }

        for (; i < plane.Length; i++)
        {
            plane[i] = pixels[(i * bands) + band];
        }
    }

    /// <summary>Interleaves all the bands, clamped to 0..255.</summary>
    public static void Interleave(ReadOnlySpan<short[]> planes, Span<byte> pixels)
    {
        int bands = planes.Length, i = 0;
        if (bands <= VectorBandsMax && Vector128.IsHardwareAccelerated)
        {
            // The first two bands narrow into one vector and the last two into another; each output byte picks from one.
            Span<byte> picks = stackalloc byte[64];
            picks.Fill(Nothing);
            for (int at = 0; at < 8 * bands; at++)
            {
                int band = at % bands;
                picks[(band / 2 * 32) + at] = (byte)((band % 2 * 8) + (at / bands));
            }

            Vector128<byte> firstLow = Vector128.Create<byte>(picks), firstHigh = Vector128.Create<byte>(picks[16..]);
            Vector128<byte> lastLow = Vector128.Create<byte>(picks[32..]), lastHigh = Vector128.Create<byte>(picks[48..]);
            short[] a = planes[0], b = planes[1 % bands], c = planes[2 % bands], d = planes[3 % bands];
            for (int at = 0; at <= pixels.Length - 32; i += 8, at += 8 * bands)
            {
                var first = Vector128.Narrow(Clamped(a, i), Clamped(b, i));
                var last = Vector128.Narrow(Clamped(c, i), Clamped(d, i));
                (Pick(first, firstLow) | Pick(last, lastLow)).StoreUnsafe(ref pixels[at]);
                (Pick(first, firstHigh) | Pick(last, lastHigh)).StoreUnsafe(ref pixels[at + 16]);
            }
        }

        for (int band = 0; band < bands; band++)
        {
            for (int pixel = i; pixel < pixels.Length / bands; pixel++)
            {
                pixels[(pixel * bands) + band] = byte.CreateSaturating(planes[band][pixel]);
            }
        }
    }

    /// <summary>Both x86 and Arm give zero for an index of 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Pick(Vector128<byte> bytes, Vector128<byte> indices) =>
        Vector128.ShuffleNative(bytes, indices);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ushort> Clamped(short[] plane, int index) =>
        Vector128.Clamp(Vector128.LoadUnsafe(ref plane[index]), Vector128<short>.Zero, Vector128.Create((short)255)).AsUInt16();
}
