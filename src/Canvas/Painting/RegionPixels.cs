using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Painting;

/// <summary>
/// A region of a stored image with its top left at (x, y) of a level, one pixel to a pixel; or the same on finer levels.
/// </summary>
internal sealed record RegionPixels(ImageRegion Region, ImageFormat Format, FractionalLevel Target, long X, long Y) : IPixels
{
    /// <summary>How many finer levels may be taken along.</summary>
    public int Depth { get; init; }

    public int Level => Target.Whole - Descent;

    public PixelRect Area => Target.ToWhole((Region.Area with { X = X, Y = Y }).Coarser(-Descent));

    /// <summary>The most finer levels that the region asks for, and that there is room for in the coordinates.</summary>
    public int DepthMax
    {
        get
        {
            var both = Area.Union(Region.Area);
            long farthest = Math.Max(Math.Max(-both.X, both.Right), Math.Max(-both.Y, both.Bottom));
            int room = Math.Min((int)long.LeadingZeroCount(farthest) - 4, Level - Limits.LevelMin);
            return Math.Max(0, Math.Min(Math.Min(room, Region.Level - Region.Image.FinestLevel), Region.Depth ?? int.MaxValue));
        }
    }

    private int Descent { get; init; }

    public bool Touches(PixelRect area) => true;

    public PixelPlanes? Read(PixelRect window)
    {
        if (Target.IsWhole)
        {
            return Region.Read(SourceOf(window), Descent, Format.Bands);
        }

        var (across, down) = TapsOf(window);
        return Region.Read(Taps.Input(across, down), Descent, Format.Bands).Map(plane => Taps.Apply(across, down, plane));
    }

    /// <summary>A spline would soften the source's squares, so it takes all down to the source's level 0.</summary>
    public bool HasDetailBeneath(PixelRect area) => Descent < Depth
        && ((Format.Basis != Basis.Haar && Region.Level > Descent) || Region.HasDetailBeneath(SourceOf(area), Descent));

    public IPixels Finer(int levels) => this with { Descent = Descent + levels };

    private PixelRect SourceOf(PixelRect window) => Target.IsWhole
        ? window.Offset((Region.Area.X - X) << Descent, (Region.Area.Y - Y) << Descent)
        : TapsOf(window) is var (across, down) ? Taps.Input(across, down) : default;

    private (Taps Across, Taps Down) TapsOf(PixelRect window) =>
        (Along(window.X, window.Width, X, Region.Area.X), Along(window.Y, window.Height, Y, Region.Area.Y));

    private Taps Along(long start, long count, long at, long regionStart)
    {
        var (pixel, fraction) = Target.Place(at << Descent);
        return Taps.Box((int)count, regionStart << Descent, (start - pixel - fraction) / Target.Scale, 1 / Target.Scale);
    }
}
