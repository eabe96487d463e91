using System.Runtime.CompilerServices;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>Adds balance and correction to one sheet's plain composite of one tile.</summary>
internal sealed class TileShader : IDisposable
{
    private const int Side = PixelRect.TileSize;
    private readonly Patchwork patchwork;
    private readonly CoarseSolution? smooth;
    private readonly Field? detail;
    private readonly int bands, detailStart;

    public TileShader(Patchwork patchwork, Sheet sheet, BlockList blocks, IStageResults results)
    {
        (this.patchwork, bands) = (patchwork, sheet.Layout.Bands);
        var (tile, block) = (patchwork.Window, patchwork.Window.Coarser(sheet.BlockBits));
        if (sheet.IsBlended && patchwork.Stack.Inputs.Options.IsGradient)
        {
            smooth = new CoarseSolution(sheet, tile.X / Side, tile.Y / Side, results);
        }

        if (blocks.Find(sheet, block.X, block.Y) is { } key)
        {
            detail = sheet.Layout.ReadDetail(results, key, (int)(tile.Y - (block.Y << sheet.BlockBits)));
            detailStart = (int)(tile.X - (block.X << sheet.BlockBits)) * bands;
        }
    }

    /// <summary>Writes the finished pixels of new scenes, or for a backdrop their changes alone, with their coverage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(int label, Raster target)
    {
        var piece = patchwork.Pieces[label];
        if (piece.Pixels is not { } pixels)
        {
            return;
        }

        using var lines = new Field(Side * bands, 5);
        using var spare = new Raster(Side, 1, bands, pixels.Type);
        Span<float> gains = lines.Row(0), offsets = lines.Row(1), correction = lines.Row(2), values = lines.Row(3),
            changes = lines.Row(4);
        for (int i = 0; i < gains.Length; i++)
        {
            (gains[i], offsets[i]) =
                ((float)(piece.Placement.Exposure.Gains[i % bands] - 1), (float)piece.Placement.Exposure.Offsets[i % bands]);
        }

        for (int y = piece.Top; y < piece.Top + pixels.Height; y++)
        {
            var labels = patchwork.LabelRow(y);
            if (!labels.Contains(label))
            {
                continue;
            }

            Correct(y, correction);
            for (int x = 0, end; x < Side; x = end)
            {
                end = SampleRows.EndOfRun(labels, x);
                if (labels[x] != label)
                {
                    continue;
                }

                patchwork.Coverage.Row(y)[x..end].CopyTo(target.Coverage[((y * Side) + x)..]);
                var own = correction[(x * bands)..(end * bands)];
                var source = pixels.Row(y - piece.Top).Slice((x - piece.Left) * pixels.PixelBytes, (end - x) * pixels.PixelBytes);
                var change = changes[..own.Length];
                SampleRows.ToFloats(source, pixels.Type, values[..own.Length]);
                RowMath.Multiply(values, gains, change);
                RowMath.Add(offsets, 1, change);
                RowMath.Add(own, 1, change);
                var finished = (piece.IsBackdrop ? spare.Bytes : target.Row(y)[(x * pixels.PixelBytes)..])[..source.Length];
                SampleRows.AddChanges(source, values, change, pixels.Type, patchwork.Stack.Inputs.NoData, finished);
                if (piece.IsBackdrop)
                {
                    WriteChanges(
                        finished, pixels.Type, values, target.Samples<float>().Slice(((y * Side) + x) * bands, own.Length));
                }
            }
        }
    }

    public void Dispose()
    {
        smooth?.Dispose();
        detail?.Dispose();
    }

    /// <summary>What is left of the changes after rounding and clamping.</summary>
    private static void WriteChanges(ReadOnlySpan<byte> finished, SampleType type, ReadOnlySpan<float> before, Span<float> changes)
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

        if (detail is not null)
        {
            RowMath.Add(detail.Row(y)[detailStart..], 1, correction);
        }
    }
}
