using System.Runtime.InteropServices;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Solvers;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>The smooth part of one tile's correction: the B-spline subdivision of the coarse cells around it.</summary>
internal sealed class CoarseSolution : IDisposable
{
    /// <summary>The solution is saved in squares of 64 cells, each with the ring of cells around it.</summary>
    private const int ChunkBits = 6, ChunkStride = (1 << ChunkBits) + 2;

    private static readonly float[][] WeightsByDepth =
        [.. Enumerable.Range(0, BlendOptions.GradientDepthMax + 1).Select(SplineWavelet.SubdivisionWeights)];

    private readonly int depth;

    /// <summary>A row for each row of cells, already at full resolution across, bands interleaved.</summary>
    private readonly Field rows;

    public CoarseSolution(Sheet sheet, long tileX, long tileY, IStageResults results)
    {
        (depth, int bands) = (sheet.Depth, sheet.Layout.Bands);
        var cells = PixelRect.OfTile(tileX, tileY).Coarser(depth);
        var chunk = cells.Coarser(ChunkBits);
        var (left, top) = ((int)(cells.X - (chunk.X << ChunkBits)), (int)(cells.Y - (chunk.Y << ChunkBits)));
        rows = new Field(PixelRect.TileSize * bands, (int)cells.Height + 2);
        using var coarse = new Field(ChunkStride, rows.Height);
        ReadOnlySpan<float> weights = WeightsByDepth[depth];
        for (int band = 0; band < bands; band++)
        {
            results.Read(
                KeyOf(sheet, band, chunk.X, chunk.Y), top * ChunkStride * sizeof(float), MemoryMarshal.AsBytes(coarse.Values));
            for (int y = 0; y < rows.Height; y++)
            {
                Span<float> source = coarse.Row(y)[left..], target = rows.Row(y);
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

    public static void Save(Sheet sheet, int band, Grid solution, LayerStack stack, IStageResults results)
    {
        var chunks = sheet.Cells.Coarser(ChunkBits);
        using Field strip = new(solution.Width + 2, ChunkStride), chunk = new(ChunkStride, ChunkStride);
        for (long row = chunks.Y; row < chunks.Bottom; row++)
        {
            for (int y = 0; y < ChunkStride; y++)
            {
                solution.Read((int)Math.Clamp((row << ChunkBits) + y - 1 - sheet.Cells.Y, 0, solution.Height - 1))
                    .CopyTo(strip.Row(y));
            }

            for (long column = chunks.X; column < chunks.Right; column++)
            {
                if (!stack.Meeting(new PixelRect(column, row, 1, 1).Coarser(-ChunkBits - sheet.Depth))
                    .Any(layer => layer.Sheet == sheet.Id))
                {
                    continue;
                }

                int start = (int)((column << ChunkBits) - sheet.Cells.X), skipped = Math.Max(0, -start);
                chunk.Values.Clear();
                for (int y = 0; y < ChunkStride; y++)
                {
                    strip.Row(y)[(start + skipped)..Math.Min(strip.Width, start + ChunkStride)].CopyTo(chunk.Row(y)[skipped..]);
                }

                results.Save(KeyOf(sheet, band, column, row), MemoryMarshal.AsBytes(chunk.Values));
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

    private static StageKey KeyOf(Sheet sheet, int band, long column, long row)
    {
        var chunks = sheet.Cells.Coarser(ChunkBits);
        long chunk = ((row - chunks.Y) * chunks.Width) + column - chunks.X;
        return new StageKey(sheet.CoarseStage, checked((int)((chunk * sheet.Layout.Bands) + band)));
    }
}
