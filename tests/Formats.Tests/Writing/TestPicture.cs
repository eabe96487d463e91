using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Tests.Writing;

public enum Holes
{
    None,
    Hard,
    Soft,
}

/// <summary>A picture whose every sample and coverage a Python check can work out for itself.</summary>
internal static class TestPicture
{
    /// <summary>The same formulas, as numpy arrays of bands, rows and columns.</summary>
    public const string Python = """
        import numpy as np
        def picture(width, height, bands, holes):
            band, y, x = np.indices((bands, height, width))
            samples = 1 + np.abs((x + 2 * y + 40 * band) % 240 - 120)
            in_holes = {"None": 1, "Hard": 0, "Soft": (x[0] % 4) ** 8 / 10000}[holes]
            cover = np.where((x[0] // 90 + y[0] // 70) % 3 == 2, in_holes, 1)
            return samples, cover

        """;

    public static PixelSource Of(int width, int height, int bands, SampleType type, Holes holes) =>
        new(new PixelRect(-37, 1000, width, height), bands, type, asked =>
        {
            var area = asked.Offset(37, -1000);
            var pixels = new Raster((int)area.Width, (int)area.Height, bands, type);
            double[] values = new double[pixels.Width * pixels.Height * bands];
            foreach (var (i, (x, y)) in area.Cells().Index())
            {
                for (int band = 0; band < bands; band++)
                {
                    values[(i * bands) + band] = 1 + Math.Abs(((x + (2 * y) + (40 * band)) % 240) - 120);
                }

                if (holes != Holes.None && ((x / 90) + (y / 70)) % 3 == 2)
                {
                    pixels.EnsureCoverage()[i] = holes == Holes.Hard ? 0 : (float)Math.Pow(x % 4, 8) / 10_000;
                }
            }

            pixels.Write(0, 1, values);
            return pixels;
        });
}
