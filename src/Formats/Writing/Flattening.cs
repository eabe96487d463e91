using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Formats.Writing;

/// <summary>Turns a raster's coverage into what files have: an alpha band, or a value in the empty pixels.</summary>
internal static class Flattening
{
    /// <summary>
    /// An opaque copy with coverage as one more band. It spans the type's whole range, or in floats runs from 0 to
    /// <paramref name="floatOpaque"/>. Empty pixels take the value <paramref name="empty"/>, unless they hold a NaN.
    /// </summary>
    public static Raster WithAlphaBand(this Raster pixels, double floatOpaque = 1, double empty = 0)
    {
        var result = new Raster(pixels.Width, pixels.Height, pixels.Bands + 1, pixels.Type);
        pixels.Type.Dispatch(new AddAlpha(pixels, result, floatOpaque, empty));
        return result;
    }

    /// <summary>Sets every band of each empty pixel. A NaN is kept, since its bits may be the file's own.</summary>
    public static void FillEmpty(this Raster pixels, double value) => pixels.Type.Dispatch(new Fill(pixels, value));

    /// <summary>
    /// Whether a covered pixel would read as <paramref name="noData"/> in all its bands, or with <paramref name="byBand"/> in
    /// any that is not a gap. With <paramref name="mend"/>, those samples are moved just off that value.
    /// </summary>
    public static bool Collides(this Raster pixels, double noData, bool byBand, bool mend)
    {
        bool found = false;
        if (!double.IsNaN(noData))
        {
            pixels.Type.Dispatch(new Collide(pixels, noData, byBand, mend, ref found));
        }

        return found;
    }

    /// <summary>The first pixel from <paramref name="start"/> on whose coverage is not 1, or the end.</summary>
    public static int NextNotOpaque(ReadOnlySpan<float> coverage, int start)
    {
        if (start >= coverage.Length || coverage[start] != 1)
        {
            return start;
        }

        // Searches are vectorised for integers only.
        int opaque = MemoryMarshal.Cast<float, int>(coverage[start..]).IndexOfAnyExcept(BitConverter.SingleToInt32Bits(1));
        return opaque < 0 ? coverage.Length : start + opaque;
    }

    /// <summary>Copies pixels, and puts the same bytes after each.</summary>
    private static void Extend(ReadOnlySpan<byte> from, int pixelBytes, ReadOnlySpan<byte> extra, Span<byte> to)
    {
        int wider = pixelBytes + extra.Length, atOnce = Vector128.IsHardwareAccelerated ? 16 / wider : 0, read = 0, write = 0;
        Span<byte> picks = stackalloc byte[16], extras = stackalloc byte[16];
        for (int i = 0; i < picks.Length; i++)
        {
            var (pixel, part) = Math.DivRem(i, wider);
            (picks[i], extras[i]) =
                part < pixelBytes ? ((byte)((pixel * pixelBytes) + part), (byte)0) : (byte.MaxValue, extra[part - pixelBytes]);
        }

        Vector128<byte> order = Vector128.Create<byte>(picks), added = Vector128.Create<byte>(extras);
        for (; atOnce > 0 && read + 16 <= from.Length; read += atOnce * pixelBytes, write += atOnce * wider)
        {
            (Vector128.LoadUnsafe(in from[read]).Pick(order) | added).StoreUnsafe(ref to[write]);
        }

        for (; read < from.Length; read += pixelBytes, write += wider)
        {
            from.Slice(read, pixelBytes).CopyTo(to[write..]);
            extra.CopyTo(to[(write + pixelBytes)..]);
        }
    }

    private readonly struct AddAlpha(Raster pixels, Raster result, double floatOpaque, double empty) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> from = pixels.Samples<T>(), to = result.Samples<T>();
            var coverage = pixels.Coverage;
            bool isFloat = pixels.Type.IsFloat();
            double scale = isFloat ? floatOpaque : pixels.Type.MaxValue();
            T opaque = T.CreateTruncating(scale), filler = SampleTypes.Nearest<T>(empty);
            Extend(pixels.Bytes, pixels.PixelBytes, MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in opaque)), result.Bytes);
            for (int i = 0, bands = pixels.Bands; (i = NextNotOpaque(coverage, i)) < coverage.Length; i++)
            {
                float cover = coverage[i];
                int write = i * (bands + 1);
                for (int read = i * bands, end = read + bands; read < end; read++)
                {
                    to[write++] = cover > 0 || T.IsNaN(from[read]) ? from[read] : filler;
                }

                // However faint, a covered pixel must not round to empty.
                to[write] = cover >= 1 ? opaque
                    : cover <= 0 ? T.Zero
                    : SampleTypes.Nearest<T>(Math.Max(cover * scale, isFloat ? 0 : 1));
            }
        }
    }

    private readonly struct Fill(Raster pixels, double value) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = pixels.Samples<T>();
            T filler = SampleTypes.Nearest<T>(value);

            var coverage = MemoryMarshal.Cast<float, int>(pixels.Coverage);
            for (int start = 0; coverage[start..].IndexOf(0) is >= 0 and var gap;)
            {
                start += gap;
                int run = coverage[start..].IndexOfAnyExcept(0) is >= 0 and var length ? length : coverage.Length - start;
                foreach (ref T sample in samples.Slice(start * pixels.Bands, run * pixels.Bands))
                {
                    sample = T.IsNaN(sample) ? sample : filler;
                }

                start += run;
            }
        }
    }

    private readonly ref struct Collide(Raster pixels, double noData, bool byBand, bool mend, ref bool found) : ISampleAction
    {
        private readonly ref bool found = ref found;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            // GDAL takes a float within a few units in the last place for nodata.
            double slack = pixels.Type.IsFloat() && double.IsFinite(noData) ? Math.Abs(noData) * 1e-6 : 0;
            double step = pixels.Type.IsFloat() ? Math.Max(2 * slack, 1e-30) : 1;
            T low = T.CreateSaturating(noData - slack), high = T.CreateSaturating(noData + slack);
            var samples = pixels.Samples<T>();
            var gaps = pixels.Gaps;
            bool isAbsent = !pixels.Type.IsFloat() && !samples.Contains(low);
            for (int at = isAbsent ? samples.Length : 0, length = byBand ? 1 : pixels.Bands; at < samples.Length; at += length)
            {
                int same = 0;
                while (same < length && samples[at + same] >= low && samples[at + same] <= high)
                {
                    same++;
                }

                if (same == length && (gaps.IsEmpty || !gaps[at]) && IsCovered(at / pixels.Bands))
                {
                    found = true;
                    if (!mend)
                    {
                        return;
                    }

                    samples.Slice(at, length).Fill(T.CreateSaturating(noData > 0 ? noData - step : noData + step));
                }
            }
        }

        private bool IsCovered(int pixel) => pixels.Coverage.IsEmpty || pixels.Coverage[pixel] > 0;
    }
}
