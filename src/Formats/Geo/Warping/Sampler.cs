using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Geo.Warping;

/// <summary>Fills a part of the target from one window of the source.</summary>
internal readonly struct Sampler(
    CoordinateField field, PixelRect part, Box limits, Raster source, PixelRect window, Raster target, PixelRect area,
    Resampling resampling) : ISampleAction
{
    /// <summary>False leaves every point to the scalar code, for tests.</summary>
    public bool UsesVectors { get; init; }

    public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var pixels = new Window<T>(source);
        var solid = new BilinearRow<T>(source, window, limits);
        var gaps = source.HasGaps ? target.EnsureGaps() : default;
        int bands = source.Bands, width = (int)part.Width;
        bool isRegular = UsesVectors && SampleLanes.Take<T>() && resampling == Resampling.Bilinear && !pixels.IsIrregular;
        Span<int> left = stackalloc int[width];
        Span<double> xs = stackalloc double[width], ys = stackalloc double[width];
        for (long row = part.Y; row < part.Bottom; row++)
        {
            int first = (int)(((row - area.Y) * area.Width) + part.X - area.X);
            field.FindRow(part.X, row, xs, ys);
            var colours = target.Samples<T>().Slice(first * bands, width * bands);
            var coverage = target.Coverage.Slice(first, width);
            coverage.Fill(1);
            for (int n = 0, count = isRegular ? solid.Run(xs, ys, colours, left) : width; n < count; n++)
            {
                int i = isRegular ? left[n] : n;
                if (!limits.Contains(xs[i], ys[i]))
                {
                    coverage[i] = 0;
                    colours.Slice(i * bands, bands).Clear();
                    continue;
                }

                var (x, y) = (xs[i] - window.X, ys[i] - window.Y);
                coverage[i] = pixels.Sample(x, y, resampling, colours.Slice(i * bands, bands));
                if (!gaps.IsEmpty)
                {
                    source.Gaps.Slice(pixels.Nearest(x, y) * bands, bands).CopyTo(gaps[((first + i) * bands)..]);
                }
            }
        }
    }

    private readonly ref struct Window<T>(Raster raster) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        private readonly ReadOnlySpan<T> samples = raster.Samples<T>();
        private readonly ReadOnlySpan<float> coverage = raster.IsOpaque ? default : raster.Coverage;
        private readonly int width = raster.Width, height = raster.Height, bands = raster.Bands;
        private readonly ReadOnlySpan<bool> gaps = raster.Gaps;

        /// <summary>Whether some covered sample may have to be left out of the interpolation.</summary>
        public bool IsIrregular { get; } = raster.HasGaps || raster.MayHaveExtremes();

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Nearest(double x, double y) => (Math.Clamp((int)y, 0, height - 1) * width) + Math.Clamp((int)x, 0, width - 1);

        /// <summary>Sets the colour at a point, and returns its coverage.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public float Sample(double x, double y, Resampling resampling, Span<T> colour)
        {
            int nearest = Nearest(x, y);
            float cover = coverage.IsEmpty ? 1 : coverage[nearest];
            if (cover == 0 || resampling == Resampling.Nearest)
            {
                samples.Slice(nearest * bands, bands).CopyTo(colour);
                return cover;
            }

            double left = Math.Floor(x - 0.5), top = Math.Floor(y - 0.5), across = x - 0.5 - left, down = y - 0.5 - top;
            if (resampling == Resampling.Cubic && IsSolid((int)left - 1, (int)top - 1, 4))
            {
                Cubic((((int)top - 1) * width) + (int)left - 1, across, down, colour);
                return 1;
            }

            if (!IsSolid((int)left, (int)top, 2))
            {
                return BesideHoles((int)left, (int)top, across, down, nearest, colour);
            }

            int at = (((int)top * width) + (int)left) * bands, below = width * bands;
            for (int band = 0; band < colour.Length; band++, at++)
            {
                double upper = Mix(Value(at), Value(at + bands), across);
                double lower = Mix(Value(at + below), Value(at + below + bands), across);
                colour[band] = Between(Mix(upper, lower, down));
            }

            return 1;
        }

        private static double Mix(double a, double b, double share) => a + ((b - a) * share);

        /// <summary>Rounds a value that lies between samples, and so needs no clamping.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static T Between(double value) => typeof(T) == typeof(float) || typeof(T) == typeof(double)
            ? T.CreateTruncating(value)
            : T.CreateTruncating(Quick.ToInt64(Math.Floor(value + 0.5)));

        private static (double, double, double, double) CatmullRom(double t) => (
            t * (-0.5 + (t * (1 - (0.5 * t)))),
            1 + (t * t * (-2.5 + (1.5 * t))),
            t * (0.5 + (t * (2 - (1.5 * t)))),
            t * t * (-0.5 + (0.5 * t)));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private double Value(int at) => double.CreateTruncating(samples[at]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private bool IsSolid(int left, int top, int side)
        {
            if (left < 0 || top < 0 || left + side > width || top + side > height)
            {
                return false;
            }

            for (int row = top; !coverage.IsEmpty && row < top + side; row++)
            {
                foreach (float cover in coverage.Slice((row * width) + left, side))
                {
                    if (cover != 1)
                    {
                        return false;
                    }
                }
            }

            return !IsIrregular || AreAllUsable(left, top, side);
        }

        private bool IsUsable(int at) => (gaps.IsEmpty || !gaps[at]) && Value(at).IsOrdinary();

        private bool AreAllUsable(int left, int top, int side)
        {
            for (int row = top; row < top + side; row++)
            {
                for (int at = ((row * width) + left) * bands, end = at + (side * bands); at < end; at++)
                {
                    if (!IsUsable(at))
                    {
                        return false;
                    }
                }
            }

            return true;
        }

        private void Cubic(int first, double across, double down, Span<T> colour)
        {
            var (a, b, c, d) = CatmullRom(across);
            var rows = CatmullRom(down);
            ReadOnlySpan<double> rowWeights = [rows.Item1, rows.Item2, rows.Item3, rows.Item4];
            for (int band = 0; band < colour.Length; band++)
            {
                double sum = 0;
                for (int row = 0, at = (first * bands) + band; row < 4; row++, at += width * bands)
                {
                    sum += rowWeights[row] * ((a * Value(at)) + (b * Value(at + bands)) + (c * Value(at + (2 * bands)))
                        + (d * Value(at + (3 * bands))));
                }

                colour[band] = SampleTypes.Nearest<T>(sum);
            }
        }

        /// <summary>
        /// Bilinear over each band's usable neighbours alone. Soft alpha stays soft, and a hard edge stays hard. Where the
        /// nearest sample is a gap or an infinity, it is taken as it is.
        /// </summary>
        private float BesideHoles(int left, int top, double across, double down, int nearest, Span<T> colour)
        {
            Span<double> weights = stackalloc double[4];
            Span<int> places = stackalloc int[4];
            double total = 0, present = 0;
            for (int i = 0; i < 4; i++)
            {
                places[i] = (Math.Clamp(top + (i >> 1), 0, height - 1) * width) + Math.Clamp(left + (i & 1), 0, width - 1);
                double weight = ((i & 1) == 0 ? 1 - across : across) * (i < 2 ? 1 - down : down);
                float cover = coverage.IsEmpty ? 1 : coverage[places[i]];
                total += weights[i] = weight * cover;
                present += cover > 0 ? weight : 0;
            }

            for (int band = 0; band < colour.Length; band++)
            {
                double sum = 0, used = 0;
                for (int i = 0; i < 4; i++)
                {
                    if (weights[i] > 0 && IsUsable((places[i] * bands) + band))
                    {
                        (sum, used) = (sum + (weights[i] * Value((places[i] * bands) + band)), used + weights[i]);
                    }
                }

                int own = (nearest * bands) + band;
                colour[band] = IsUsable(own) && used > 0 ? SampleTypes.Nearest<T>(sum / used) : samples[own];
            }

            return (float)(total / present);
        }
    }
}
