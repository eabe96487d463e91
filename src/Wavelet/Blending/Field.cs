using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine.Wavelet.Blending;

/// <summary>One band of a window, row by row, in pooled memory. A new field's values are not yet set.</summary>
internal sealed class Field(int width, int height) : IDisposable
{
    private static ArrayPool<float> pool = NewPool();
    private float[] values = Pool.Rent(checked(width * height), pool);

    public int Width => width;

    public int Height => height;

    public Span<float> Values => values.AsSpan(0, width * height);

    /// <summary>The same memory, for a field of labels or indices.</summary>
    public Span<int> Integers => MemoryMarshal.Cast<float, int>(Values);

    public ref float this[int x, int y] => ref values[(y * width) + x];

    public static Field Filled(int width, int height, float value = 0)
    {
        var field = new Field(width, height);
        field.Values.Fill(value);
        return field;
    }

    /// <summary>Lets go of the idle fields, which the shared pool would keep through all later stages of a job.</summary>
    public static void EmptyPool() => pool = NewPool();

    public Span<float> Row(int y) => values.AsSpan(y * width, width);

    /// <summary>A copy of a rectangle that meets the field; zero where it lies outside.</summary>
    public Field Crop(int left, int top, int columns, int rows)
    {
        var part = Filled(columns, rows);
        for (int y = Math.Max(0, top); y < Math.Min(height, top + rows); y++)
        {
            Row(y)[Math.Max(0, left)..Math.Min(width, left + columns)].CopyTo(part.Row(y - top)[Math.Max(0, -left)..]);
        }

        return part;
    }

    /// <summary>
    /// A copy with rows for columns. Filters run down columns, where they vectorise, and turn the field for rows.
    /// </summary>
    public unsafe Field Transposed()
    {
        var turned = new Field(height, width);
        var (w, h) = (width, height);
        var (blockColumns, blockRows) = Sse.IsSupported ? (w & ~3, h & ~3) : (0, 0);
        fixed (float* source = values, target = turned.values)
        {
            for (int top = 0; top < blockRows; top += 16)
            {
                for (int x = 0; x < blockColumns; x += 4)
                {
                    for (int y = top; y < Math.Min(top + 16, blockRows); y += 4)
                    {
                        TransposeBlock(source + (y * w) + x, w, target + (x * h) + y, h);
                    }
                }
            }

            for (int y = 0; y < h; y++)
            {
                for (int x = y < blockRows ? blockColumns : 0; x < w; x++)
                {
                    target[(x * h) + y] = source[(y * w) + x];
                }
            }
        }

        return turned;
    }

    public void Dispose()
    {
        if (values.Length > 0)
        {
            Pool.Return(values, pool);
            values = [];
        }
    }

    private static ArrayPool<float> NewPool() => ArrayPool<float>.Create(1 << 24, 24 * Environment.ProcessorCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void TransposeBlock(float* source, int sourceStride, float* target, int targetStride)
    {
        var (a, b) = (Vector128.Load(source), Vector128.Load(source + sourceStride));
        var (c, d) = (Vector128.Load(source + (2 * sourceStride)), Vector128.Load(source + (3 * sourceStride)));
        var (abLow, abHigh) = (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b));
        var (cdLow, cdHigh) = (Sse.UnpackLow(c, d), Sse.UnpackHigh(c, d));
        Sse.MoveLowToHigh(abLow, cdLow).Store(target);
        Sse.MoveHighToLow(cdLow, abLow).Store(target + targetStride);
        Sse.MoveLowToHigh(abHigh, cdHigh).Store(target + (2 * targetStride));
        Sse.MoveHighToLow(cdHigh, abHigh).Store(target + (3 * targetStride));
    }
}
