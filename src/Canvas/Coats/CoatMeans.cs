using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Coats;

/// <summary>
/// Halves a coated tile for its parent. Overviews are plain means in every basis, because the low band of a smooth wavelet
/// overshoots beside every edge and gap.
/// </summary>
internal static class CoatMeans
{
    /// <param name="tile">What to halve.</param>
    /// <param name="format">The image's.</param>
    /// <param name="mayRound">Whether the mean of opaque whole numbers may be rounded to one, which saves bits.</param>
    public static PixelPlanes Of(PixelPlanes tile, ImageFormat format, bool mayRound)
    {
        if (format.KeepsSamples)
        {
            return CoatPrecision.Pixels(SampleParents.Of(tile, SampleRules.Of(format)), format);
        }

        var means = tile.Planes.Map(plane => Transform.Haar.Analyse(plane).Low.Simplified());
        for (int band = 0; band < tile.Bands && mayRound; band++)
        {
            means[band] = Rounded(means[band], means.CoverageOf(band, tile.Bands), tile.Planes[band]);
        }

        return CoatPrecision.Pixels(new PixelPlanes(tile.Bands, means), format);
    }

    /// <summary>Ties go up and down in a checkerboard, which keeps overviews from drifting.</summary>
    private static Plane Rounded(Plane means, PlaneView coverage, Plane tile)
    {
        if (means.IsConstant || means.IsWhole)
        {
            return means;
        }

        double[] exact = means.As<double>(means.Length), result = Plane.Allocate<double>(exact.Length);
        PlaneView fine = tile.IsWhole ? Plane.Zero : tile;
        for (int y = 0, i = 0, width = tile.Width; i < result.Length; y++)
        {
            for (int x = 0, corner = 2 * y * width; x < means.Width; x++, i++, corner += 2)
            {
                bool rounds = coverage[i] == 1 && double.IsInteger(fine[corner]) && double.IsInteger(fine[corner + 1])
                    && double.IsInteger(fine[corner + width]) && double.IsInteger(fine[corner + width + 1]);
                result[i] = rounds ? Math.Floor(exact[i] + (((x + y) & 1) == 0 ? 0.25 : 0.5)) : exact[i];
            }
        }

        return new Plane(result, means.Width).Settled();
    }
}
