using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// Foretells how large each code is, from the rows above it and from the squares of codes before its own. It never looks to
/// the left, so a whole row's contexts are found at once with vectors.
/// </summary>
internal readonly struct CodeContexts : IDisposable
{
    public const int Count = 16, Side = PixelRect.TileSize / 2, Square = Side * Side;

    /// <summary>Codes are passed over in runs of this many, where all their contexts and they themselves are 0.</summary>
    public const int Run = 16;

    private const int MagnitudeMax = 255, Margin = 32, RowsAbove = 2, Stride = (RowsAbove + Side + 1) * Side;

    /// <summary>A blank square stands for those that do not exist. The others are reused in turn.</summary>
    private const int SquaresKept = 4;

    private readonly Scratch<short> blurred = new((SquaresKept + 1) * Stride), lastRow = new(Side + (2 * Margin));

    public CodeContexts()
    {
        blurred.Span[(SquaresKept * Stride)..].Clear();
        for (int start = 0; start < SquaresKept * Stride; start += Stride)
        {
            blurred.Span.Slice(start, RowsAbove * Side).Clear();
            blurred.Span.Slice(start + Stride - Side, Side).Clear();
        }
    }

    /// <summary>Whether a run's contexts are all 0.</summary>
    public static bool IsQuiet(ref byte contexts) => Vector128.LoadUnsafe(ref contexts) == Vector128<byte>.Zero;

    /// <summary>Notes that a square's codes are all 0.</summary>
    public void NoteEmpty(int square) => blurred.Span.Slice(square % SquaresKept * Stride, Stride).Clear();

    public void Note(int square, int y, ReadOnlySpan<int> codes)
    {
        var from = MemoryMarshal.Cast<int, Vector<int>>(codes[..Side]);
        ref short row = ref lastRow.Array[Margin];
        var most = new Vector<int>(MagnitudeMax);
        for (int i = 0; i < from.Length; i += 2)
        {
            Vector.Narrow(Vector.Min(Vector.Abs(from[i]), most), Vector.Min(Vector.Abs(from[i + 1]), most))
                .StoreUnsafe(ref row, (nuint)(i * Vector<int>.Count));
        }

        ref short target = ref RowOf(square, y);
        for (int x = 0; x < Side; x += Vector<short>.Count)
        {
            (At(ref row, x - 1) + (At(ref row, x) << 1) + At(ref row, x + 1)).StoreUnsafe(ref target, (nuint)x);
        }
    }

    /// <summary>The contexts of a row, once the row above has been noted.</summary>
    /// <param name="square">Three for each component: across, down and diagonal.</param>
    /// <param name="y">The row.</param>
    /// <param name="contexts">Gets a number under <see cref="Count"/> for each code.</param>
    public void Find(int square, int y, Span<byte> contexts)
    {
        if (y == 0)
        {
            lastRow.Span.Clear();
        }

        int direction = square % 3;
        ref short own = ref RowOf(square, y), last = ref lastRow.Array[Margin];
        ref short first = ref RowOf(direction > 0 ? square - direction : -1, y);
        ref short second = ref RowOf(direction > 0 ? square - 1 : -1, y);
        ref short earlier = ref RowOf(square - 3, y);
        var result = MemoryMarshal.Cast<byte, Vector<byte>>(contexts[..Side]);
        Vector<ushort> low = default;
        for (int x = 0, i = 0; x < Side; x += Vector<short>.Count, i++)
        {
            var above = (At(ref own, x - Side) << 1) + At(ref own, x - (2 * Side)) + At(ref last, x - 2) + At(ref last, x + 2);
            var beside = Around(ref first, x) + Around(ref second, x) + Around(ref earlier, x);
            var context = Graded((above << 1) + ((beside + new Vector<short>(2)) >> 2) + (beside >> 3));
            if (i % 2 == 1)
            {
                result[i / 2] = Vector.Narrow(low, context);
            }

            low = context;
        }
    }

    public void Dispose()
    {
        blurred.Dispose();
        lastRow.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<short> At(ref short row, int x) => Vector.LoadUnsafe(ref Unsafe.Add(ref row, x));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<short> Around(ref short row, int x) =>
        At(ref row, x - Side) + (At(ref row, x) << 1) + At(ref row, x + Side);

    /// <summary>Half octaves: a single's exponent, and the first bit after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Graded(Vector<short> sum)
    {
        const ushort GradeOfFour = (127 + 2) * 2;
        Vector.Widen(sum + new Vector<short>(4), out var low, out var high);
        var grades = Vector.Narrow(
            Vector.ConvertToSingle(low).As<float, uint>() >> 22, Vector.ConvertToSingle(high).As<float, uint>() >> 22);
        return Vector.Min(grades - new Vector<ushort>(GradeOfFour), new Vector<ushort>(Count - 1));
    }

    private ref short RowOf(int square, int y) =>
        ref blurred.Array[((square < 0 ? SquaresKept : square % SquaresKept) * Stride) + ((RowsAbove + y) * Side)];
}
