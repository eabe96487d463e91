using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Tones;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>Adds balance and correction to one sheet's plain composite of one tile.</summary>
internal sealed class TileShader : IDisposable
{
    private const int Side = PixelRect.TileSize;
    private readonly Patchwork patchwork;
    private readonly CoarseSolution? smooth;
    private readonly MultibandPoles? poles;
    private readonly BlockDetail? detail;
    private readonly ClipCount? clipping;
    private readonly int bands, left, top;

    public TileShader(Patchwork patchwork, Sheet sheet, MosaicLevel level, ClipCount? clipping)
    {
        (this.patchwork, this.clipping, bands) = (patchwork, clipping, sheet.Layout.Bands);
        var (tile, block) = (patchwork.Window, patchwork.Window.Coarser(sheet.BlockBits));
        if (sheet.IsBlended && patchwork.Stack.Inputs.Options.IsGradient)
        {
            smooth = new CoarseSolution(sheet, tile.X / Side, tile.Y / Side, level.Coarse);
        }
        else if (sheet.Poles.Length > 0)
        {
            poles = new MultibandPoles(sheet, tile, level.Results);
        }

        if (level.Blocks.Find(sheet, block.X, block.Y) is { } key)
        {
            detail = BlockDetail.Read(sheet.Layout, level.Results, key);
            (left, top) = ((int)(tile.X - (block.X << sheet.BlockBits)), (int)(tile.Y - (block.Y << sheet.BlockBits)));
        }
    }

    /// <summary>Writes the finished pixels of new scenes, or for a backdrop their changes alone, with their coverage.</summary>
    public void Write(int label, Raster target)
    {
        var piece = patchwork.Pieces[label];
        if (!patchwork.Labels.Contains(label) || piece.Pixels is not { } pixels)
        {
            return;
        }

        var inputs = patchwork.Stack.Inputs;
        using var toner = new Toner(piece.Placement.Exposure, patchwork.Stack.Scale, inputs, Side);
        using var lines = Field.Filled((Side * bands) + Toner.Padding, 3);
        using var spare = new Raster(Side, 1, bands, pixels.Type);
        Span<float> correction = lines.Row(0), values = lines.Row(1), changes = lines.Row(2);
        for (int y = piece.Top; y < piece.Top + pixels.Height; y++)
        {
            var labels = patchwork.LabelRow(y);
            if (!labels.Contains(label))
            {
                continue;
            }

            var rowGaps = pixels.GapsInRow(y - piece.Top);
            Correct(y, correction[..(Side * bands)]);
            for (int x = 0, end; x < Side; x = end)
            {
                end = SampleRows.EndOfRun(labels, x);
                if (labels[x] != label)
                {
                    continue;
                }

                CopyCoverage(pixels, x - piece.Left, y - piece.Top, target.Coverage.Slice((y * Side) + x, end - x));
                int length = (end - x) * bands, first = ((y * Side) + x) * bands;
                var gaps = rowGaps.IsEmpty ? default : rowGaps.Slice((x - piece.Left) * bands, length);
                var source = pixels.Row(y - piece.Top).Slice((x - piece.Left) * pixels.PixelBytes, (end - x) * pixels.PixelBytes);
                var finished = (piece.IsBackdrop ? spare.Bytes : target.Row(y)[(x * pixels.PixelBytes)..])[..source.Length];
                SampleRows.ToFloats(source, pixels.Type, values[..length]);
                toner.Change(length, values, correction[(x * bands)..], changes);
                BandGaps.Fill(gaps, changes, 0);
                SampleRows.AddChanges(source, values, changes[..length], pixels.Type, inputs.NoData, finished);
                clipping?.Count(values[..length], changes[..length]);
                if (piece.IsBackdrop)
                {
                    WriteChanges(finished, pixels.Type, values, target.Samples<float>().Slice(first, length));
                }
                else if (!gaps.IsEmpty)
                {
                    gaps.CopyTo(target.EnsureGaps()[first..]);
                }
            }
        }
    }

    public void Dispose()
    {
        smooth?.Dispose();
        detail?.Dispose();
    }

    private static void CopyCoverage(Raster pixels, int x, int y, Span<float> target)
    {
        if (pixels.Coverage.IsEmpty)
        {
            target.Fill(1);
        }
        else
        {
            pixels.Coverage.Slice((y * pixels.Width) + x, target.Length).CopyTo(target);
            FlaggedScene.Restore(target);
        }
    }

    /// <summary>What is left of the changes after rounding and clamping.</summary>
    private static void WriteChanges(Span<byte> finished, SampleType type, ReadOnlySpan<float> before, Span<float> changes)
    {
        SampleRows.ToFloats(finished, type, changes);
        RowMath.Add(before, -1, changes);
        changes.Replace(float.NaN, 0);
    }

    private void Correct(int y, Span<float> correction)
    {
        if (smooth is null)
        {
            correction.Clear();
        }
        else
        {
            smooth.Row(y, correction);
        }

        detail?.AddRow(left, top + y, correction);
        poles?.Flatten(y, correction);
    }
}
