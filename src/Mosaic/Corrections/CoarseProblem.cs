using System.Runtime.InteropServices;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Solvers;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The one central step of the gradient blend: gathers the tiles' coarse gradients and solves for a whole sheet.
/// </summary>
internal sealed class CoarseProblem(
    Sheet sheet, LayerStack stack, BlockList blocks, IStageResults results, JobContext job) : IDisposable
{
    /// <summary>Links count by how much of them is covered. Weak ones carry the solution on to uncovered cells.</summary>
    private const float NeededWeight = 3e-3f, EmptyWeight = 1e-5f, HeldWeight = 64;
    /// <summary>In a natural blend a correction dies away this many times as fast on the reference scene.</summary>
    private const float DatumHaste = 6;

    private const int BytesPerCell = 62;

    private readonly GridAllocator grids = new(job.Memory.WorkBytes * 3 / 4, job.ScratchFolder);
    private readonly int width = checked((int)sheet.Cells.Width), height = checked((int)sheet.Cells.Height);
    private readonly CorrectionLayout layout = sheet.Layout;
    private CellFlags present;

    private PixelRect Tiles => sheet.Cells.Coarser(8 - sheet.Depth);

    /// <summary>
    /// The grids span the rectangle around a sheet, however little of it a long diagonal chain of scenes covers.
    /// </summary>
    public static void CheckFits(Sheet sheet, JobContext job)
    {
        double bytes = sheet.Cells.Area * BytesPerCell;
        if (bytes > job.Memory.WorkBytes && bytes > ScratchSpace.FreeBytes(job.ScratchFolder))
        {
            throw TileEngineException.Limit(
                $"blending {sheet.Area.Width} x {sheet.Area.Height} pixels needs {bytes / (1 << 30):0.0} GB of "
                + "scratch space, which is not free; use --blend multiband, or add the scenes in several groups");
        }
    }

    public void Solve()
    {
        Grid east = grids.Allocate(width, height), south = grids.Allocate(width, height);
        Grid cover = grids.Allocate(width, height), flags = grids.Allocate(width, height);
        GatherCells(cover, flags);
        MarkNeeded(cover, flags);
        var anchors = present.HasFlag(CellFlags.Held) || sheet.Reach is not null ? grids.Allocate(width, height) : null;
        Weigh(cover, flags, east, south, anchors);
        var solver = new PoissonSolver(east, south, anchors, grids.Allocate);
        var load = grids.Allocate(width, height);
        var poles = FindPoles();
        for (int band = 0; band < layout.Bands; band++)
        {
            job.Report(new JobProgress("solving", (double)band / layout.Bands));
            GatherLoad(band, east, south, load, poles);
            var solution = solver.Solve(load, job.Cancellation);
            Flatten(solution, poles);
            Settle(solution, cover, flags);
            CoarseSolution.Save(sheet, band, solution, stack, results);
        }
    }

    public void Dispose() => grids.Dispose();

    /// <summary>Each with room for the steps that are wanted along its row.</summary>
    private Dictionary<Pole, float[]> FindPoles() => sheet.Poles.ToDictionary(
        pole => new Pole((int)((pole.Row >> sheet.Depth) - sheet.Cells.Y), pole.Inwards, width), _ => new float[width + 2]);

    private void Flatten(Grid solution, Dictionary<Pole, float[]> poles)
    {
        foreach (var (pole, wanted) in poles)
        {
            float[] variation = Pole.Variation(solution.Read(pole.Row), wanted);
            foreach (int y in Enumerable.Range(0, height).Where(y => pole.ShareAt(y) > 0))
            {
                RowMath.Add(variation, -pole.ShareAt(y), solution.Modify(y));
            }
        }
    }

    /// <summary>Calls back with each tile's cells in the grid's coordinates, and where they start among the tile's own.</summary>
    private void ForEachTile(long tileRow, Action<long, PixelRect, int> visit)
    {
        for (long x = Tiles.X; x < Tiles.Right; x++)
        {
            var own = PixelRect.OfTile(x, tileRow).Coarser(sheet.Depth);
            var part = own.Intersect(sheet.Cells);
            visit(x, part.Offset(-sheet.Cells.X, -sheet.Cells.Y), (int)(((part.Y - own.Y) * own.Width) + part.X - own.X));
        }
    }

    private PixelRect StripOf(long tileRow) =>
        PixelRect.OfTile(Tiles.X, tileRow).Coarser(sheet.Depth).Intersect(sheet.Cells).Offset(0, -sheet.Cells.Y);

    private void GatherCells(Grid cover, Grid flags)
    {
        var bytes = new byte[layout.CellBytes];
        using Field covers = new(width + 2, layout.CellsPerSide), marks = new(width + 2, layout.CellsPerSide);
        for (long tileRow = Tiles.Y; tileRow < Tiles.Bottom; tileRow++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            ForEachTile(tileRow, (tileColumn, part, first) =>
            {
                ReadCells(tileColumn, tileRow, bytes);
                for (int y = 0; y < part.Height; y++)
                {
                    for (int x = 0, cell = first + (y * layout.CellsPerSide); x < part.Width; x++, cell++)
                    {
                        covers[(int)part.X + x + 1, y] = bytes[cell] / 255f;
                        marks[(int)part.X + x + 1, y] = bytes[layout.CellCount + cell];
                        present |= (CellFlags)bytes[layout.CellCount + cell];
                    }
                }
            });
            var strip = StripOf(tileRow);
            for (int y = 0; y < strip.Height; y++)
            {
                if (sheet.Wraps)
                {
                    // The columns that round a panorama up to whole cells are no hole.
                    covers[1, y] = Math.Min(1, covers[1, y] / ShareInside(sheet.Cells.X));
                    covers[width, y] = Math.Min(1, covers[width, y] / ShareInside(sheet.Cells.Right - 1));
                }

                Grid.CloseRing(covers.Row(y));
                covers.Row(y).CopyTo(cover.Overwrite((int)strip.Y + y));
                marks.Row(y).CopyTo(flags.Overwrite((int)strip.Y + y));
            }
        }
    }

    private float ShareInside(long column)
    {
        var pixels = (sheet.Cells with { X = column, Width = 1 }).Coarser(-sheet.Depth);
        return MathF.ScaleB(pixels.Intersect(sheet.Area).Width, -sheet.Depth);
    }

    /// <summary>A tile without a task is empty, or all of one layer.</summary>
    private void ReadCells(long x, long y, Span<byte> bytes)
    {
        if (blocks.Find(sheet, x, y) is { } key)
        {
            results.Read(key, 0, bytes);
            return;
        }

        var layer = stack.Visible(sheet.Id, PixelRect.OfTile(x, y)).Layers.FirstOrDefault()?.Layer;
        var marks = layer is null || !stack.Inputs.IsDatum(layer) ? CellFlags.None
            : layer.IsBackdrop ? CellFlags.Datum | CellFlags.Held
            : CellFlags.Datum;
        bytes[..layout.CellCount].Fill(layer is null ? byte.MinValue : byte.MaxValue);
        bytes[layout.CellCount..].Fill((byte)marks);
    }

    private void MarkNeeded(Grid cover, Grid flags)
    {
        var around = new float[width + 2];
        for (int y = 0; y < height; y++)
        {
            RowMath.Mix(cover.Read(Math.Max(0, y - 1)), 1, cover.Read(Math.Min(height - 1, y + 1)), 1, around);
            RowMath.Add(cover.Read(y), 1, around);
            var row = flags.Modify(y);
            for (int x = 1; x <= width; x++)
            {
                row[x] += around[x - 1] + around[x] + around[x + 1] > 0 ? (float)CellFlags.Needed : 0;
            }

            Grid.CloseRing(row);
        }
    }

    private void Weigh(Grid cover, Grid flags, Grid east, Grid south, Grid? anchors)
    {
        // Screening: a cell pays for its correction's square, over the square of the reach in cells.
        float screening = sheet.Reach is { } reach ? (float)(Math.ScaleB(1, 2 * sheet.Depth) / (reach * reach)) : 0;
        float datumScreening = present.HasFlag(CellFlags.Held) ? screening : screening * DatumHaste * DatumHaste;
        for (int y = 0; y < height; y++)
        {
            int next = Math.Min(height - 1, y + 1);
            ReadOnlySpan<float> covers = cover.Read(y), coversBelow = cover.Read(next);
            ReadOnlySpan<float> marks = flags.Read(y), marksBelow = flags.Read(next);
            Span<float> across = east.Modify(y), down = south.Modify(y), held = anchors is null ? default : anchors.Modify(y);
            for (int x = 1; x <= width; x++)
            {
                across[x] = x == width && !sheet.Wraps
                    ? 0
                    : Link(covers[x], covers[x + 1], marks[x], marks[x + 1], CellFlags.GapEast);
                down[x] = y == next ? 0 : Link(covers[x], coversBelow[x], marks[x], marksBelow[x], CellFlags.GapSouth);
                if (anchors is not null)
                {
                    held[x] = Has(marks[x], CellFlags.Held) ? HeldWeight
                        : Math.Max(covers[x], EmptyWeight) * (Has(marks[x], CellFlags.Datum) ? datumScreening : screening);
                }
            }

            Grid.CloseRing(across);
        }
    }

    private static bool Has(float marks, CellFlags flag) => ((int)marks & (int)flag) != 0;

    private static float Link(float coverFrom, float coverTo, float marksFrom, float marksTo, CellFlags gap) =>
        Has(marksFrom, CellFlags.Needed) && Has(marksTo, CellFlags.Needed) && !Has(marksFrom, gap)
            ? Math.Max(Math.Min(coverFrom, coverTo), NeededWeight)
            : EmptyWeight;

    private void GatherLoad(int band, Grid east, Grid south, Grid load, Dictionary<Pole, float[]> poles)
    {
        float[] gradients = new float[2 * layout.CellCount], fromAbove = new float[width + 2];
        using Field across = new(width + 2, layout.CellsPerSide), down = new(width + 2, layout.CellsPerSide);
        for (long tileRow = Tiles.Y; tileRow < Tiles.Bottom; tileRow++)
        {
            across.Values.Clear();
            down.Values.Clear();
            ForEachTile(tileRow, (tileColumn, part, first) =>
            {
                if (blocks.Find(sheet, tileColumn, tileRow) is { } key && results.Length(key) == layout.FullBytes)
                {
                    results.Read(key, layout.GradientOffset(band), MemoryMarshal.AsBytes(gradients.AsSpan()));
                    for (int y = 0, cell = first; y < part.Height; y++, cell += layout.CellsPerSide)
                    {
                        gradients.AsSpan(cell, (int)part.Width).CopyTo(across.Row(y)[((int)part.X + 1)..]);
                        gradients.AsSpan(layout.CellCount + cell, (int)part.Width).CopyTo(down.Row(y)[((int)part.X + 1)..]);
                    }
                }
            });
            var strip = StripOf(tileRow);
            for (int y = 0; y < strip.Height; y++)
            {
                Span<float> flowEast = across.Row(y), flowSouth = down.Row(y), row = load.Overwrite((int)strip.Y + y);
                foreach (var (_, wanted) in poles.Where(pole => pole.Key.Row == strip.Y + y))
                {
                    flowEast.CopyTo(wanted);
                }

                RowMath.Multiply(flowEast, east.Read((int)strip.Y + y), flowEast);
                RowMath.Multiply(flowSouth, south.Read((int)strip.Y + y), flowSouth);
                Grid.CloseRing(flowEast);
                RowMath.Mix(fromAbove, 1, flowSouth, -1, row);
                RowMath.Mix(flowEast, 1, flowEast[1..], -1, flowEast[..^1]);
                RowMath.Add(flowEast, 1, row[1..]);
                flowSouth.CopyTo(fromAbove);
            }
        }
    }

    /// <summary>
    /// Makes held cells exactly zero. A solution that nothing anchors loses its mean over the datum, or else over all.
    /// </summary>
    private void Settle(Grid solution, Grid cover, Grid flags)
    {
        double sum = 0, total = 0;
        bool hasDatum = present.HasFlag(CellFlags.Datum);
        bool isAnchored = present.HasFlag(CellFlags.Held) || sheet.Reach is not null;
        for (int y = 0; y < height && !isAnchored; y++)
        {
            ReadOnlySpan<float> values = solution.Read(y), covers = cover.Read(y), marks = flags.Read(y);
            for (int x = 1; x <= width; x++)
            {
                double weight = !hasDatum || Has(marks[x], CellFlags.Datum) ? covers[x] : 0;
                (sum, total) = (sum + (weight * values[x]), total + weight);
            }
        }

        float mean = total > 0 ? (float)(sum / total) : 0;
        for (int y = 0; y < height; y++)
        {
            var values = solution.Modify(y);
            var marks = flags.Read(y);
            for (int x = 1; x <= width; x++)
            {
                values[x] = Has(marks[x], CellFlags.Held) ? 0 : values[x] - mean;
            }

            Grid.CloseRing(values);
        }
    }
}
