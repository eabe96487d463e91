namespace TileEngine.Mosaic.Layers;

/// <summary>What one band of a layer holds.</summary>
/// <param name="Low">The least sample.</param>
/// <param name="Dark">The mean of a cell among the darkest, fill left out.</param>
/// <param name="Mean">Of all its samples.</param>
/// <param name="Bright">The mean of a cell among the brightest.</param>
/// <param name="High">The greatest sample.</param>
internal readonly record struct BandProfile(double Low, double Dark, double Mean, double Bright, double High);

/// <summary>What a whole layer holds.</summary>
/// <param name="Area">That it covers, in pixels of level 0.</param>
/// <param name="ZeroRim">The share of its outline that is zero in every band, if the rest is not.</param>
/// <param name="Bands">One for each.</param>
internal sealed record LayerProfile(double Area, double ZeroRim, BandProfile[] Bands)
{
    private const double TailShare = 0.02;

    public static LayerProfile Empty(int bands) => new(0, 0, new BandProfile[bands]);

    public static LayerProfile Measure(Layer layer, Survey survey)
    {
        var thumbnail = survey.Load(layer, layer.Cells.Inflate(1));
        var (width, range) = ((int)thumbnail.Cells.Width, survey.RangeOf(layer));
        var sums = new double[thumbnail.Stride];
        var (rim, zeroRim) = (0, 0);
        List<int> lit = [];
        for (int i = 0; i < thumbnail.Cells.Area; i++)
        {
            var cell = thumbnail.At(i);
            if (cell[0] == 0)
            {
                continue;
            }

            sums[0] += cell[0];
            for (int band = 1; band < sums.Length; band++)
            {
                sums[band] += (double)cell[0] * cell[band];
            }

            bool isZero = IsZero(cell[1..]);
            if (!isZero)
            {
                lit.Add(i);
            }

            if (IsHole(i - 1) || IsHole(i + 1) || IsHole(i - width) || IsHole(i + width))
            {
                (rim, zeroRim) = (rim + 1, zeroRim + (isZero ? 1 : 0));
            }
        }

        double area = Math.ScaleB(sums[0], 2 * (layer.Scene.Level + layer.CellBits));
        return lit.Count == 0
            ? Empty(sums.Length - 1) with { Area = area }
            : new LayerProfile(area, (double)zeroRim / rim, [.. Enumerable.Range(0, sums.Length - 1).Select(Profile)]);

        bool IsHole(int index) => thumbnail.At(index)[0] == 0;

        BandProfile Profile(int band)
        {
            var cells = new Quantiles(lit.Count, i => thumbnail.At(lit[i])[band + 1]);
            var (low, mean, high) = (range.Lows[band], sums[band + 1] / sums[0], range.Highs[band]);
            return low <= high ? new BandProfile(low, cells.At(TailShare), mean, cells.At(1 - TailShare), high) : default;
        }
    }

    private static bool IsZero(ReadOnlySpan<float> means)
    {
        foreach (float mean in means)
        {
            if (mean != 0)
            {
                return false;
            }
        }

        return true;
    }
}
