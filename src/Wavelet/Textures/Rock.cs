using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Wavelet.Textures;

/// <summary>
/// 1/f noise: each level adds noise 1/√2 as strong as the level above. In Haar, noise alone would pile up squares, so
/// each level also carries on the slopes of the one above, in a way that keeps every block's mean.
/// </summary>
internal sealed class Rock : Texture
{
    private const double Mean = 0.62;
    private const double DeviationAtPaint = 0.06;
    private const double SplineGain = 1.6;

    /// <summary>The paint itself holds this many coarser octaves, so that it is mottled and not merely noisy.</summary>
    private const int OctavesAbove = 6;

    public override string Name => "rock";

    public override void Render(TextureWindow window, Span<double> values)
    {
        if (window.Depth > 0 && window.Lattice.Scheme.Degree > 0)
        {
            // Smooth wavelets need no slopes, but they soften the noise as they magnify it.
            double deviation = Deviation(window.Depth) * SplineGain;
            Noise.Fill(Seed(window, window.Depth), window.X, window.Y, window.Width, deviation, values);
        }
        else
        {
            Render(window, window.Depth, window.X, window.Y, window.Width, window.Height, values);
        }
    }

    public override bool TryRenderOffsets(TextureWindow window, Span<double> phases)
    {
        int columns = window.Width / 2, rows = window.Height / 2;
        double[] parent = Pool.Rent<double>((columns + 2) * (rows + 2));
        Offsets(window, window.Depth, window.X >> 1, window.Y >> 1, columns, rows, parent, phases);
        Pool.Return(parent);
        return true;
    }

    private static double Deviation(int depth) =>
        DeviationAtPaint * Math.ScaleB((depth & 1) == 0 || depth < 0 ? 1 : Math.Sqrt(0.5), -(Math.Max(0, depth) / 2));

    private static ulong Seed(TextureWindow window, int depth) =>
        Noise.Mix(Noise.Mix((ulong)window.Seed) + (ulong)((window.BaseLevel * 1000L) + depth));

    private static void Render(TextureWindow window, int depth, long x, long y, int width, int height, Span<double> values)
    {
        if (depth < -OctavesAbove)
        {
            values.Fill(Mean);
            return;
        }

        long left = x >> 1, top = y >> 1;
        int columns = (int)(((x + width + 1) >> 1) - left), rows = (int)(((y + height + 1) >> 1) - top), n = columns * rows;
        double[] scratch = Pool.Rent<double>((8 * n) + ((columns + 2) * (rows + 2)));
        Span<double> phases = scratch.AsSpan(0, 4 * n), fine = scratch.AsSpan(4 * n, 4 * n), parent = scratch.AsSpan(8 * n);
        Offsets(window, depth, left, top, columns, rows, parent, phases);
        for (int row = 0; row < rows; row++)
        {
            parent.Slice(((row + 1) * (columns + 2)) + 1, columns).CopyTo(parent[(row * columns)..]);
        }

        Polyphase.Merge<double>(phases, parent[..n], 2 * columns, fine);
        for (int row = 0; row < height; row++)
        {
            fine.Slice((((int)(y & 1) + row) * 2 * columns) + (int)(x & 1), width).CopyTo(values[(row * width)..]);
        }

        Pool.Return(scratch);
    }

    /// <summary>
    /// The offsets in some blocks. It leaves their means in <paramref name="parent"/>, with one more all round.
    /// </summary>
    private static void Offsets(
        TextureWindow window, int depth, long left, long top, int columns, int rows, Span<double> parent, Span<double> phases)
    {
        int n = columns * rows, stride = columns + 2;
        Render(window, depth - 1, left - 1, top - 1, stride, rows + 2, parent[..(stride * (rows + 2))]);
        for (int band = 1; band <= 3; band++)
        {
            Noise.Fill(Noise.Mix(Seed(window, depth) + (ulong)band), left, top, columns, Deviation(depth) / Math.Sqrt(3),
                phases.Slice(band * n, n));
        }

        for (int row = 0; row < rows; row++)
        {
            AddSlopes(parent.Slice(row * stride, 3 * stride), phases[(row * columns)..], n);
        }
    }

    /// <summary>
    /// Turns one row's noise in the last three phases, plus the slopes in three rows of the parent, into four offsets.
    /// </summary>
    private static void AddSlopes(ReadOnlySpan<double> parent, Span<double> phases, int n)
    {
        int width = parent.Length / 3, i = 0;
        ReadOnlySpan<double> above = parent[..width], level = parent[width..(2 * width)], below = parent[(2 * width)..];
        for (; i <= width - 2 - Vector<double>.Count; i += Vector<double>.Count)
        {
            var twist = At(below, i + 2) - At(below, i) - At(above, i + 2) + At(above, i);
            var across = ((At(level, i + 2) - At(level, i)) * 0.125) + At(phases, n + i);
            var down = ((At(below, i + 1) - At(above, i + 1)) * 0.125) + At(phases, (2 * n) + i);
            twist = (twist * 0.015625) + At(phases, (3 * n) + i);
            (twist - across - down).StoreUnsafe(ref phases[i]);
            (across - down - twist).StoreUnsafe(ref phases[n + i]);
            (down - across - twist).StoreUnsafe(ref phases[(2 * n) + i]);
            (across + down + twist).StoreUnsafe(ref phases[(3 * n) + i]);
        }

        for (; i < width - 2; i++)
        {
            double twist = below[i + 2] - below[i] - above[i + 2] + above[i];
            double across = ((level[i + 2] - level[i]) * 0.125) + phases[n + i];
            double down = ((below[i + 1] - above[i + 1]) * 0.125) + phases[(2 * n) + i];
            twist = (twist * 0.015625) + phases[(3 * n) + i];
            (phases[i], phases[n + i]) = (twist - across - down, across - down - twist);
            (phases[(2 * n) + i], phases[(3 * n) + i]) = (down - across - twist, across + down + twist);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> At(ReadOnlySpan<double> values, int index) => Vector.LoadUnsafe(in values[index]);
}
