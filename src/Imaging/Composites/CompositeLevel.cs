using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Composites;

/// <summary>
/// The composite wherever a level has scenes of its own. Coarser scenes take part with each pixel repeated, as the image would
/// show them, so it agrees with the coarser level beneath it wherever those scenes are alone.
/// </summary>
internal sealed class CompositeLevel : ITileSource
{
    private const int Side = PixelRect.TileSize;
    private readonly DatedScene[] dates;
    private readonly RectIndex own, all;
    private readonly Statistic statistic;
    private readonly JobContext context;

    public CompositeLevel(int level, IEnumerable<DatedScene> dates, Statistic statistic, JobContext context)
    {
        (Level, this.statistic, this.context) = (level, statistic, context);
        this.dates = [.. dates.Where(date => date.Pixels.Level >= level)];
        own = new RectIndex(this.dates.Where(date => date.Pixels.Level == level).Select(date => date.Pixels.Area));
        all = new RectIndex(this.dates.Select(date => date.Pixels.Area.Coarser(level - date.Pixels.Level)));
        Pixels = this.dates.Where(date => date.Pixels.Level == level).Sum(date => date.Pixels.Area.Area);
    }

    public int Level { get; }

    public PixelRect Area => own.Area;

    /// <summary>A measure of the work.</summary>
    public double Pixels { get; }

    public bool Touches(PixelRect area) => own.Touches(area);

    public Raster? ReadTile(long x, long y)
    {
        var tile = PixelRect.OfTile(x, y);
        long bytesMax = context.Memory.WorkBytes / 2 / Environment.ProcessorCount;
        using var stack = new DateStack(statistic.Format, bytesMax, context.ScratchFolder);
        foreach (var date in all.Find(tile).Select(i => dates[i]))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            if (Read(date.Pixels, tile) is { } pixels)
            {
                using var clouds = date.Clouds is null ? null : Read(date.Clouds, tile);
                stack.Add(pixels, clouds);
            }

            if (statistic.Method == CompositeMethod.Latest && stack.IsClearEverywhere)
            {
                break;
            }
        }

        return stack.Count == 0 ? null : statistic.Of(stack, bytesMax / 2, context.Cancellation);
    }

    private Raster? Read(IScene scene, PixelRect tile)
    {
        int levels = Math.Min(scene.Level - Level, 63);
        if (levels == 0)
        {
            return scene.Read(tile);
        }

        using var coarse = scene.Read(tile.Coarser(levels));
        return coarse is null ? null : Enlarged(coarse, Math.Min(levels, int.Log2(Side)));
    }

    private static Raster Enlarged(Raster coarse, int levels)
    {
        var fine = new Raster(Side, Side, coarse.Bands, coarse.Type);
        Repeat(coarse.Bytes, fine.Bytes, levels);
        Repeat(coarse.Coverage, coarse.Coverage.IsEmpty ? default : fine.EnsureCoverage(), levels);
        Repeat(coarse.Gaps, coarse.Gaps.IsEmpty ? default : fine.EnsureGaps(), levels);
        return fine;
    }

    private static void Repeat<T>(Span<T> coarse, Span<T> fine, int levels)
    {
        int size = fine.Length / (Side * Side), rowLength = Side * size;
        for (int y = 0; y < Side && size > 0; y++)
        {
            var row = fine.Slice(y * rowLength, rowLength);
            if (y % (1 << levels) > 0)
            {
                fine.Slice((y - 1) * rowLength, rowLength).CopyTo(row);
                continue;
            }

            for (int x = 0, first = (y >> levels) * (Side >> levels); x < Side; x++)
            {
                coarse.Slice((first + (x >> levels)) * size, size).CopyTo(row[(x * size)..]);
            }
        }
    }
}
