namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Cuts a seam again below the size of a cell, where the pixels beside it disagree. It works along the seam in overlapping
/// windows, each held at its edges to what was decided before, so its cost follows the seam's length and not the area.
/// </summary>
internal sealed class SeamRefiner(SeamMask mask, CoarseSeam seam, Func<PixelRect, bool[], SpeckComparison> compare)
{
    /// <summary>In specks: how far the seam may move, the side of a window's own part, and its margin.</summary>
    private const int Reach = 16, WindowSide = 128, Margin = 32;

    /// <summary>A seam that cuts no larger disagreement than this is left where it is.</summary>
    private const float Negligible = 0.25f;

    private readonly int sideBits = mask.Fine.SideBits;

    private float ReachCells => Reach >> sideBits;

    public void Refine(CancellationToken cancellation)
    {
        int windowBits = int.Log2(WindowSide) - sideBits;
        foreach (var (x, y) in mask.Cells.Coarser(windowBits).Cells())
        {
            cancellation.ThrowIfCancellationRequested();
            var own = new PixelRect(x, y, 1, 1).Coarser(-windowBits);
            if (!Around(own, distanceMax: 1).IsEmpty)
            {
                Refine(Around(own.Inflate(Margin >> sideBits), ReachCells));
            }
        }
    }

    /// <summary>The rectangle around those of some cells that lie near the seam.</summary>
    private PixelRect Around(PixelRect cells, float distanceMax)
    {
        PixelRect inside = cells.Intersect(mask.Cells), near = default;
        for (long y = inside.Y; y < inside.Bottom; y++)
        {
            for (long x = inside.X; x < inside.Right; x++)
            {
                near = seam.Distances[mask.IndexOf(x, y)] <= distanceMax ? near.Union(new PixelRect(x, y, 1, 1)) : near;
            }
        }

        return near;
    }

    private void Refine(PixelRect movable)
    {
        var cells = movable.Inflate(1);
        bool[] isFree = [.. cells.Cells().Select(cell =>
            movable.Contains(new PixelRect(cell.X, cell.Y, 1, 1)) && seam.Distances[mask.IndexOf(cell.X, cell.Y)] <= ReachCells)];
        var specks = compare(cells, isFree);
        Parallax.Bridge(specks.Signs, specks.Width, Reach / 2f, specks.Sizes);
        if (WorstCut(specks) <= Negligible)
        {
            return;
        }

        byte[] sides = [.. specks.Sides];
        new SeamCut(specks.Width, specks.Sizes, Strays(cells, specks.Width)).Divide(sides);
        foreach (var (x, y) in movable.Cells())
        {
            Keep(mask.IndexOf(x, y), (int)((((y - cells.Y) * specks.Width) + x - cells.X) << sideBits), specks, sides);
        }
    }

    private static float WorstCut(SpeckComparison specks)
    {
        var (claimed, sizes, width, worst) = (specks.IsClaimed, specks.Sizes, specks.Width, 0f);
        for (int i = width; i < sizes.Length - width; i++)
        {
            if (specks.Sides[i] == Contest.Either && (claimed[i] != claimed[i - 1] || claimed[i] != claimed[i + 1]
                || claimed[i] != claimed[i - width] || claimed[i] != claimed[i + width]))
            {
                worst = Math.Max(worst, sizes[i]);
            }
        }

        return worst;
    }

    private float[] Strays(PixelRect cells, int width)
    {
        var strays = new float[width * (cells.Height << sideBits)];
        for (int i = 0; i < strays.Length; i++)
        {
            var (row, column) = Math.DivRem(i, width);
            float distance = seam.Distances[mask.IndexOf(cells.X + (column >> sideBits), cells.Y + (row >> sideBits))];
            strays[i] = Math.Min(1, distance / ReachCells) / 2;
        }

        return strays;
    }

    /// <summary>Notes a cell's specks in the mask, if the cut moved any.</summary>
    private void Keep(int cell, int firstSpeck, SpeckComparison specks, byte[] sides)
    {
        var (bitmap, moved) = (0UL, false);
        for (int row = 0; row < 1 << sideBits; row++)
        {
            for (int column = 0, at = firstSpeck + (row * specks.Width); column < 1 << sideBits; column++, at++)
            {
                bool claimed = specks.Sides[at] == Contest.Either ? sides[at] == Contest.New : specks.IsClaimed[at];
                bitmap |= claimed ? FineClaims.BitOf(column, row) : 0;
                moved |= claimed != specks.IsClaimed[at];
            }
        }

        if (moved)
        {
            mask.Fine.Set(cell, bitmap);
        }
    }
}
