using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Formats.Geo;

namespace TileEngine.Formats.Writing;

/// <summary>
/// Shrinks pixels by any factor up to two, each new pixel the mean of the area that it covers. Readers stretch an overview over
/// the whole image, so one of an odd size is not quite a halving. Coverage, gaps, extremes and codes go as in
/// <see cref="Halving"/>.
/// </summary>
internal readonly struct Shrinking(
    Raster pixels, Raster result, Shrinking.Taps[] columns, Shrinking.Taps[] rows, bool isCategorical) : ISampleAction
{
    private const int TapCount = 3;

    /// <param name="pixels">What lies under the new pixels.</param>
    /// <param name="part">The new pixels to make.</param>
    /// <param name="toPixels">From the new pixels' coordinates to those of <paramref name="pixels"/>.</param>
    /// <param name="isCategorical">Takes the code that covers most, and no mean.</param>
    public static Raster Shrink(Raster pixels, PixelRect part, Affine toPixels, bool isCategorical)
    {
        var (width, height) = ((int)part.Width, (int)part.Height);
        if (pixels.IsTransparent)
        {
            return Raster.Transparent(width, height, pixels.Bands, pixels.Type);
        }

        var result = new Raster(width, height, pixels.Bands, pixels.Type);
        var columns = Along(toPixels.X0 + (part.X * toPixels.Xx), toPixels.Xx, width, pixels.Width);
        var rows = Along(toPixels.Y0 + (part.Y * toPixels.Yy), toPixels.Yy, height, pixels.Height);
        pixels.Type.Dispatch(new Shrinking(pixels, result, columns, rows, isCategorical));
        return result;
    }

    public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        bool isPlain = !isCategorical && !pixels.HasGaps && !pixels.MayHaveExtremes();
        if (isPlain && pixels.Type.Size() <= sizeof(short))
        {
            AreaMeans.Write<T, float>(pixels, result, columns, rows);
        }
        else if (isPlain)
        {
            AreaMeans.Write<T, double>(pixels, result, columns, rows);
        }

        for (int y = isPlain && pixels.IsOpaque ? result.Height : 0; y < result.Height; y++)
        {
            CarefulRow<T>(y, isPlain);
        }

        result.EmptyWholeGaps();
    }

    private static Taps[] Along(double start, double step, int count, int available)
    {
        const double Noise = 1e-7;
        var all = new Taps[count];
        for (int i = 0; i < count; i++)
        {
            double from = Math.Max(start + (i * step), 0), to = Math.Min(start + ((i + 1) * step), available);
            int first = Math.Min((int)(from + Noise), available - 1);
            double a = Math.Max(Share(first), Noise), b = Share(first + 1), c = Share(first + 2), sum = a + b + c;
            all[i] = new Taps(first, b > 0 ? first + 1 : first, c > 0 ? first + 2 : first, a / sum, b / sum, c / sum);

            double Share(int pixel) => Math.Min(to, pixel + 1) - Math.Max(from, pixel) is > Noise and var share ? share : 0;
        }

        return all;
    }

    /// <summary>Where the plain means are already there, it keeps those of pixels that are all opaque.</summary>
    private void CarefulRow<T>(int y, bool hasPlainMeans) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var means = new CarefulMeans<T>(pixels, result, isCategorical);
        Span<int> places = stackalloc int[TapCount * TapCount];
        Span<double> weights = stackalloc double[TapCount * TapCount];
        var coverage = pixels.Coverage;
        var (top, middle, bottom) = (rows[y].A * pixels.Width, rows[y].B * pixels.Width, rows[y].C * pixels.Width);
        for (int x = 0, pixel = y * result.Width; x < result.Width; x++, pixel++)
        {
            if (hasPlainMeans && coverage[top + columns[x].A] is (0 or 1) and var corner
                && AreAll(coverage[top..], columns[x], corner) && AreAll(coverage[middle..], columns[x], corner)
                && AreAll(coverage[bottom..], columns[x], corner))
            {
                if (corner == 0)
                {
                    result.EnsureCoverage()[pixel] = 0;
                    means.Reduce([], [], pixel);
                }

                continue;
            }

            var (count, covered, all) = (0, 0.0, 0.0);
            for (int tap = 0; tap < places.Length; tap++)
            {
                var ((row, down), (column, across)) = (rows[y][tap / TapCount], columns[x][tap % TapCount]);
                places[count] = (row * pixels.Width) + column;
                weights[count] = down * across * (coverage.IsEmpty ? 1 : coverage[places[count]]);
                (covered, all) = (covered + weights[count], all + (down * across));
                count += weights[count] > 0 ? 1 : 0;
            }

            if (covered < all)
            {
                result.EnsureCoverage()[pixel] = (float)(covered / all);
            }

            means.Reduce(places[..count], weights[..count], pixel);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreAll(ReadOnlySpan<float> row, in Taps taps, float value) =>
        row[taps.A] == value && row[taps.B] == value && row[taps.C] == value;

    /// <summary>The pixels under one new pixel along one axis, and their shares of it. An unused tap has none.</summary>
    internal readonly record struct Taps(int A, int B, int C, double WeightA, double WeightB, double WeightC)
    {
        public (int Pixel, double Weight) this[int tap] => tap switch { 0 => (A, WeightA), 1 => (B, WeightB), _ => (C, WeightC) };
    }
}
