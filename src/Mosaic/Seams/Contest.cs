using System.Runtime.CompilerServices;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Seams;

/// <summary>A new layer against the mosaic of the layers before it, cell by cell.</summary>
internal sealed class Contest
{
    /// <summary>Who can have a cell. Where one side covers all of it and the other only a part, the first has it.</summary>
    public const byte Nobody = 0, Old = 1, New = 2, Either = 3;

    private readonly SeamMask mask;
    private readonly ImageKind kind;
    private readonly byte[] oldCover;
    private readonly Rival?[] owners;

    /// <summary>Takes the balanced thumbnail over, and sets the mask's cover from it.</summary>
    public Contest(SeamMask mask, Thumbnail own, BlendScale scale, ImageKind kind)
    {
        (this.mask, this.kind, Scale) = (mask, kind, scale);
        (NewValues, OldValues) = (own, new Thumbnail(own.Cells, own.Stride - 1));
        (oldCover, owners) = (new byte[mask.Cover.Length], new Rival?[mask.Cover.Length]);
        mask.CoveredBy(own);
    }

    public int Width => (int)mask.Cells.Width;

    public BlendScale Scale { get; }

    /// <summary>Null unless the mosaic is a full turn.</summary>
    public TurnRules? Turn { get; init; }

    public Thumbnail NewValues { get; }

    /// <summary>The old side in the new layer's exposure, since a step that the blend removes is no disagreement.</summary>
    public Thumbnail OldValues { get; }

    /// <summary>True if the new layer meets an earlier scene whose size is within a factor of two of its own.</summary>
    public bool IsEvenMatch { get; private set; }

    /// <summary>True if the new layer meets pixels that the image held before, and that no scene stands for.</summary>
    public bool MeetsStored { get; private set; }

    /// <summary>Where the old side is what the image held before.</summary>
    public bool IsBackdrop(int cell) => owners[cell]?.IsBackdrop == true;

    /// <summary>True if both sides have some of a cell.</summary>
    public bool IsShared(int cell) => oldCover[cell] != SeamMask.Empty && mask.Cover[cell] != SeamMask.Empty;

    /// <summary>What brings the old side of a shared cell to the new layer's exposure.</summary>
    public Shift Matching(int cell, int band) => owners[cell]!.Matching[band];

    /// <summary>Lays an earlier layer's balanced thumbnail onto the old side.</summary>
    /// <returns>Null unless it overlaps or abuts the new layer.</returns>
    public Agreement? AddEarlier(int position, SeamMask earlier, Thumbnail values, Layer layer)
    {
        bool isBackdrop = layer.IsBackdrop;
        Turn?.AddEarlier(earlier);
        var agreement = Agreement.Measure(position, NewValues, values, Scale, kind);
        var rival = new Rival(isBackdrop, [.. agreement.Steps.Select((step, band) => Scale.ShiftBy(step, band))]);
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
                    (oldCover[here], owners[here]) = (covers[there], rival);
                    rival.Match(values.At(x, y), OldValues.At(here));
                }
            }
        }

        IsEvenMatch |= touches && !isBackdrop && earlier.Cells.Area / mask.Cells.Area is > 0.5 and < 2;
        MeetsStored |= touches && layer is { IsBackdrop: true, IsFrame: false };
        return touches ? agreement : null;
    }

    public byte[] Sides()
    {
        var sides = new byte[oldCover.Length];
        for (int i = 0; i < sides.Length; i++)
        {
            int own = Rank(mask.Cover, i), old = Rank(oldCover, i);
            sides[i] = own > old ? New : own < old ? Old : own == SeamMask.Empty ? Nobody : Either;
        }

        Turn?.Apply(sides);
        return sides;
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

    private sealed record Rival(bool IsBackdrop, Shift[] Matching)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Match(ReadOnlySpan<float> cell, Span<float> target)
        {
            target[0] = cell[0];
            for (int band = 0; band < Matching.Length; band++)
            {
                target[band + 1] = Matching[band].Apply(cell[band + 1]);
            }
        }
    }
}
