using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>The smooth part of one tile's correction: the B-spline subdivision of the coarse cells around it.</summary>
internal sealed class CoarseSolution : IDisposable
{
    private static readonly float[][] WeightsByDepth =
        [.. Enumerable.Range(0, BlendOptions.GradientDepthMax + 1).Select(SplineWavelet.SubdivisionWeights)];

    private readonly int depth;

    /// <summary>A row for each row of cells, already at full resolution across, bands interleaved.</summary>
    private readonly Field rows;

    public CoarseSolution(Sheet sheet, long tileX, long tileY, CoarseStages solved)
    {
        (depth, int bands) = (sheet.Depth, sheet.Layout.Bands);
        var cells = PixelRect.OfTile(tileX, tileY).Coarser(depth);
        var square = cells.Coarser(solved.SquareBits);
        var (left, top) = ((int)(cells.X - (square.X << solved.SquareBits)), (int)(cells.Y - (square.Y << solved.SquareBits)));
        int stride = (1 << solved.SquareBits) + 2;
        rows = new Field(PixelRect.TileSize * bands, (int)cells.Height + 2);
        ReadOnlySpan<float> weights = WeightsByDepth[depth];
        for (int band = 0; band < bands; band++)
        {
            float[] coarse = solved.Square(sheet, band, square.X, square.Y);
            for (int y = 0; y < rows.Height; y++)
            {
                Span<float> source = coarse.AsSpan(((top + y) * stride) + left), target = rows.Row(y);
                for (int cell = 0, at = band; cell < cells.Width; cell++)
                {
                    var (before, here, after) = (source[cell], source[cell + 1], source[cell + 2]);
                    for (int phase = 0; phase + 2 < weights.Length; phase += 3, at += bands)
                    {
                        target[at] = (before * weights[phase]) + (here * weights[phase + 1]) + (after * weights[phase + 2]);
                    }
                }
            }
        }
    }

    /// <summary>Sets one row of the tile, bands interleaved.</summary>
    public unsafe void Row(int y, Span<float> target)
    {
        fixed (float* first = rows.Values[((y >> depth) * rows.Width)..], weights = WeightsByDepth[depth],
            to = target[..rows.Width])
        {
            float** sources = stackalloc float*[] { first, first + rows.Width, first + (2 * rows.Width) };
            RowMath.Combine(sources, weights + (3 * (y & ((1 << depth) - 1))), 3, to, rows.Width);
        }
    }

    public void Dispose() => rows.Dispose();
}
