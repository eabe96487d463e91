using System.Runtime.InteropServices;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Solvers;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// Gathers the tiles' coarse gradients into parts of a sheet's problem. Cells are counted from the corner of the sheet's own.
/// </summary>
internal sealed class CoarseProblem(Sheet sheet, LayerStack stack, BlockList blocks, IStageResults results)
{
    /// <summary>Links count by how much of them is covered. Weak ones carry the solution on to uncovered cells.</summary>
    private const float NeededWeight = 3e-3f, HeldWeight = 64;

    /// <summary>In a natural blend a correction dies away this many times as fast on the reference scene.</summary>
    private const float DatumHaste = 6;

    /// <summary>So the mean is taken over the datum if there is one, and else over all.</summary>
    private const float MassBesideDatum = 1e-12f;

    private readonly CorrectionLayout layout = sheet.Layout;

    /// <param name="area">In a sheet that wraps, it may pass the ends.</param>
    /// <param name="band">Of the image.</param>
    /// <param name="isRing">True if its last column is beside its first.</param>
    public CellProblem Gather(PixelRect area, int band, bool isRing)
    {
        var problem = new CellProblem((int)area.Width, (int)area.Height);
        using Grid cover = new(problem.Width, problem.Height), flags = new(problem.Width, problem.Height);
        var present = GatherCells(area, cover, flags);
        MarkNeeded(cover, flags, isRing);
        problem.Held = present.HasFlag(CellFlags.Held) ? new Grid(problem.Width, problem.Height) : null;
        Weigh(cover, flags, problem, area.Area == sheet.Cells.Area ? problem.Held is not null : sheet.HasBackdrop);
        GatherGradients(area, band, problem.EastFlow, problem.SouthFlow);
        RowMath.Multiply(problem.EastFlow.Values, problem.East.Values, problem.EastFlow.Values);
        RowMath.Multiply(problem.SouthFlow.Values, problem.South.Values, problem.SouthFlow.Values);
        return problem;
    }

    /// <summary>The steps from each cell to the next one east and south that the seams call for.</summary>
    public void GatherGradients(PixelRect area, int band, Grid east, Grid south)
    {
        using var gradients = new Field(layout.CellsPerSide, 2 * layout.CellsPerSide);
        foreach (var (tile, part, first) in TilesIn(area))
        {
            if (blocks.Find(sheet, tile.X, tile.Y) is { } key && results.Length(key) > layout.CellBytes)
            {
                results.Read(key, layout.GradientOffset(band), MemoryMarshal.AsBytes(gradients.Values));
                for (int y = (int)part.Y, cell = first; y < part.Bottom; y++, cell += layout.CellsPerSide)
                {
                    gradients.Values.Slice(cell, (int)part.Width).CopyTo(east.Cells(y)[(int)part.X..]);
                    gradients.Values.Slice(layout.CellCount + cell, (int)part.Width).CopyTo(south.Cells(y)[(int)part.X..]);
                }
            }
        }
    }

    private static bool Has(float marks, CellFlags flag) => ((int)marks & (int)flag) != 0;

    private static float Link(float coverFrom, float coverTo, float marksFrom, float marksTo, CellFlags gap) =>
        Has(marksFrom, CellFlags.Needed) && Has(marksTo, CellFlags.Needed) && !Has(marksFrom, gap)
            ? Quick.Max(Quick.Min(coverFrom, coverTo), NeededWeight)
            : CellProblem.EmptyWeight;

    private static void MarkNeeded(Grid cover, Grid flags, bool isRing)
    {
        var around = new float[cover.Width + 2];
        for (int y = 0; y < cover.Height; y++)
        {
            RowMath.Mix(cover.Row(Math.Max(0, y - 1)), 1, cover.Row(Math.Min(cover.Height - 1, y + 1)), 1, around);
            RowMath.Add(cover.Row(y), 1, around);
            if (isRing)
            {
                Grid.CloseRing(around);
            }

            var row = flags.Row(y);
            for (int x = 1; x <= cover.Width; x++)
            {
                row[x] += around[x - 1] + around[x] + around[x + 1] > 0 ? (float)CellFlags.Needed : 0;
            }

            Grid.CloseRing(row);
        }
    }

    /// <summary>Each tile, its cells counted from the area's corner, and where they start among the tile's own.</summary>
    private IEnumerable<((long X, long Y) Tile, PixelRect Part, int First)> TilesIn(PixelRect area)
    {
        foreach (long shift in sheet.Wraps ? [-sheet.Cells.Width, 0, sheet.Cells.Width] : (long[])[0])
        {
            var wanted = area.Offset(sheet.Cells.X + shift, sheet.Cells.Y);
            var inside = wanted.Intersect(sheet.Cells);
            foreach (var (x, y) in inside.Coarser(8 - sheet.Depth).Cells())
            {
                var own = PixelRect.OfTile(x, y).Coarser(sheet.Depth);
                var part = own.Intersect(inside);
                yield return ((x, y), part.Offset(-wanted.X, -wanted.Y), (int)(((part.Y - own.Y) * own.Width) + part.X - own.X));
            }
        }
    }

    /// <summary>Returns all the flags that any cell has.</summary>
    private CellFlags GatherCells(PixelRect area, Grid cover, Grid flags)
    {
        var (bytes, present) = (new byte[layout.CellBytes], CellFlags.None);
        foreach (var (tile, part, first) in TilesIn(area))
        {
            ReadCells(tile.X, tile.Y, bytes);
            for (int y = 0; y < part.Height; y++)
            {
                var covers = cover.Cells((int)part.Y + y)[(int)part.X..];
                var marks = flags.Cells((int)part.Y + y)[(int)part.X..];
                for (int x = 0, cell = first + (y * layout.CellsPerSide); x < part.Width; x++, cell++)
                {
                    (covers[x], marks[x]) = (bytes[cell] / 255f, bytes[layout.CellCount + cell]);
                    present |= (CellFlags)bytes[layout.CellCount + cell];
                }
            }
        }

        // The columns that round a panorama up to whole cells are no hole.
        for (int x = 0; sheet.Wraps && x < area.Width; x++)
        {
            float inside = ShareInside(sheet.Cells.X + ((area.X + x + sheet.Cells.Width) % sheet.Cells.Width));
            for (int y = 0; inside < 1 && y < area.Height; y++)
            {
                cover.Cells(y)[x] = Math.Min(1, cover.Cells(y)[x] / inside);
            }
        }

        return present;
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

    private void Weigh(Grid cover, Grid flags, CellProblem problem, bool isHeldAnywhere)
    {
        // Screening: a cell pays for its correction's square, over the square of the reach in cells.
        float screening = sheet.Reach is { } reach ? (float)(Math.ScaleB(1, 2 * sheet.Depth) / (reach * reach)) : 0;
        float datumScreening = isHeldAnywhere ? screening : screening * DatumHaste * DatumHaste;
        for (int y = 0; y < cover.Height; y++)
        {
            int next = Math.Min(cover.Height - 1, y + 1);
            Grid.CloseRing(cover.Row(y));
            ReadOnlySpan<float> covers = cover.Row(y), coversBelow = cover.Row(next);
            ReadOnlySpan<float> marks = flags.Row(y), marksBelow = flags.Row(next);
            Span<float> across = problem.East.Row(y), down = problem.South.Row(y), anchors = problem.Anchors.Row(y);
            Span<float> mass = problem.Mass.Row(y), held = problem.Held is null ? default : problem.Held.Row(y);
            for (int x = 1; x < covers.Length - 1; x++)
            {
                bool isDatum = Has(marks[x], CellFlags.Datum);
                across[x] = Link(covers[x], covers[x + 1], marks[x], marks[x + 1], CellFlags.GapEast);
                down[x] = Link(covers[x], coversBelow[x], marks[x], marksBelow[x], CellFlags.GapSouth);
                mass[x] = isDatum ? covers[x] : covers[x] * MassBesideDatum;
                anchors[x] = Quick.Max(covers[x], CellProblem.EmptyWeight) * (isDatum ? datumScreening : screening);
                if (Has(marks[x], CellFlags.Held))
                {
                    (anchors[x], held[x]) = (HeldWeight, 1);
                }
            }
        }
    }
}
