using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>
/// Builds an image brush's band-pass pyramid ("Live Paint", 7.1) inside the painted image. It holds one period: the region,
/// and its mirror images if it is to be mirrored. Its gaps take its mean colour.
/// </summary>
internal sealed class BrushCopier : IPixels
{
    private const long PixelsMax = 1 << 24;
    private const int SideMin = 4;
    private readonly ImageRegion region;
    private readonly int bands;
    private readonly int depth;
    private readonly double[] mean;

    private BrushCopier(ImageRegion region, PyramidShape image, int level, int depth, PixelRect period)
    {
        (this.region, bands, this.depth, Level) = (region, image.Format.Bands, depth, level - depth);
        Area = period.Coarser(-depth);
        int coarser = Math.Min(Limits.LevelMax - region.Level, Math.Max(0, PyramidShape.TopFor(region.Area) - 2));
        var overview = region.Area.Coarser(coarser);
        var small = region.Read(overview, -coarser, bands);
        mean = [.. Enumerable.Range(0, bands).Select(band => Mean(Sum(small.Planes[band]), Sum(small.CoverageOf(band))))];

        double Sum(Plane plane) => plane.As<double>((int)overview.Area).Sum();

        static double Mean(double sum, double covered) => covered > 0 ? sum / covered : 0;
    }

    public int Level { get; }

    public PixelRect Area { get; }

    /// <summary>
    /// The number of the brush that holds this region for painting at this level; it is copied in if there is none.
    /// </summary>
    public static int Ensure(Draft draft, ImageRegion region, int level, BrushTiling tiling)
    {
        var (image, brushes) = (draft.Image.Shape, draft.Image.Brushes);
        region.Check(image.Format.Bands);
        region = region with { Area = region.Area.Intersect(region.Image.BoundsAt(region.Level)) };
        int copies = tiling == BrushTiling.Mirror ? 2 : 1;
        int sideMin = tiling == BrushTiling.Synthesis ? Synthesis.SideMin : SideMin;
        if (Math.Min(region.Area.Width, region.Area.Height) < sideMin || level > 30)
        {
            throw TileEngineException.Invalid(
                $"a brush must be at least {sideMin} pixels each way, and be painted at level 30 or finer");
        }

        string origin = $"{region.Image.Id:N} {region.Level} {region.Area} {copies} {region.Depth}";
        if (brushes.FirstOrDefault(brush => brush.Origin == origin && brush.BaseLevel == level) is { } known)
        {
            return known.Shape.Number;
        }

        if (region.Area.Area > PixelsMax || brushes.Count >= ImageState.BrushesMax)
        {
            throw TileEngineException.Limit(
                $"an image may hold {ImageState.BrushesMax} brushes of up to {PixelsMax} pixels; "
                + "choose a smaller region, or a coarser level of it");
        }

        int depth = 0, available = Math.Min(region.Level - FinestLevel(region), level - Limits.LevelMin);
        available = Math.Min(available, region.Depth ?? available);
        while (depth < available && region.Area.Coarser(-depth - 1).Area <= PixelsMax)
        {
            depth++;
        }

        if (depth < available)
        {
            draft.Job.Warn($"the brush keeps {depth} of its {available} finer levels, since it may have {PixelsMax} pixels");
        }

        var period = new PixelRect(0, 0, copies * region.Area.Width, copies * region.Area.Height);
        var copier = new BrushCopier(region, image, level, depth, period);
        var bounds = copier.Area.Coarser(-copier.Level);
        var format = new ImageFormat(image.Bands, SampleType.Float32);
        var shape = new PyramidShape(brushes.Count + 1, format, bounds, Math.Max(level, PyramidShape.TopFor(bounds)));
        draft.Apply(new PixelForeground(copier, new PictureEffect(CompositeOp.Over)), shape);
        var brush = new Brush(origin, shape, level, copier.Level, period.Width, period.Height);
        draft.Image = draft.Image with { Brushes = [.. brushes, brush] };
        return shape.Number;
    }

    public bool Touches(PixelRect area) => true;

    public PixelPlanes? Read(PixelRect window)
    {
        var source = region.Area.Coarser(-depth);
        long[] columns = Mirror(window.X, window.Width, source.Width), rows = Mirror(window.Y, window.Height, source.Height);
        var needed = PixelRect.FromEdges(columns.Min(), rows.Min(), columns.Max() + 1, rows.Max() + 1);
        var pixels = region.Read(needed.Offset(source.X, source.Y), depth, bands);
        return new PixelPlanes(bands, [.. Enumerable.Range(0, bands).Select(Filled).Select(Pick), Plane.One]);

        Plane Filled(int band) =>
            PlaneMath.MultiplyAdd(Plane.One.Minus(pixels.CoverageOf(band)), Plane.Constant(mean[band]), pixels.Planes[band]);

        Plane Pick(Plane plane) => plane.Pick(From(columns, needed.X), From(rows, needed.Y)).Simplified();

        static int[] From(long[] places, long first) => Array.ConvertAll(places, place => (int)(place - first));
    }

    private static int FinestLevel(ImageRegion region)
    {
        int coarser = Math.Min(Limits.LevelMax - region.Level, PyramidShape.TopFor(region.Area));
        using var map = region.Image.ReadDetailMap(region.Level + coarser, region.Area.Coarser(coarser));
        var detailed = Enumerable.Range(0, map.Width * map.Height).Where(i => map.Coverage[i] > 0);
        return detailed.Select(i => (int)map.Samples<sbyte>()[i]).Append(region.Level).Min();
    }

    private static long[] Mirror(long start, long count, long size) => [.. Enumerable.Range(0, (int)count)
        .Select(i => (((start + i) % (2 * size)) + (2 * size)) % (2 * size))
        .Select(at => at < size ? at : (2 * size) - 1 - at)];
}
