using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The gradient blend's work on one tile: the projection's fine detail, and the tile's share of the coarse problem.
/// </summary>
internal static class GradientTile
{
    /// <param name="patchwork">The tile with an equal margin of whole cells on every side.</param>
    /// <param name="layout">Of the result.</param>
    /// <param name="depth">A cell is 2^depth pixels a side.</param>
    /// <param name="result">Room for all the bytes that the layout may take.</param>
    /// <returns>How many of them are used.</returns>
    public static int Run(Patchwork patchwork, CorrectionLayout layout, int depth, Span<byte> result)
    {
        int halo = (patchwork.Width - PixelRect.TileSize) / 2, haloCells = halo >> depth, side = layout.CellsPerSide;
        var jumps = patchwork.Pieces.Length > 1 ? new SeamJumps(patchwork, 1 << depth) : null;
        bool mixes = patchwork.Stack.Inputs.Options.Method == BlendMethod.Mixed;

        // Farther than the halo from every jump all coefficients are zero, so only the strip along the seams is transformed.
        var window = new PixelRect(0, 0, patchwork.Width, patchwork.Height);
        var extent = jumps is null ? default : mixes ? window : jumps.Extent;
        var active = extent.IsEmpty ? default : extent.Inflate(halo).Intersect(window);
        var cells = active.Coarser(depth);
        bool isZero = !active.Intersects(window.Inflate(-halo));
        var flags = MemoryMarshal.Cast<byte, CellFlags>(result[layout.CellCount..layout.CellBytes]);
        MeasureCells(patchwork, depth, haloCells, result[..layout.CellCount], flags);
        HoldBackdrop(patchwork, depth, haloCells, mixes, flags);
        foreach (var gap in jumps?.Gaps ?? [])
        {
            // The link that crosses the edge starts at the cell whose centre comes before it.
            int back = (1 << (depth - 1)) - 1;
            int x = (gap.X - halo - (gap.South ? 0 : back)) >> depth, y = (gap.Y - halo - (gap.South ? back : 0)) >> depth;
            if ((uint)x < side && (uint)y < side)
            {
                flags[(y * side) + x] |= gap.South ? CellFlags.GapSouth : CellFlags.GapEast;
            }
        }

        if (isZero)
        {
            return layout.CellBytes;
        }

        using var details = Field.Filled(layout.Side * layout.Bands, layout.Side);
        var (left, top) = (haloCells - (int)cells.X, haloCells - (int)cells.Y);
        for (int band = 0; band < layout.Bands; band++)
        {
            using var field = jumps!.Field(band, cells.Coarser(-depth));
            if (mixes)
            {
                MixedGradients.AddTo(field, patchwork, band);
            }

            var (detail, coarse) = CurlFreeProjection.Project(field, depth, depth);
            using (detail)
            using (coarse)
            {
                layout.Interleave(detail, left << depth, top << depth, band, details);
                using Field east = coarse.East.Crop(left, top, side, side), south = coarse.South.Crop(left, top, side, side);
                var gradients = MemoryMarshal.Cast<byte, float>(result[layout.GradientOffset(band)..]);
                east.Values.CopyTo(gradients);
                south.Values.CopyTo(gradients[layout.CellCount..]);
            }
        }

        return layout.DetailOffset + BlockDetail.Write(layout, details, result[layout.DetailOffset..]);
    }

    private static void MeasureCells(Patchwork patchwork, int depth, int haloCells, Span<byte> cover, Span<CellFlags> flags)
    {
        int side = PixelRect.TileSize >> depth, halo = haloCells << depth, area = 1 << (2 * depth);
        Span<int> covered = stackalloc int[side], datum = stackalloc int[side];
        for (int row = 0; row < side; row++)
        {
            covered.Clear();
            datum.Clear();
            for (int y = row << depth; y < (row + 1) << depth; y++)
            {
                var labels = patchwork.LabelRow(halo + y).Slice(halo, PixelRect.TileSize);
                for (int x = 0, end; x < labels.Length; x = end)
                {
                    end = SampleRows.EndOfRun(labels, x);
                    if (labels[x] != Patchwork.Hole)
                    {
                        Count(covered, x, end, depth);
                        if (patchwork.Stack.Inputs.IsDatum(patchwork.Pieces[labels[x]].Placement.Layer))
                        {
                            Count(datum, x, end, depth);
                        }
                    }
                }
            }

            for (int x = 0; x < side; x++)
            {
                cover[(row * side) + x] = (byte)(((covered[x] * byte.MaxValue) + area - 1) / area);
                flags[(row * side) + x] = 2 * datum[x] > covered[x] ? CellFlags.Datum : CellFlags.None;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Count(Span<int> cells, int start, int end, int depth)
    {
        for (int cell = start >> depth; cell << depth < end; cell++)
        {
            cells[cell] += Math.Min(end, (cell + 1) << depth) - Math.Max(start, cell << depth);
        }
    }

    /// <summary>Holds the cells of the existing image that have no new pixel within the halo.</summary>
    private static void HoldBackdrop(Patchwork patchwork, int depth, int haloCells, bool mixes, Span<CellFlags> flags)
    {
        if (!Array.Exists(patchwork.Pieces, piece => piece.IsBackdrop))
        {
            return;
        }

        int side = PixelRect.TileSize >> depth, stride = patchwork.Width >> depth, reach = (2 * haloCells) + 1;
        int[] fresh = new int[stride * stride], old = new int[stride * stride];
        for (int y = 0; y < patchwork.Height; y++)
        {
            var labels = patchwork.LabelRow(y);
            for (int x = 0, end; x < labels.Length; x = end)
            {
                end = SampleRows.EndOfRun(labels, x);
                if (labels[x] != Patchwork.Hole)
                {
                    Count((patchwork.Pieces[labels[x]].IsBackdrop ? old : fresh).AsSpan((y >> depth) * stride), x, end, depth);
                }
            }
        }

        foreach (var piece in patchwork.Pieces.Where(piece => mixes && !piece.IsBackdrop))
        {
            foreach (var (x, y) in piece.Area.Offset(-patchwork.Window.X, -patchwork.Window.Y).Coarser(depth).Cells())
            {
                fresh[(y * stride) + x] = 1;
            }
        }

        for (int cell = 0; cell < flags.Length; cell++)
        {
            int corner = (cell / side * stride) + (cell % side);
            bool isHeld = old[corner + (haloCells * (stride + 1))] > 0;
            for (int row = 0; isHeld && row < reach; row++)
            {
                isHeld = !fresh.AsSpan(corner + (row * stride), reach).ContainsAnyExcept(0);
            }

            flags[cell] |= isHeld ? CellFlags.Held : CellFlags.None;
        }
    }
}
