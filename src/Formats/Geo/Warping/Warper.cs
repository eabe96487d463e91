namespace TileEngine.Formats.Geo.Warping;

/// <summary>
/// Resamples a source onto another grid. A pixel is covered if its centre falls in a covered source pixel, so scenes
/// that abut still do afterwards, and its colour comes from covered pixels only. A band's gaps keep their
/// edges in the same way.
/// </summary>
/// <param name="source">What to resample; its pixels should be about the size of the target's.</param>
/// <param name="toSource">From target pixel coordinates to the source's.</param>
/// <param name="resampling">The kernel.</param>
internal sealed class Warper(PixelSource source, PointMap toSource, Resampling resampling)
{
    private const int KernelRadius = 2;
    private const long WindowBytesMax = 4 << 20;

    /// <summary>The source coordinates that count as inside. Where they pass its area, its edge pixels repeat.</summary>
    public Box Limits { get; init; } = Box.Of(source.Area);

    /// <inheritdoc cref="Sampler.UsesVectors"/>
    public bool UsesVectors { get; init; } = true;

    /// <summary>The pixels of a rectangle, or null if none is covered. Thread-safe.</summary>
    public Raster? Render(PixelRect area)
    {
        Raster? result = null;
        foreach (var (x, y) in new PixelRect(0, 0, area.Width, area.Height).Tiles().Cells())
        {
            var field = new CoordinateField(PixelRect.OfTile(x, y).Offset(area.X, area.Y).Intersect(area), toSource);
            Fill(field, field.Block, area, ref result);
        }

        if (result is { IsTransparent: true })
        {
            result.Dispose();
            return null;
        }

        if (result is { IsOpaque: true })
        {
            result.DropCoverage();
        }

        return result;
    }

    private void Fill(CoordinateField field, PixelRect part, PixelRect area, ref Raster? result)
    {
        var reach = field.Reach(part, Limits);
        if (reach.IsEmpty)
        {
            return;
        }

        var window = PixelRect.FromEdges(Column(reach.MinX), Row(reach.MinY), Column(reach.MaxX) + 1, Row(reach.MaxY) + 1)
            .Inflate(KernelRadius).Intersect(source.Area);

        // Near a pole or across the source's own seam, neighbours in the target lie far apart in the source.
        if (window.Area * ((source.Bands * source.Type.Size()) + sizeof(float)) > WindowBytesMax && part.Area > 1)
        {
            bool wide = part.Width >= part.Height;
            var first = wide ? part with { Width = part.Width / 2 } : part with { Height = part.Height / 2 };
            var second = PixelRect.FromEdges(wide ? first.Right : part.X, wide ? part.Y : first.Bottom, part.Right, part.Bottom);
            Fill(field, first, area, ref result);
            Fill(field, second, area, ref result);
            return;
        }

        using var pixels = source.Read(window);
        if (!pixels.IsTransparent)
        {
            result ??= Raster.Transparent((int)area.Width, (int)area.Height, source.Bands, source.Type);
            var kernel = source.IsCategorical ? Resampling.Nearest : resampling;
            var sampler = new Sampler(field, part, Limits, pixels, window, result, area, kernel);
            source.Type.Dispatch(sampler with { UsesVectors = UsesVectors });
        }
    }

    private long Column(double x) => Math.Clamp((long)Math.Floor(x), source.Area.X, source.Area.Right - 1);

    private long Row(double y) => Math.Clamp((long)Math.Floor(y), source.Area.Y, source.Area.Bottom - 1);
}
