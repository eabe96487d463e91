namespace TileEngine.Canvas;

/// <summary>A level that may be fractional, as the next finer whole level and how many of its pixels one pixel spans.</summary>
internal readonly record struct FractionalLevel(int Whole, double Scale)
{
    private const int FractionBits = 52;

    public bool IsWhole => Scale == 1;

    public static FractionalLevel Of(double level)
    {
        Limits.CheckLevel(level);
        return new FractionalLevel((int)Math.Floor(level), Math.Pow(2, level - Math.Floor(level)));
    }

    /// <summary>Where a pixel edge falls on the whole level; exact however far from the origin.</summary>
    public (long Pixel, double Fraction) Place(long edge) =>
        IsWhole ? (Math.Clamp(edge, -PixelRect.CoordinateMax, PixelRect.CoordinateMax), 0) : PlaceScaled(edge);

    private (long Pixel, double Fraction) PlaceScaled(long edge)
    {
        var scaled = edge * (Int128)Math.ScaleB(Scale, FractionBits);
        var pixel = Int128.Clamp(scaled >> FractionBits, -PixelRect.CoordinateMax, PixelRect.CoordinateMax);
        return ((long)pixel, Math.ScaleB((double)(scaled & ((1L << FractionBits) - 1)), -FractionBits));
    }

    /// <summary>The pixels of the whole level that a rectangle touches.</summary>
    public PixelRect ToWhole(PixelRect area) =>
        PixelRect.FromEdges(Place(area.X).Pixel, Place(area.Y).Pixel, -Place(-area.Right).Pixel, -Place(-area.Bottom).Pixel);

    /// <summary>The pixels of this level that touch a rectangle of level 0.</summary>
    public PixelRect Touching(PixelRect bounds) => IsWhole
        ? bounds.Coarser(Whole)
        : PixelRect.FromEdges(Floor(bounds.X), Floor(bounds.Y), -Floor(-bounds.Right), -Floor(-bounds.Bottom));

    /// <summary>An edge that misses a pixel's by a rounding error, as at level log2(10), adds no row.</summary>
    private long Floor(long edge)
    {
        double slack = Math.Abs(edge) >> Math.Max(0, Whole) > 0 ? 1e-7 : 0;
        double place = Math.Floor((Math.ScaleB(edge, -Whole) / Scale) + slack);
        return (long)Math.Clamp(place, -PixelRect.CoordinateMax, PixelRect.CoordinateMax);
    }
}
