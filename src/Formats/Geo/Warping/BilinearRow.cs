using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Formats.Geo.Warping;

/// <summary>
/// Interpolates the points of a row that have four opaque neighbours, as nearly all do. It does the arithmetic of
/// <see cref="Sampler"/>, on four points and then on four bands at a time, and leaves the other points to that.
/// </summary>
/// <param name="source">Has no gaps and no extreme samples.</param>
/// <param name="window">Where it lies.</param>
/// <param name="limits">The coordinates that count as inside.</param>
internal readonly ref struct BilinearRow<T>(Raster source, PixelRect window, Box limits) where T : unmanaged
{
    private const int Lanes = SampleLanes.Count, Side = PixelRect.TileSize, Left = -1;

    private readonly ReadOnlySpan<T> samples = source.Samples<T>();
    private readonly ReadOnlySpan<float> coverage = source.IsOpaque ? default : source.Coverage;

    /// <param name="xs">The points, of up to a tile's width.</param>
    /// <param name="ys">Their other coordinates.</param>
    /// <param name="colours">Gets a pixel for each point. Those that are left get any samples.</param>
    /// <param name="left">Gets the places of the points that are left.</param>
    /// <returns>How many are left.</returns>
    [SkipLocalsInit]
    public int Run(ReadOnlySpan<double> xs, ReadOnlySpan<double> ys, Span<T> colours, Span<int> left)
    {
        Span<double> shares = stackalloc double[2 * Side];
        Span<int> corners = stackalloc int[Side];
        corners = corners[..xs.Length];
        Locate(xs, ys, corners, shares);
        DropBesideHoles(corners);

        // With few bands a vector reaches into the next pixels, which are set afterwards. It must not reach past the last.
        corners[Math.Max(0, corners.Length - ((Lanes - 1) / source.Bands))..].Fill(Left);
        for (int band = 0; band < source.Bands; band += Lanes)
        {
            Mix(corners, shares, Math.Clamp(source.Bands - Lanes, 0, band), colours[..(xs.Length * source.Bands)]);
        }

        int count = 0;
        for (int at = 0; corners[at..].IndexOf(Left) is >= 0 and int skipped; at += skipped + 1)
        {
            left[count++] = at + skipped;
        }

        return count;
    }

    /// <summary>Finds each point's upper left neighbour, and how far across and down from that it lies.</summary>
    private void Locate(ReadOnlySpan<double> xs, ReadOnlySpan<double> ys, Span<int> corners, Span<double> shares)
    {
        Vector256<double> half = Vector256.Create(0.5), width = Vector256.Create((double)source.Width);
        Vector256<double> originX = Vector256.Create((double)window.X), originY = Vector256.Create((double)window.Y);
        Vector256<double> minX = Vector256.Create(limits.MinX), maxX = Vector256.Create(limits.MaxX);
        Vector256<double> minY = Vector256.Create(limits.MinY), maxY = Vector256.Create(limits.MaxY);

        // The last corner whose vectors lie within the samples.
        var last = Vector256.Create((double)(source.Width * (source.Height - 1)) - 1 - Lanes);
        int i = 0;
        for (; i <= xs.Length - Lanes; i += Lanes)
        {
            Vector256<double> x = Vector256.Create(xs[i..]), y = Vector256.Create(ys[i..]);
            var isSolid = Vector256.GreaterThanOrEqual(x, minX) & Vector256.LessThan(x, maxX)
                & Vector256.GreaterThanOrEqual(y, minY) & Vector256.LessThan(y, maxY);
            (x, y) = (x - originX - half, y - originY - half);
            Vector256<double> column = Vector256.Floor(x), row = Vector256.Floor(y), corner = (row * width) + column;
            isSolid &= Vector256.GreaterThanOrEqual(column, default) & Vector256.GreaterThanOrEqual(row, default)
                & Vector256.LessThan(column + Vector256<double>.One, width) & Vector256.LessThanOrEqual(corner, last);
            corner = Vector256.ConditionalSelect(isSolid, corner, Vector256.Create((double)Left));
            SampleLanes.Truncate(corner).CopyTo(corners[i..]);
            (x - column).CopyTo(shares[i..]);
            (y - row).CopyTo(shares[(Side + i)..]);
        }

        corners[i..].Fill(Left);
    }

    private void DropBesideHoles(Span<int> corners)
    {
        long opaquePair = BitConverter.SingleToInt32Bits(1) * ((1L << 32) + 1);
        ref byte covers = ref MemoryMarshal.GetReference(MemoryMarshal.AsBytes(coverage));
        nint below = source.Width * sizeof(float);
        foreach (ref int corner in coverage.IsEmpty ? default : corners)
        {
            ref byte upper = ref Unsafe.Add(ref covers, (nint)Math.Max(corner, 0) * sizeof(float));
            if (corner != Left && (Unsafe.ReadUnaligned<long>(ref upper) != opaquePair
                || Unsafe.ReadUnaligned<long>(ref Unsafe.Add(ref upper, below)) != opaquePair))
            {
                corner = Left;
            }
        }
    }

    /// <summary>Does up to four bands from this one on.</summary>
    private void Mix(ReadOnlySpan<int> corners, ReadOnlySpan<double> shares, int band, Span<T> colours)
    {
        nint bands = source.Bands, below = source.Width * bands;
        ref T from = ref Unsafe.Add(ref MemoryMarshal.GetReference(samples), band);
        ref T to = ref Unsafe.Add(ref MemoryMarshal.GetReference(colours), band);
        ref double share = ref MemoryMarshal.GetReference(shares);
        for (int i = 0; i < corners.Length; i++)
        {
            if (corners[i] == Left)
            {
                continue;
            }

            ref T upper = ref Unsafe.Add(ref from, corners[i] * bands), lower = ref Unsafe.Add(ref upper, below);
            var across = Vector256.Create(Unsafe.Add(ref share, i));
            var down = Vector256.Create(Unsafe.Add(ref share, Side + i));
            Vector256<double> top = SampleLanes.Load(ref upper), bottom = SampleLanes.Load(ref lower);
            top += (SampleLanes.Load(ref Unsafe.Add(ref upper, bands)) - top) * across;
            bottom += (SampleLanes.Load(ref Unsafe.Add(ref lower, bands)) - bottom) * across;
            SampleLanes.Store(top + ((bottom - top) * down), ref Unsafe.Add(ref to, i * bands));
        }
    }
}
