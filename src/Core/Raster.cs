using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine;

/// <summary>
/// A block of pixels in memory: samples row by row with the bands interleaved, not premultiplied, and a coverage from
/// 0 to 1 for each pixel. A covered pixel may still have a gap in some of its bands. The memory is pooled: dispose of the
/// block, and keep no span past that.
/// </summary>
public sealed class Raster : IDisposable
{
    private byte[] samples;
    private float[]? coverage;
    private bool[]? gaps;

    /// <summary>An opaque block whose samples are not yet set.</summary>
    public Raster(int width, int height, int bands, SampleType type)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bands);
        (Width, Height, Bands, Type) = (width, height, bands, type);
        samples = Pool.Rent<byte>(checked(width * height * bands * type.Size()));
    }

    public int Width { get; }

    public int Height { get; }

    public int Bands { get; }

    public SampleType Type { get; }

    /// <summary>The samples, in the machine's byte order.</summary>
    public Span<byte> Bytes => samples.AsSpan(0, Height * RowBytes);

    /// <summary>One value for each pixel, or empty when every pixel is opaque.</summary>
    public Span<float> Coverage => coverage is null ? default : coverage.AsSpan(0, Width * Height);

    /// <summary>
    /// One flag for each sample, in the samples' order, or empty when there are none. A set flag says that the band has no
    /// data there, whatever the sample holds. A NaN is a gap without one.
    /// </summary>
    public Span<bool> Gaps => gaps is null ? default : gaps.AsSpan(0, Width * Height * Bands);

    internal bool HasGaps => Gaps.Contains(true);

    internal int PixelBytes => Bands * Type.Size();

    internal int RowBytes => Width * PixelBytes;

    /// <summary>The memory that it holds, which the pool may have rounded up.</summary>
    internal long PooledBytes => samples.Length + (sizeof(float) * (long)(coverage?.Length ?? 0)) + (gaps?.Length ?? 0);

    internal bool IsOpaque => coverage is null || IsCoverageAll(1);

    internal bool IsTransparent => coverage is not null && IsCoverageAll(0);

    /// <summary>A block of zeros with no coverage.</summary>
    public static Raster Transparent(int width, int height, int bands, SampleType type)
    {
        var raster = new Raster(width, height, bands, type);
        raster.Bytes.Clear();
        raster.EnsureCoverage().Clear();
        return raster;
    }

    /// <summary>The samples as numbers; <typeparamref name="T"/> must match <see cref="Type"/>.</summary>
    public Span<T> Samples<T>() where T : unmanaged
    {
        if (SampleTypes.Of<T>() != Type)
        {
            throw new ArgumentException($"The samples are {Type.Name()}, not {typeof(T).Name}.", nameof(T));
        }

        return MemoryMarshal.Cast<byte, T>(Bytes);
    }

    /// <summary>The coverage, to write to. It starts opaque.</summary>
    public Span<float> EnsureCoverage()
    {
        if (coverage is null)
        {
            coverage = Pool.Rent<float>(Width * Height);
            Coverage.Fill(1f);
        }

        return Coverage;
    }

    /// <summary>The gaps, to write to. They start clear.</summary>
    public Span<bool> EnsureGaps()
    {
        if (gaps is null)
        {
            gaps = Pool.Rent<bool>(Width * Height * Bands);
            Gaps.Clear();
        }

        return Gaps;
    }

    /// <summary>One sample. For inspecting a few pixels; loops should use <see cref="Samples{T}"/>.</summary>
    public double SampleAt(int x, int y, int band)
    {
        Span<double> value = stackalloc double[1];
        Read(SampleIndex(x, y, band), 1, value);
        return value[0];
    }

    public float CoverageAt(int x, int y)
    {
        int pixel = PixelIndex(x, y);
        return coverage is null ? 1f : coverage[pixel];
    }

    /// <summary>Whether a sample is data: its pixel is covered, and its band has no gap there.</summary>
    public bool HasDataAt(int x, int y, int band)
    {
        int sample = SampleIndex(x, y, band);
        return CoverageAt(x, y) > 0 && gaps?[sample] != true && !double.IsNaN(SampleAt(x, y, band));
    }

    public void Dispose()
    {
        if (samples.Length > 0)
        {
            Pool.Return(samples);
            samples = [];
        }

        DropCoverage();
        DropGaps();
    }

    internal void DropGaps()
    {
        if (gaps is not null)
        {
            Pool.Return(gaps);
            gaps = null;
        }
    }

    /// <summary>Drops a coverage that is all 1, and gaps of which none is set.</summary>
    internal void DropUnusedFlags()
    {
        if (IsOpaque)
        {
            DropCoverage();
        }

        if (!HasGaps)
        {
            DropGaps();
        }
    }

    /// <summary>Makes every pixel opaque.</summary>
    internal void DropCoverage()
    {
        if (coverage is not null)
        {
            Pool.Return(coverage);
            coverage = null;
        }
    }

    internal Span<byte> Row(int y) => samples.AsSpan(y * RowBytes, RowBytes);

    /// <summary>Reads every <paramref name="stride"/>th sample from <paramref name="start"/> on.</summary>
    internal void Read(int start, int stride, Span<double> values) => Type.Dispatch(new Reading(this, start, stride, values));

    /// <summary>Sets every <paramref name="stride"/>th sample from <paramref name="start"/> on, rounded and clamped.</summary>
    internal void Write(int start, int stride, ReadOnlySpan<double> values) =>
        Type.Dispatch(new Writing(this, start, stride, values));

    /// <summary>Copies the pixels of a block of the same kind whose top left lies at (x, y) in this one.</summary>
    internal void Paste(Raster source, long x, long y)
    {
        var area = new PixelRect(x, y, source.Width, source.Height).Intersect(new PixelRect(0, 0, Width, Height));
        var (left, width, sourceLeft) = ((int)area.X, (int)area.Width, (int)(area.X - x));
        var target = area.IsEmpty || source.coverage is null ? Coverage : EnsureCoverage();
        for (int row = (int)area.Y; row < area.Bottom; row++)
        {
            int sourceRow = (int)(row - y);
            source.Row(sourceRow).Slice(sourceLeft * PixelBytes, width * PixelBytes).CopyTo(Row(row)[(left * PixelBytes)..]);
            if (source.coverage is not null)
            {
                source.coverage.AsSpan((sourceRow * source.Width) + sourceLeft, width).CopyTo(target[((row * Width) + left)..]);
            }
            else if (!target.IsEmpty)
            {
                target.Slice((row * Width) + left, width).Fill(1f);
            }

            if (source.gaps is not null)
            {
                var flags = source.gaps.AsSpan(((sourceRow * source.Width) + sourceLeft) * Bands, width * Bands);
                flags.CopyTo(EnsureGaps()[(((row * Width) + left) * Bands)..]);
            }
            else
            {
                gaps?.AsSpan(((row * Width) + left) * Bands, width * Bands).Clear();
            }
        }
    }

    private int PixelIndex(int x, int y)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)x, (uint)Width, nameof(x));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)y, (uint)Height, nameof(y));
        return (y * Width) + x;
    }

    private int SampleIndex(int x, int y, int band)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)band, (uint)Bands, nameof(band));
        return (PixelIndex(x, y) * Bands) + band;
    }

    /// <summary>Compares bits, since .NET vectorises that search for integers only.</summary>
    private bool IsCoverageAll(float value) =>
        !MemoryMarshal.Cast<float, int>(Coverage).ContainsAnyExcept(BitConverter.SingleToInt32Bits(value));

    /// <summary>Returns how many it has widened. The processor would not keep every bit of a NaN.</summary>
    private static int WidenUpToNaN(ReadOnlySpan<float> from, Span<double> to)
    {
        int i = 0;
        for (; i <= Math.Min(from.Length, to.Length) - Vector<float>.Count; i += Vector<float>.Count)
        {
            var next = Vector.LoadUnsafe(in from[i]);
            if (!Vector.EqualsAll(next, next))
            {
                break;
            }

            Vector.WidenLower(next).StoreUnsafe(ref to[i]);
            Vector.WidenUpper(next).StoreUnsafe(ref to[i + Vector<double>.Count]);
        }

        return i;
    }

    private readonly ref struct Reading(Raster raster, int start, int stride, Span<double> values) : ISampleAction
    {
        private readonly Span<double> values = values;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = raster.Samples<T>();
            int i = typeof(T) == typeof(float) && stride == 1 ? WidenUpToNaN(raster.Samples<float>()[start..], values) : 0;
            for (int at = start + i; i < values.Length; i++, at += stride)
            {
                values[i] = SampleTypes.ToDouble(samples[at]);
            }
        }
    }

    private readonly ref struct Writing(Raster raster, int start, int stride, ReadOnlySpan<double> values) : ISampleAction
    {
        private readonly ReadOnlySpan<double> values = values;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = raster.Samples<T>();
            for (int i = 0, at = start; i < values.Length; i++, at += stride)
            {
                samples[at] = SampleTypes.Nearest<T>(values[i]);
            }
        }
    }
}
