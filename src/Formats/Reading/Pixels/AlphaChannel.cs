using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Turns a last channel into coverage.</summary>
internal static class AlphaChannel
{
    /// <summary>The other channels, not premultiplied. They get a coverage only if some pixel is not opaque.</summary>
    public static Raster Split(Raster stored, AlphaKind kind, double opaque)
    {
        var colour = new Raster(stored.Width, stored.Height, stored.Bands - 1, stored.Type);
        bool isRgba = stored is { Type: SampleType.UInt8, Bands: 4 } && opaque == byte.MaxValue;
        int done = isRgba ? SplitRgba(stored.Bytes, colour) : 0;
        stored.Type.Dispatch(new Splitting(stored, colour, done, opaque));
        if (kind != AlphaKind.Straight && !colour.Coverage.IsEmpty)
        {
            colour.Type.Dispatch(new Unmixing(colour, kind == AlphaKind.OverWhite ? opaque : 0));
        }

        return colour;
    }

    /// <summary>Splits four pixels at a time, and returns how many it did.</summary>
    private static int SplitRgba(Span<byte> rgba, Raster colour)
    {
        // Each store writes four bytes too many, so the last pixels are left to the scalar loop.
        var groups = rgba[..Math.Max(0, rgba.Length - 8)].As<Vector128<uint>>();
        var rgb = colour.Bytes;
        var common = Vector128<uint>.AllBitsSet;
        for (int i = 0; i < groups.Length; i++)
        {
            common &= groups[i];
            Vector128.Shuffle(groups[i].AsByte(), Vector128.Create((byte)0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0))
                .CopyTo(rgb[(i * 12)..]);
        }

        if (common >> 24 != Vector128.Create(255u))
        {
            var coverage = MemoryMarshal.Cast<float, Vector128<float>>(colour.EnsureCoverage());
            for (int i = 0; i < groups.Length; i++)
            {
                coverage[i] = Vector128.ConvertToSingle((groups[i] >> 24).AsInt32()) / 255f;
            }
        }

        return groups.Length * 4;
    }

    private readonly struct Splitting(Raster stored, Raster colour, int first, double opaque) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> source = stored.Samples<T>(), target = colour.Samples<T>();
            var coverage = colour.Coverage;
            T full = T.CreateSaturating(opaque);
            int bands = colour.Bands;
            for (int pixel = first, from = first * (bands + 1), to = first * bands; from < source.Length; pixel++)
            {
                for (int band = 0; band < bands; band++)
                {
                    target[to++] = source[from++];
                }

                T alpha = source[from++];
                if (!(alpha >= full))
                {
                    coverage = coverage.IsEmpty ? colour.EnsureCoverage() : coverage;
                    coverage[pixel] = alpha > T.Zero ? float.CreateTruncating(alpha) / (float)opaque : 0;
                }
            }
        }
    }

    private readonly struct Unmixing(Raster colour, double background) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = colour.Samples<T>();
            var coverage = colour.Coverage;
            for (int pixel = 0; pixel < coverage.Length; pixel++)
            {
                if (coverage[pixel] is > 0 and < 1)
                {
                    foreach (ref T sample in samples.Slice(pixel * colour.Bands, colour.Bands))
                    {
                        sample = SampleTypes.Nearest<T>(
                            background + ((double.CreateTruncating(sample) - background) / coverage[pixel]));
                    }
                }
            }
        }
    }
}
