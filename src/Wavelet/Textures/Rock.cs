using System.Buffers;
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

        // The blocks that the window touches, and one more all round for the slopes.
        long left = (x >> 1) - 1, top = (y >> 1) - 1;
        int columns = (int)(((x + width + 1) >> 1) - left) + 1, rows = (int)(((y + height + 1) >> 1) - top) + 1, n = columns * rows;
        double[] scratch = ArrayPool<double>.Shared.Rent(9 * n);
        Span<double> parent = scratch.AsSpan(0, n), phases = scratch.AsSpan(n, 4 * n), fine = scratch.AsSpan(5 * n, 4 * n);
        Render(window, depth - 1, left, top, columns, rows, parent);
        for (int band = 1; band <= 3; band++)
        {
            Noise.Fill(Noise.Mix(Seed(window, depth) + (ulong)band), left, top, columns, Deviation(depth) / Math.Sqrt(3), phases.Slice(band * n, n));
        }

        AddSlopes(parent, columns, phases);
        Polyphase.Merge<double>(phases, parent, 2 * columns, fine);
        for (int row = 0; row < height; row++)
        {
            fine.Slice((((int)(y - (2 * top)) + row) * 2 * columns) + (int)(x - (2 * left)), width).CopyTo(values[(row * width)..]);
        }

        ArrayPool<double>.Shared.Return(scratch);
    }

    /// <summary>Turns the noise in the last three quarters of <paramref name="phases"/>, plus the slopes, into four offsets.</summary>
    private static void AddSlopes(ReadOnlySpan<double> parent, int width, Span<double> phases)
    {
        int n = parent.Length, i = width + 1, end = n - width - 1;
        for (; i <= end - Vector<double>.Count; i += Vector<double>.Count)
        {
            var twist = At(parent, i + width + 1) - At(parent, i + width - 1) - At(parent, i - width + 1) + At(parent, i - width - 1);
            var across = ((At(parent, i + 1) - At(parent, i - 1)) * 0.125) + At(phases, n + i);
            var down = ((At(parent, i + width) - At(parent, i - width)) * 0.125) + At(phases, (2 * n) + i);
            twist = (twist * 0.015625) + At(phases, (3 * n) + i);
            (twist - across - down).StoreUnsafe(ref phases[i]);
            (across - down - twist).StoreUnsafe(ref phases[n + i]);
            (down - across - twist).StoreUnsafe(ref phases[(2 * n) + i]);
            (across + down + twist).StoreUnsafe(ref phases[(3 * n) + i]);
        }

        for (; i < end; i++)
        {
            double twist = parent[i + width + 1] - parent[i + width - 1] - parent[i - width + 1] + parent[i - width - 1];
            double across = ((parent[i + 1] - parent[i - 1]) * 0.125) + phases[n + i];
            double down = ((parent[i + width] - parent[i - width]) * 0.125) + phases[(2 * n) + i];
            twist = (twist * 0.015625) + phases[(3 * n) + i];
            (phases[i], phases[n + i]) = (twist - across - down, across - down - twist);
            (phases[(2 * n) + i], phases[(3 * n) + i]) = (down - across - twist, across + down + twist);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> At(ReadOnlySpan<double> values, int index) => Vector.LoadUnsafe(in values[index]);
}
