using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Pages;

/// <summary>The vector twin of <see cref="SamplePredictor.Predict"/>, for a row whose numbers are all known.</summary>
internal static class RowPredictor
{
    /// <summary>Writes the codes of all pixels but the first. Each row has one more number at either end.</summary>
    public static void Predict(
        SamplePredictor predictor, ReadOnlySpan<long> own, ReadOnlySpan<long> above, ReadOnlySpan<long> twoAbove,
        Span<ulong> codes)
    {
        Vector256<long> byAcross = Vector256.Create<long>(predictor.Across), byDown = Vector256.Create<long>(predictor.Down);
        Vector256<long> byWest = Vector256.Create<long>(predictor.WestBend), byEast = Vector256.Create<long>(predictor.EastBend);
        Vector256<long> byNorth = Vector256.Create<long>(predictor.NorthBend);
        var half = Vector256.Create(1L << (SamplePredictor.WeightBits - 1));
        for (int next = 1; next < codes.Length; next += 4)
        {
            int x = Math.Min(next, codes.Length - 4);
            Vector256<long> west = Four(own, x), north = Four(above, x + 1), northWest = Four(above, x);
            Vector256<long> across = north - northWest, down = west - northWest;
            var sum = (across * byAcross) + (down * byDown) + ((west - Four(own, x - 1) - across) * byWest)
                + ((north - Four(twoAbove, x + 1) - down) * byNorth) + ((Four(above, x + 2) - north - across) * byEast) + half;
            var error = Four(own, x + 1) - (west + across + (sum >> SamplePredictor.WeightBits));
            ((error << 1) ^ Vector256.LessThan(error, default)).AsUInt64().StoreUnsafe(ref codes[x]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<long> Four(ReadOnlySpan<long> row, int at) => Vector256.LoadUnsafe(in row[at]);
}
