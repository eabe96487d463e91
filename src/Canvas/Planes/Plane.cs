using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Planes;

/// <summary>A plane and where it goes in a larger one.</summary>
internal readonly record struct PlacedPlane(Plane Plane, PixelRect Place);

/// <summary>
/// One immutable band of numbers, in the cheapest form that holds it exactly: a constant of no particular size, whole
/// numbers in 16 or 32 bits, or doubles. Flat areas therefore cost nothing, and untouched pixels stay on integer paths.
/// </summary>
internal sealed class Plane
{
    /// <summary>The largest magnitudes that leave room for a block's sums and differences.</summary>
    public const int ShortMax = 2047;
    public const int IntMax = (1 << 27) - 1;

    private readonly int sampleBytes;
    private Array? loaded;
    private PlaneSwap.Entry? swapEntry;
    private (double Min, double Max) range;
    private volatile bool knowsRange;

    public Plane(Array samples, int width)
    {
        (loaded, Width, Length) = (samples, width, samples.Length);
        sampleBytes = samples switch { short[] => sizeof(short), int[] => sizeof(int), _ => sizeof(double) };
        swapEntry = PlaneSwap.Adopt(this);
    }

    private Plane(double value) => Value = value;

    public static Plane Zero { get; } = new(0);

    public static Plane One { get; } = new(1);

    /// <summary>Row by row: short[], int[] or double[]. Null for a constant.</summary>
    public Array? Samples => swapEntry is null ? loaded : loaded ??= swapEntry.ReadInto(Allocate(sampleBytes, Length));

    public int Width { get; }

    /// <summary>The value of a constant.</summary>
    public double Value { get; }

    public bool IsConstant => sampleBytes == 0;

    public bool IsZero => Is(0);

    public bool IsWhole => IsConstant ? double.IsInteger(Value) && Math.Abs(Value) <= IntMax : sampleBytes < sizeof(double);

    public bool FitsShort => IsConstant ? double.IsInteger(Value) && Math.Abs(Value) <= ShortMax : sampleBytes == sizeof(short);

    public int Length { get; }

    public long Bytes => (long)Length * sampleBytes;

    public double this[int index] => Samples switch
    {
        null => Value,
        double[] reals => reals[index],
        short[] shorts => shorts[index],
        _ => ((int[])Samples)[index],
    };

    public static Plane Constant(double value) => value == 0 ? Zero : value == 1 ? One : new Plane(value);

    public static T[] Allocate<T>(int length) where T : unmanaged => PlanePool<T>.Take(length);

    public static Array Allocate(int sampleBytes, int length) => sampleBytes switch
    {
        sizeof(short) => Allocate<short>(length),
        sizeof(int) => Allocate<int>(length),
        _ => Allocate<double>(length),
    };

    public static Span<byte> BytesOf(Array samples) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(samples), Buffer.ByteLength(samples));

    public static Plane[] Repeat(Plane plane, int count) => [.. Enumerable.Repeat(plane, count)];

    /// <summary>A plane for a window, from pieces that do not overlap; what they leave is zero.</summary>
    public static Plane Assemble(PixelRect window, IReadOnlyList<PlacedPlane> pieces)
    {
        bool covered = pieces.Sum(piece => piece.Place.Intersect(window).Area) == window.Area;
        double flat = covered ? pieces[0].Plane.Value : 0;
        return pieces.All(piece => piece.Plane.Is(flat)) ? Constant(flat)
            : pieces is [var only] && only.Place == window ? only.Plane
            : pieces.All(piece => piece.Plane.FitsShort) ? Assemble<short>(window, pieces, covered)
            : pieces.All(piece => piece.Plane.IsWhole) ? Assemble<int>(window, pieces, covered)
            : Assemble<double>(window, pieces, covered);
    }

    /// <summary>Hands the planes' memory on. Only for planes that nothing else can refer to.</summary>
    public static void Recycle(Plane[] planes)
    {
        for (int i = 0; i < planes.Length; i++)
        {
            planes[i].swapEntry?.Release();
            RecycleArray(Array.IndexOf(planes, planes[i]) == i ? planes[i].loaded : null);
        }
    }

    public static void RecycleArray(Array? samples)
    {
        switch (samples)
        {
            case short[] shorts: PlanePool<short>.Give(shorts); break;
            case int[] ints: PlanePool<int>.Give(ints); break;
            case double[] reals: PlanePool<double>.Give(reals); break;
        }
    }

    /// <summary>Takes the plane out of any <see cref="PlaneSwap"/>, so that it stays in memory.</summary>
    public void Pin()
    {
        if (swapEntry is { } entry)
        {
            (loaded, swapEntry) = (Samples, null);
            entry.Release();
        }
    }

    /// <summary>For its <see cref="PlaneSwap"/>, once that holds a copy.</summary>
    public void Unload() => loaded = null;

    public bool Is(double value) => IsConstant && Value == value;

    /// <summary>Compares planes that are both <see cref="Simplified"/>.</summary>
    public bool HasSameSamples(Plane other) => this == other || (Samples, other.Samples) switch
    {
        (null, null) => Value == other.Value,
        (short[] own, short[] theirs) => own.AsSpan().SequenceEqual(theirs),
        (int[] own, int[] theirs) => own.AsSpan().SequenceEqual(theirs),
        (double[] own, double[] theirs) => own.AsSpan().SequenceEqual(theirs),
        _ => false,
    };

    /// <summary>The samples in a type that holds them, not copied if they have it already. A shorter plane repeats.</summary>
    public T[] As<T>(int length) where T : unmanaged, INumber<T>
    {
        if (Samples is T[] same && same.Length == length)
        {
            return same;
        }

        var result = Allocate<T>(length);
        for (int start = 0, step = IsConstant ? length : Length; start < length; start += step)
        {
            CopyTo(0, result.AsSpan(start, step));
        }

        return result;
    }

    public void CopyTo<T>(int start, Span<T> target) where T : unmanaged, INumber<T>
    {
        // Type tests on arrays are slow enough to count, row by row.
        var samples = Samples;
        switch (sampleBytes)
        {
            case 0: target.Fill(T.CreateTruncating(Value)); break;
            case sizeof(short): Copy<short, T>(Unsafe.As<short[]>(samples).AsSpan(start, target.Length), target); break;
            case sizeof(int): Copy<int, T>(Unsafe.As<int[]>(samples).AsSpan(start, target.Length), target); break;
            default: Copy<double, T>(Unsafe.As<double[]>(samples).AsSpan(start, target.Length), target); break;
        }
    }

    /// <summary>As many samples as the room holds, which is used unless they are doubles already. The plane repeats.</summary>
    public ReadOnlySpan<double> Run(int start, Span<double> room)
    {
        start = start < Length || IsConstant ? start : start % Length;
        if (sampleBytes == sizeof(double))
        {
            return ((double[])Samples!).AsSpan(start, room.Length);
        }

        CopyTo(start, room);
        return room;
    }

    /// <summary>A plane of rows from this one, given where each starts.</summary>
    public Plane PickRows(int width, int height, Func<int, int> startOf)
    {
        if (Samples is not { } samples)
        {
            return this;
        }

        var picked = Allocate(sampleBytes, width * height);
        Span<byte> from = BytesOf(samples), to = BytesOf(picked);
        for (int y = 0, rowBytes = width * sampleBytes; y < height; y++)
        {
            from.Slice(startOf(y) * sampleBytes, rowBytes).CopyTo(to[(y * rowBytes)..]);
        }

        return new Plane(picked, width);
    }

    public Plane Crop(int x, int y, int width, int height) => IsConstant
        ? this
        : Assemble(new PixelRect(x, y, width, height), [new PlacedPlane(this, new PixelRect(0, 0, Width, Length / Width))]);

    /// <summary>A part of the plane, which covers <paramref name="whole"/>.</summary>
    public Plane Crop(PixelRect whole, PixelRect part) => IsConstant ? this : Assemble(part, [new PlacedPlane(this, whole)]);

    public (double Min, double Max) Range()
    {
        if (!knowsRange)
        {
            range = Samples switch
            {
                null => (Value, Value),
                short[] shorts => Numbers.Range<short>(shorts),
                int[] ints => Numbers.Range<int>(ints),
                _ => Numbers.Range<double>((double[])Samples),
            };
            knowsRange = true;
        }

        return range;
    }

    public double Magnitude() => Range() is var (min, max) ? Math.Max(-min, max) : 0;

    /// <summary><see cref="Simplified"/>, for a plane that was just made: if its memory is not needed, it is recycled.</summary>
    public Plane Settled()
    {
        var simple = Simplified();
        Recycle(simple == this ? [] : [this]);
        return simple;
    }

    /// <summary>The same values in the cheapest form.</summary>
    public Plane Simplified()
    {
        if (IsConstant || (!IsWhole && !Numbers.AreWholeOrEqual((double[])Samples!)))
        {
            return this;
        }

        var (min, max) = Range();
        double magnitude = Math.Max(-min, max);
        return min == max ? Constant(min)
            : magnitude <= ShortMax ? With(As<short>(Length))
            : magnitude <= IntMax ? With(As<int>(Length))
            : With(As<double>(Length));
    }

    private static void Copy<TFrom, TTo>(ReadOnlySpan<TFrom> from, Span<TTo> to)
        where TFrom : unmanaged, INumber<TFrom> where TTo : unmanaged, INumber<TTo>
    {
        if (typeof(TFrom) == typeof(TTo))
        {
            MemoryMarshal.Cast<TFrom, TTo>(from).CopyTo(to);
        }
        else
        {
            Numbers.Convert(from, to);
        }
    }

    private static Plane Assemble<T>(PixelRect window, IReadOnlyList<PlacedPlane> pieces, bool covered)
        where T : unmanaged, INumber<T>
    {
        int width = (int)window.Width, length = width * (int)window.Height;
        var result = covered ? Allocate<T>(length) : new T[length];
        foreach (var (plane, place) in pieces)
        {
            var common = place.Intersect(window);
            for (long y = common.Y; y < common.Bottom; y++)
            {
                var row = result.AsSpan((int)(((y - window.Y) * width) + common.X - window.X), (int)common.Width);
                plane.CopyTo((int)(((y - place.Y) * plane.Width) + common.X - place.X), row);
            }
        }

        return new Plane(result, width);
    }

    private Plane With(Array samples) =>
        samples == Samples ? this : new Plane(samples, Width) { range = range, knowsRange = true };
}
