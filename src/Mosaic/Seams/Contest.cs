using System.Runtime.CompilerServices;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>A new layer against the mosaic of the layers before it, cell by cell.</summary>
internal sealed class Contest
{
    /// <summary>Who can have a cell. Where one side covers all of it and the other only a part, the first has it.</summary>
    public const byte Nobody = 0, Old = 1, New = 2, Either = 3;

    private readonly SeamMask mask;
    private readonly byte[] oldCover;

    /// <summary>Takes the thumbnail over, and sets the mask's cover from it.</summary>
    public Contest(SeamMask mask, Thumbnail own, Exposure exposure)
    {
        (this.mask, NewValues, OldValues) = (mask, own, new Thumbnail(own.Cells, own.Stride - 1));
        (oldCover, IsBackdrop) = (new byte[mask.Cover.Length], new bool[mask.Cover.Length]);
        for (int i = 0; i < oldCover.Length; i++)
        {
            var cell = own.At(i);
            mask.Cover[i] = cell[0] == 0 ? SeamMask.Empty : cell[0] < 1 ? SeamMask.Partial : SeamMask.Full;
            Expose(cell, exposure, cell);
        }
    }

    public int Width => (int)mask.Cells.Width;

    public Thumbnail NewValues { get; }

    public Thumbnail OldValues { get; }

    /// <summary>Where the old side is what the image held before.</summary>
    public bool[] IsBackdrop { get; }

    /// <summary>True if the new layer meets an earlier scene whose size is within a factor of two of its own.</summary>
    public bool IsEvenMatch { get; private set; }

    /// <summary>Lays an earlier layer onto the old side. True if it overlaps or abuts the new one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AddEarlier(SeamMask earlier, Thumbnail values, Exposure exposure, bool isBackdrop)
    {
        bool touches = false;
        var cells = values.Cells;
        Span<byte> own = mask.Cover, covers = earlier.Cover, claims = earlier.Claim;
        for (long y = cells.Y; y < cells.Bottom; y++)
        {
            int here = mask.IndexOf(cells.X, y), there = earlier.IndexOf(cells.X, y);
            for (long x = cells.X; x < cells.Right; x++, here++, there++)
            {
                if (covers[there] == SeamMask.Empty)
                {
                    continue;
                }

                touches = touches || Covers(own, here) || Covers(own, here - 1) || Covers(own, here + 1)
                    || Covers(own, here - Width) || Covers(own, here + Width);
                if (covers[there] > oldCover[here] || (covers[there] == oldCover[here] && claims[there] >= SeamMask.Half))
                {
                    (oldCover[here], IsBackdrop[here]) = (covers[there], isBackdrop);
                    Expose(values.At(x, y), exposure, OldValues.At(here));
                }
            }
        }

        IsEvenMatch |= touches && !isBackdrop && earlier.Cells.Area / mask.Cells.Area is > 0.5 and < 2;
        return touches;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte[] Sides()
    {
        var sides = new byte[oldCover.Length];
        for (int i = 0; i < sides.Length; i++)
        {
            int own = Rank(mask.Cover, i), old = Rank(oldCover, i);
            sides[i] = own > old ? New : own < old ? Old : own == SeamMask.Empty ? Nobody : Either;
        }

        return sides;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Expose(ReadOnlySpan<float> cell, Exposure exposure, Span<float> target)
    {
        target[0] = cell[0];
        for (int band = 0; band + 1 < cell.Length; band++)
        {
            target[band + 1] = (float)exposure.Apply(cell[band + 1], band);
        }
    }

    private static bool Covers(ReadOnlySpan<byte> cover, int index) =>
        (uint)index < (uint)cover.Length && cover[index] != SeamMask.Empty;

    /// <summary>A pinhole is not an outline: a partial cell among covered ones counts as full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte Rank(ReadOnlySpan<byte> cover, int index)
    {
        if (cover[index] != SeamMask.Partial)
        {
            return cover[index];
        }

        for (int neighbour = 0; neighbour < 9; neighbour++)
        {
            if (!Covers(cover, index + (((neighbour / 3) - 1) * Width) + (neighbour % 3) - 1))
            {
                return SeamMask.Partial;
            }
        }

        return SeamMask.Full;
    }
}
