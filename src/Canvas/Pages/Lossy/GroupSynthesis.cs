using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Wavelet.Lifting;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>Undoes <see cref="GroupQuantiser"/> for one row of blocks. Singles hold a writer's offsets exactly.</summary>
internal static class GroupSynthesis
{
    /// <param name="codes">From the row's start in the first square.</param>
    /// <param name="steps">A row for each component.</param>
    /// <param name="details">Gets three rows for each band.</param>
    public static void ToDetails(ReadOnlySpan<int> codes, ReadOnlySpan<int> steps, Span<int> details)
    {
        var first = RowOf(steps, 0);
        for (int direction = 0; direction < 3; direction++)
        {
            var brightnesses = RowOf(codes, direction * Square);
            var reds = MemoryMarshal.Cast<int, Vector<int>>(details.Slice(direction * Side, Side));
            if (steps.Length == Side)
            {
                for (int i = 0; i < reds.Length; i++)
                {
                    reds[i] = brightnesses[i] * first[i];
                }

                continue;
            }

            ReadOnlySpan<Vector<int>> second = RowOf(steps, Side), warmths = RowOf(codes, (3 + direction) * Square);
            ReadOnlySpan<Vector<int>> third = RowOf(steps, 2 * Side), purples = RowOf(codes, (6 + direction) * Square);
            var greens = MemoryMarshal.Cast<int, Vector<int>>(details.Slice((3 + direction) * Side, Side));
            var blues = MemoryMarshal.Cast<int, Vector<int>>(details.Slice((6 + direction) * Side, Side));
            for (int i = 0; i < reds.Length; i++)
            {
                var brightness = brightnesses[i] * first[i];
                Vector<int> warmth = warmths[i] * second[i], purple = purples[i] * third[i];
                reds[i] = brightness + purple + warmth;
                greens[i] = brightness - purple - purple;
                blues[i] = brightness + purple - warmth;
            }
        }
    }

    /// <summary>One band's four phases.</summary>
    public static void ToOffsets(ReadOnlySpan<int> details, Span<double> offsets)
    {
        ReadOnlySpan<Vector<int>> across = RowOf(details, 0), down = RowOf(details, Side), diagonal = RowOf(details, 2 * Side);
        var to = MemoryMarshal.Cast<double, Vector<double>>(offsets[..(4 * Side)]);
        for (int i = 0, count = across.Length; i < count; i++)
        {
            Vector<int> upper = across[i] + diagonal[i], lower = across[i] - diagonal[i];
            Vector.Widen(Real(down[i] + upper), out to[2 * i], out to[(2 * i) + 1]);
            Vector.Widen(Real(down[i] - upper), out to[2 * (count + i)], out to[(2 * (count + i)) + 1]);
            Vector.Widen(Real(lower - down[i]), out to[2 * ((2 * count) + i)], out to[(2 * ((2 * count) + i)) + 1]);
            Vector.Widen(Real(-lower - down[i]), out to[2 * ((3 * count) + i)], out to[(2 * ((3 * count) + i)) + 1]);
        }
    }

    /// <summary>One band's two rows of pixels: <see cref="ToOffsets"/> merged with the parents, in one pass.</summary>
    public static void ToPixels(ReadOnlySpan<int> details, ReadOnlySpan<double> parents, Span<double> pixels)
    {
        ReadOnlySpan<Vector<int>> across = RowOf(details, 0), down = RowOf(details, Side), diagonal = RowOf(details, 2 * Side);
        var means = MemoryMarshal.Cast<double, Vector<double>>(parents[..Side]);
        ref var top = ref MemoryMarshal.Cast<double, Vector<double>>(pixels[..(4 * Side)])[0];
        ref var bottom = ref Unsafe.Add(ref top, 2 * Side / Vector<double>.Count);
        for (int i = 0; i < across.Length; i++)
        {
            Vector<int> upper = across[i] + diagonal[i], lower = across[i] - diagonal[i];
            Vector<double> low = means[2 * i], high = means[(2 * i) + 1];
            Store(Real(down[i] + upper), Real(down[i] - upper), low, high, ref Unsafe.Add(ref top, 4 * i));
            Store(Real(lower - down[i]), Real(-lower - down[i]), low, high, ref Unsafe.Add(ref bottom, 4 * i));
        }
    }

    /// <summary><see cref="ToPixels"/> rounded to bytes, with ties to even, from parents in sixteenths.</summary>
    public static void ToBytes(ReadOnlySpan<int> details, ReadOnlySpan<int> parents, Span<short> pixels)
    {
        ReadOnlySpan<Vector<int>> across = RowOf(details, 0), down = RowOf(details, Side), diagonal = RowOf(details, 2 * Side);
        var means = RowOf(parents, 0);
        var pairs = MemoryMarshal.Cast<short, Vector<int>>(pixels[..(4 * Side)]);
        for (int i = 0; i < across.Length; i++)
        {
            Vector<int> upper = across[i] + diagonal[i], lower = across[i] - diagonal[i];
            Vector<int> top = means[i] + down[i], bottom = means[i] - down[i];
            pairs[i] = Byte(top + upper) | (Byte(top - upper) << 16);
            pairs[across.Length + i] = Byte(bottom + lower) | (Byte(bottom - lower) << 16);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<int> Byte(Vector<int> sixteenths)
        {
            var rounded = (sixteenths + new Vector<int>(7) + ((sixteenths >> 4) & Vector<int>.One)) >> 4;
            return Vector.Min(Vector.Max(rounded, Vector<int>.Zero), new Vector<int>(byte.MaxValue));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(
        Vector<float> even, Vector<float> odd, Vector<double> low, Vector<double> high, ref Vector<double> to)
    {
        (to, Unsafe.Add(ref to, 1)) = Polyphase.Interleave(Vector.WidenLower(even) + low, Vector.WidenLower(odd) + low);
        (Unsafe.Add(ref to, 2), Unsafe.Add(ref to, 3)) =
            Polyphase.Interleave(Vector.WidenUpper(even) + high, Vector.WidenUpper(odd) + high);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Real(Vector<int> units) => Vector.ConvertToSingle(units) * (float)Grain.Unit;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<int>> RowOf(ReadOnlySpan<int> values, int start) =>
        MemoryMarshal.Cast<int, Vector<int>>(values.Slice(start, Side));
}
