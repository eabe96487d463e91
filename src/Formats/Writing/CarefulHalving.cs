using System.Numerics;

namespace TileEngine.Formats.Writing;

/// <summary>Halves pixels whose samples cannot all be averaged: codes, gaps in single bands, and extreme floats.</summary>
internal readonly struct CarefulHalving(Raster pixels, Raster half, bool isCategorical) : ISampleAction
{
    public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var means = new CarefulMeans<T>(pixels, half, isCategorical);
        var coverage = pixels.Coverage;
        Span<double> weights = stackalloc double[4];
        Span<int> places = stackalloc int[4];
        for (int y = 0, pixel = 0; y < half.Height; y++)
        {
            for (int x = 0; x < half.Width; x++, pixel++)
            {
                for (int i = 0; i < 4; i++)
                {
                    // Counting an edge pixel twice is the same as leaving the missing one out.
                    int row = Math.Min((2 * y) + (i >> 1), pixels.Height - 1);
                    places[i] = (row * pixels.Width) + Math.Min((2 * x) + (i & 1), pixels.Width - 1);
                    weights[i] = coverage.IsEmpty ? 1 : coverage[places[i]];
                }

                means.Reduce(places, weights, pixel);
                if (!coverage.IsEmpty)
                {
                    half.EnsureCoverage()[pixel] = (float)((weights[0] + weights[1] + weights[2] + weights[3]) / 4);
                }
            }
        }

        half.EmptyWholeGaps();
    }
}
