using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Codecs;

namespace TileEngine.Formats.Reading.Png;

/// <summary>Undoes the filters of the PNG specification, section 9: each byte is stored less a prediction of it.</summary>
internal static class PngFilters
{
    /// <summary>Spare bytes that must follow each row, so that any pixel can be moved as eight bytes.</summary>
    public const int Padding = 16;

    private enum Filter
    {
        None,
        Sub,
        Up,
        Average,
        Paeth,
    }

    public static void Undo(int filter, Span<byte> paddedRow, ReadOnlySpan<byte> paddedAbove, int pixelBytes)
    {
        var row = paddedRow[..^Padding];
        switch ((Filter)filter)
        {
            case Filter.None: break;
            case Filter.Sub: Predictors.Accumulate(row, row.Length, pixelBytes, 1); break;
            case Filter.Up: TensorPrimitives.Add(row, paddedAbove[..row.Length], row); break;
            case Filter.Average:
                for (int i = 0; i < row.Length; i++)
                {
                    row[i] += (byte)(((i < pixelBytes ? 0 : row[i - pixelBytes]) + paddedAbove[i]) >> 1);
                }

                break;
            case Filter.Paeth: UndoPaeth(paddedRow, paddedAbove, pixelBytes); break;
            default: throw new InvalidDataException($"the PNG is corrupt: a row has the unknown filter {filter}");
        }
    }

    /// <summary>
    /// Predicts whichever of left, above and corner is nearest to left + above - corner, the earliest on a tie. It takes one
    /// pixel at a time, its bytes side by side in a vector.
    /// </summary>
    private static void UndoPaeth(Span<byte> row, ReadOnlySpan<byte> aboveRow, int pixelBytes)
    {
        // A store spoils the bytes after its pixel, so differences are loaded from a copy.
        using var copy = new Scratch<byte>(row.Length);
        var differences = copy.Span;
        row.CopyTo(differences);
        Vector128<short> left = default, corner = default;
        for (int i = 0; i < row.Length - Padding; i += pixelBytes)
        {
            var above = Load(aboveRow[i..]);
            Vector128<short> toLeft = Vector128.Abs(above - corner), toAbove = Vector128.Abs(left - corner);
            var toCorner = Vector128.Abs(above - corner + left - corner);
            var other = Vector128.ConditionalSelect(Vector128.GreaterThan(toAbove, toCorner), corner, above);
            var leftLoses = Vector128.GreaterThan(toLeft, Vector128.Min(toAbove, toCorner));
            var nearest = Vector128.ConditionalSelect(leftLoses, other, left);
            left = (nearest.AsByte() + Load(differences[i..]).AsByte()).AsInt16();
            corner = above;
            MemoryMarshal.Write(row[i..], Vector128.Narrow(left, left).AsUInt64().ToScalar());
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<short> Load(ReadOnlySpan<byte> bytes) => Vector128.WidenLower(Vector128.Create(bytes)).AsInt16();
}
