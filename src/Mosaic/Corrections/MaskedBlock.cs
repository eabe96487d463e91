using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Solvers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The multiband blend and the feather of one block. Each layer in turn is blended into the result so far. Both blends are
/// linear, so only the difference between the two is weighted, and layers that agree change nothing.
/// </summary>
internal static class MaskedBlock
{
    /// <summary>The running results of this many bands are kept at once.</summary>
    private const int BandsAtOnce = 4;

    /// <param name="patchwork">The block and its halo, or as much of them as the sheet has.</param>
    /// <param name="block">The pixels to correct.</param>
    /// <param name="layout">Of the result.</param>
    /// <param name="depth">Zero for a feather.</param>
    /// <param name="bytes">Room for the layout's full bytes.</param>
    /// <returns>How many of them are used.</returns>
    public static int Run(Patchwork patchwork, PixelRect block, CorrectionLayout layout, int depth, Span<byte> bytes)
    {
        using var details = Field.Filled(layout.Side * layout.Bands, layout.Side);
        foreach (int[] bands in Enumerable.Range(0, layout.Bands).Chunk(BandsAtOnce))
        {
            Field[] results = [.. bands.Select(patchwork.Pieces[0].ReadBand)];
            using var covered = patchwork.Pieces[0].ReadCoverage();
            foreach (var piece in patchwork.Pieces.Skip(1))
            {
                BlendIn(patchwork, piece, bands, results, covered, depth);
            }

            foreach (var (band, result) in bands.Zip(results))
            {
                using (result)
                using (var composite = patchwork.ReadBand(band))
                {
                    KeepChange(result.Values, composite.Values, covered.Values);
                    layout.Interleave(
                        result, (int)(block.X - patchwork.Window.X), (int)(block.Y - patchwork.Window.Y), band, details);
                }
            }
        }

        if (RowMath.LargestMagnitude(details.Values) == 0)
        {
            return 0;
        }

        return BlockDetail.Write(layout, details, bytes);
    }

    private static void BlendIn(Patchwork patchwork, Piece piece, int[] bands, Field[] results, Field covered, int depth)
    {
        var (width, height) = (patchwork.Width, patchwork.Height);
        bool isTransferred = patchwork.Stack.IsTransferred(piece.Placement);
        using Field own = piece.ReadCoverage(), taken = Field.Filled(width, height), mask = Field.Filled(width, height);
        using Field shared = new(width, height);
        using (var claims = patchwork.Stack.Claims(piece.Placement, piece.Area))
        {
            for (int y = 0; y < claims.Height; y++)
            {
                int start = ((piece.Top + y) * width) + piece.Left;
                Weigh(claims.Row(y), own.Values[start..], covered.Values[start..], depth == 0 || isTransferred,
                    taken.Values[start..], mask.Values[start..]);
            }
        }

        MarkShared(own.Values, covered.Values, least: FlaggedScene.Share, shared.Values);
        var abutting = depth == 0 ? [] : FindAbutting(own, covered, shared);
        Cover(own.Values, covered.Values);
        var inputs = patchwork.Stack.Inputs;
        var flags = piece.IsBackdrop ? inputs.Options : inputs.RoleOf(piece.Placement.Layer.Input).Flags;
        if (depth > 0 && !isTransferred && flags.Seams == SeamMethod.Optimal)
        {
            // The seam keeps a cell of the survey clear on each side.
            KeepNearSeam(shared, taken, covered, Math.Clamp(piece.Placement.Layer.CellBits - 1, 0, depth));
        }

        using var multiband = depth == 0
            ? null
            : Prepare(mask, covered, depth, isTransferred ? inputs.Options.Grain : Grain.None);
        using var difference = new Field(width, height);
        foreach (var (band, result) in bands.Zip(results))
        {
            using var values = piece.ReadBand(band);
            Subtract(values.Values, result.Values, shared.Values, difference.Values);
            foreach (var (here, beside) in abutting)
            {
                difference.Values[here] = values.Values[here] - result.Values[beside] is var step && float.IsFinite(step)
                    ? step
                    : 0;
            }

            if (multiband is null)
            {
                Take(values.Values, difference.Values, taken.Values, result.Values);
                RowMath.Multiply(difference.Values, mask.Values, difference.Values);
            }
            else
            {
                SmoothFill.Fill(difference, shared, depth + 1);
                Take(values.Values, difference.Values, taken.Values, result.Values);
                multiband.Blend(difference);
            }

            RowMath.Add(difference.Values, 1, result.Values);
        }
    }

    private static Multiband Prepare(Field mask, Field covered, int depth, Grain grain)
    {
        using var known = new Field(mask.Width, mask.Height);
        MarkShared(covered.Values, covered.Values, least: 0, known.Values);
        SmoothFill.Fill(mask, known, depth + 1);
        return new Multiband(mask, depth, grain == Grain.None ? Subbands.All : (Subbands)grain);
    }

    /// <summary>
    /// Where layers only abut, the step between neighbours stands in for their difference. Marks those pixels as shared.
    /// </summary>
    private static List<(int Here, int Beside)> FindAbutting(Field own, Field covered, Field shared)
    {
        List<(int Here, int Beside)> found = [];
        ReadOnlySpan<float> fresh = own.Values, old = covered.Values;
        int width = own.Width;
        for (int y = 0; y < own.Height; y++)
        {
            for (int x = 0, i = y * width; x < width; x++, i++)
            {
                if (fresh[i] == 0 || old[i] > 0)
                {
                    continue;
                }

                int beside = x > 0 && old[i - 1] > 0 ? i - 1
                    : x + 1 < width && old[i + 1] > 0 ? i + 1
                    : y > 0 && old[i - width] > 0 ? i - width
                    : y + 1 < own.Height && old[i + width] > 0 ? i + width
                    : -1;
                if (beside >= 0 && fresh[beside] == 0 && !OverlapsNear(shared, x, y))
                {
                    found.Add((i, beside));
                }
            }
        }

        found.ForEach(pair => shared.Values[pair.Here] = 1);
        return found;
    }

    /// <summary>
    /// An optimal seam goes around what only one layer shows. Unmarks all but the squares of 2^bits pixels beside it, so
    /// that the coarse levels do not bring a hidden cloud back as a glow.
    /// </summary>
    private static void KeepNearSeam(Field shared, Field taken, Field covered, int bits)
    {
        const int Old = 1, New = 2;
        int columns = (shared.Width >> bits) + 2;
        var sides = new byte[columns * ((shared.Height >> bits) + 2)];
        for (int y = 0; y < shared.Height; y++)
        {
            ReadOnlySpan<float> isNew = taken.Row(y), cover = covered.Row(y);
            var row = sides.AsSpan((((y >> bits) + 1) * columns) + 1);
            for (int x = 0; x < isNew.Length; x++)
            {
                row[x >> bits] |= (byte)(isNew[x] > 0 ? New : cover[x] > 0 ? Old : 0);
            }
        }

        for (int y = 0; y < shared.Height; y++)
        {
            for (int x = 0, i = (((y >> bits) + 1) * columns) + 1; x < shared.Width; x += 1 << bits, i++)
            {
                if ((sides[i] | sides[i - 1] | sides[i + 1] | sides[i - columns] | sides[i + columns]) != (Old | New))
                {
                    shared.Row(y).Slice(x, 1 << bits).Clear();
                }
            }
        }
    }

    private static bool OverlapsNear(Field shared, int x, int y)
    {
        var near = new PixelRect(x, y, 1, 1).Inflate(SeamJumps.OverlapReach)
            .Intersect(new PixelRect(0, 0, shared.Width, shared.Height));
        return Enumerable.Range((int)near.Y, (int)near.Height)
            .Any(row => shared.Row(row).Slice((int)near.X, (int)near.Width).Contains(1f));
    }

    private static void Weigh(
        ReadOnlySpan<float> claims, ReadOnlySpan<float> own, ReadOnlySpan<float> covered, bool isSoft, Span<float> taken,
        Span<float> mask)
    {
        for (int i = 0; i < claims.Length; i++)
        {
            taken[i] = Patchwork.Takes(own[i], claims[i], covered[i]) ? 1 : 0;
            mask[i] = isSoft && own[i] > 0 && own[i] == covered[i] ? claims[i] : taken[i];
        }
    }

    private static void MarkShared(ReadOnlySpan<float> a, ReadOnlySpan<float> b, float least, Span<float> shared)
    {
        for (int i = 0; i < shared.Length; i++)
        {
            shared[i] = a[i] > least && b[i] > least ? 1 : 0;
        }
    }

    private static void Cover(ReadOnlySpan<float> own, Span<float> covered)
    {
        for (int i = 0; i < covered.Length; i++)
        {
            covered[i] = own[i] > covered[i] ? own[i] : covered[i];
        }
    }

    private static void Subtract(
        ReadOnlySpan<float> values, ReadOnlySpan<float> result, ReadOnlySpan<float> shared, Span<float> difference)
    {
        for (int i = 0; i < difference.Length; i++)
        {
            float step = values[i] - result[i];
            difference[i] = shared[i] > 0 && float.IsFinite(step) ? step : 0;
        }
    }

    /// <summary>Where the layer shows, the result becomes what the old side would be there.</summary>
    private static void Take(
        ReadOnlySpan<float> values, ReadOnlySpan<float> difference, ReadOnlySpan<float> taken, Span<float> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = taken[i] > 0 ? values[i] - difference[i] : result[i];
        }
    }

    private static void KeepChange(Span<float> result, ReadOnlySpan<float> composite, ReadOnlySpan<float> covered)
    {
        for (int i = 0; i < result.Length; i++)
        {
            float change = result[i] - composite[i];
            result[i] = covered[i] > 0 && float.IsFinite(change) ? change : 0;
        }
    }
}
