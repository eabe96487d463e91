using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// What an edit does to a pixel, given that pixel's controls: a shape's mask, or a picture's own planes. The stamp is linear in
/// the controls, so magnifying them magnifies it.
/// </summary>
internal abstract record Effect
{
    public virtual IEnumerable<InkSource> Inks => [];

    /// <summary>So many of the first controls do nothing at 1; the others do nothing at 0.</summary>
    public virtual int ScaleCount => 0;

    /// <summary>The controls of a shape.</summary>
    public static PixelPlanes Masked(Plane mask) => new(0, [mask]);

    public abstract Stamp ToStamp(PixelPlanes controls);
}

/// <summary>One source of a mix, and how much of it each band takes.</summary>
internal sealed record InkShare(InkSource Source, double[] Tint);

/// <summary>Fills a mask with a colour plus a mix of inks.</summary>
internal sealed record PaintEffect(CompositeOp Op, double Opacity, double[] Colour, InkShare[] Mix) : Effect
{
    public override IEnumerable<InkSource> Inks => Mix.Select(share => share.Source);

    public override Stamp ToStamp(PixelPlanes controls)
    {
        var alpha = controls.Planes[0].Times(Opacity);
        return Stamp.Paint(Op, Colour.Select(value => alpha.Times(value)), alpha) with { Inks = Array.ConvertAll(Mix, TermOf) };

        InkTerm TermOf(InkShare share)
        {
            var alone = Stamp.Paint(Op, share.Tint.Select(value => alpha.Times(value)), Plane.Zero);
            return new InkTerm(share.Source, alone.Map.Tint[..Colour.Length], alone.Fill[..Colour.Length]);
        }
    }
}

/// <summary>Applies a gain and an offset for each band within a mask.</summary>
internal sealed record CorrectionEffect(double[] Gain, double[] Offset) : Effect
{
    public override Stamp ToStamp(PixelPlanes controls)
    {
        Plane mask = controls.Planes[0], rest = Plane.One.Minus(mask);
        var gains = Gain.Distinct().ToDictionary(gain => gain, gain =>
            gain == 1 ? Plane.One : PlaneMath.MultiplyAdd(mask, Plane.Constant(gain), rest));
        return Stamp.Correct([.. Gain.Select(gain => gains[gain])], [.. Offset.Select(offset => mask.Times(offset))]);
    }
}

/// <summary>Composites pixels; or, with no operation, adds them to the colour.</summary>
internal sealed record PictureEffect(CompositeOp? Op, double Opacity = 1) : Effect
{
    public override Stamp ToStamp(PixelPlanes controls) =>
        Op is { } op ? Stamp.Composite(op, controls, Opacity) : Stamp.Add(controls);
}

/// <summary>
/// Several edits as one. The controls are a stamp's own planes: its scale, tint and fill, then each ink's tint and fill.
/// </summary>
/// <param name="Bands">The image's.</param>
/// <param name="Planes">How many planes the scale, the tint and the fill have each.</param>
/// <param name="Sources">The inks.</param>
internal sealed record MergedEffect(int Bands, int Planes, InkSource[] Sources) : Effect
{
    public override IEnumerable<InkSource> Inks => Sources;

    public override int ScaleCount => Planes;

    public int ControlCount => (3 * Planes) + (2 * Bands * Sources.Length);

    public static (MergedEffect Effect, PixelPlanes Controls) Of(Stamp stamp)
    {
        int planes = Math.Max(stamp.Map.PlaneCount, stamp.Fill.Length);
        Plane[] controls =
        [
            .. stamp.Map.Scale.Widened(planes), .. stamp.Map.Tint.Widened(planes), .. stamp.Fill.Widened(planes),
            .. stamp.Inks.SelectMany(ink => ink.Tint.Concat(ink.Fill)),
        ];
        return (new MergedEffect(stamp.Map.Bands, planes, [.. stamp.Inks.Select(ink => ink.Source)]), new(0, controls));
    }

    public override Stamp ToStamp(PixelPlanes controls)
    {
        Plane[][] plain = [.. controls.Planes[..(3 * Planes)].Chunk(Planes)];
        var inks = controls.Planes[(3 * Planes)..].Chunk(2 * Bands)
            .Zip(Sources, (planes, source) => new InkTerm(source, planes[..Bands], planes[Bands..]));
        return new Stamp(new Pending(Bands, plain[0], plain[1], []), plain[2]) { Inks = [.. inks] };
    }
}
