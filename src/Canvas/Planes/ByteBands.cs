using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Planes;

/// <summary>Moves one band of interleaved 8-bit pixels into a plane; eight pixels at a time for up to four bands.</summary>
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
                (Vector128.LoadUnsafe(in pixels[at]).Pick(low) | Vector128.LoadUnsafe(in pixels[at + 16]).Pick(high))
                    .AsInt16().StoreUnsafe(ref plane[i]);
            }
        }

        for (; i < plane.Length; i++)
        {
            plane[i] = pixels[(i * bands) + band];
        }
    }
}
