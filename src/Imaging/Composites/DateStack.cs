using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas;

namespace TileEngine.Imaging.Composites;

/// <summary>One tile on all its dates. Those that do not fit the memory wait in a scratch file.</summary>
internal sealed class DateStack(ImageFormat format, long bytesMax, string? scratchFolder) : IDisposable
{
    /// <summary>The grades of a sample on one date. Only the dates on which it has its best grade count.</summary>
    private const byte Missing = 0, Flagged = 1, Clear = 2;

    private const int Pixels = PixelRect.TileSize * PixelRect.TileSize;
    private readonly List<(Part Samples, Part? Grades)> dates = [];
    private readonly ScratchFile file = new(scratchFolder);
    private readonly Scratch<byte> bestGrades = new(Pixels * format.Bands);
    private readonly Scratch<float> coverage = new(Pixels);
    private long heldBytes;

    public int Count => dates.Count;

    public int Samples => Pixels * format.Bands;

    /// <summary>True once no further date could cover more, or be clearer.</summary>
    public bool IsClearEverywhere => Count > 0 && !bestGrades.Span.ContainsAnyExcept(Clear) && IsOpaque;

    private bool IsOpaque => !MemoryMarshal.Cast<float, int>(coverage.Span).ContainsAnyExcept(BitConverter.SingleToInt32Bits(1));

    /// <param name="pixels">It is disposed of.</param>
    /// <param name="clouds">Not zero where a pixel is flagged.</param>
    public void Add(Raster pixels, Raster? clouds)
    {
        using var date = pixels;
        if (Count == 0)
        {
            bestGrades.Span.Clear();
            coverage.Span.Clear();
        }

        using var grades = new Scratch<byte>(Samples);
        grades.Span.Fill(Clear);
        GradePixels(date.Coverage, clouds is null ? default : clouds.Bytes, grades.Span);
        date.Type.Dispatch(new GapGrading(date, grades.Span));
        Raise(bestGrades.Span, grades.Span);
        if (date.Coverage.IsEmpty)
        {
            coverage.Span.Fill(1);
        }
        else
        {
            Raise(coverage.Span, date.Coverage);
        }

        dates.Add((Keep(date.Bytes), grades.Span.ContainsAnyExcept(Clear) ? Keep(grades.Span) : null));
    }

    /// <summary>A run of one date's samples, with NaN for those that do not count.</summary>
    public void Read(int date, int first, Span<double> values)
    {
        var (samples, grades) = dates[date];
        int size = format.Type.Size();
        using var room = new Scratch<byte>(values.Length * size);
        format.Type.Dispatch(new Widening(Fetch(samples, first * size, room.Span), values));
        if (grades is null)
        {
            return;
        }

        ReadOnlySpan<byte> own = Fetch(grades.Value, first, room.Span[..values.Length]), best = bestGrades.Span[first..];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = own[i] == Missing || own[i] < best[i] ? double.NaN : values[i];
        }
    }

    /// <summary>A tile that is as covered as the most covered date, and whose samples are not yet set.</summary>
    public Raster NewResult()
    {
        var result = new Raster(PixelRect.TileSize, PixelRect.TileSize, format.Bands, format.Type);
        if (!IsOpaque)
        {
            coverage.Span.CopyTo(result.EnsureCoverage());
        }

        return result;
    }

    public void Dispose()
    {
        foreach (var (samples, grades) in dates)
        {
            samples.Release();
            grades?.Release();
        }

        bestGrades.Dispose();
        coverage.Dispose();
        file.Dispose();
    }

    private static void Raise<T>(Span<T> most, Span<T> values) where T : unmanaged
    {
        Span<Vector<T>> to = MemoryMarshal.Cast<T, Vector<T>>(most), from = MemoryMarshal.Cast<T, Vector<T>>(values);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Vector.Max(to[i], from[i]);
        }
    }

    private void GradePixels(ReadOnlySpan<float> covered, ReadOnlySpan<byte> flags, Span<byte> grades)
    {
        for (int i = 0, bands = format.Bands; i < Math.Max(covered.Length, flags.Length); i++)
        {
            byte grade = !covered.IsEmpty && !(covered[i] > 0) ? Missing : !flags.IsEmpty && flags[i] != 0 ? Flagged : Clear;
            for (int band = 0; grade != Clear && band < bands; band++)
            {
                grades[(i * bands) + band] = grade;
            }
        }
    }

    private Part Keep(ReadOnlySpan<byte> bytes)
    {
        if (heldBytes + bytes.Length > bytesMax)
        {
            return new Part(null, file.Append(bytes));
        }

        byte[] held = Pool.Rent<byte>(bytes.Length);
        heldBytes += held.Length;
        bytes.CopyTo(held);
        return new Part(held, 0);
    }

    private ReadOnlySpan<byte> Fetch(Part part, int start, Span<byte> room)
    {
        if (part.Held is { } held)
        {
            return held.AsSpan(start, room.Length);
        }

        file.Read(part.Offset + start, room);
        return room;
    }

    /// <summary>Bytes in memory, or else in the file.</summary>
    private readonly record struct Part(byte[]? Held, long Offset)
    {
        public void Release()
        {
            if (Held is not null)
            {
                Pool.Return(Held);
            }
        }
    }

    private readonly ref struct GapGrading(Raster date, Span<byte> grades) : ISampleAction
    {
        private readonly Span<byte> grades = grades;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = date.Samples<T>();
            var gaps = date.Gaps;
            for (int i = 0, end = gaps.IsEmpty && !date.Type.IsFloat() ? 0 : grades.Length; i < end; i++)
            {
                grades[i] = T.IsNaN(samples[i]) || (!gaps.IsEmpty && gaps[i]) ? Missing : grades[i];
            }
        }
    }

    private readonly ref struct Widening(ReadOnlySpan<byte> bytes, Span<double> values) : ISampleAction
    {
        private readonly ReadOnlySpan<byte> bytes = bytes;
        private readonly Span<double> values = values;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = MemoryMarshal.Cast<byte, T>(bytes);
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = double.CreateTruncating(samples[i]);
            }
        }
    }
}
