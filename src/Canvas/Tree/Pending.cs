using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// What coarser edits have yet to do to finer details. For each pixel of the level painted on, every detail d beneath it
/// becomes Scale · d + Tint · d.alpha, plus each ink's amplitude times that ink's own detail. All the operations have this
/// form, and it is closed under composition, so any number of edits is one map.
/// </summary>
internal sealed record Pending(Plane[] Scale, Plane[] Tint, Ink[] Inks)
{
    /// <summary>The most texture instances, brushes and edges that may be live in one page.</summary>
    public const int InksMax = 32;

    public bool KeepsDetail => Scale.AreAll(1) && Tint.AreAll(0);

    public bool HidesDetail => Scale.AreAll(0) && Tint.AreAll(0);

    public bool IsNothing => Inks.Length == 0 && KeepsDetail;

    public long Bytes => Scale.Bytes() + Tint.Bytes() + Inks.Sum(ink => ink.Amplitude.Bytes());

    public static Pending Nothing(int planes) => new(Plane.Repeat(Plane.One, planes), Plane.Repeat(Plane.Zero, planes), []);

    /// <summary>The ink alone, for a node with no stored detail for the map to act on.</summary>
    public Pending InkOnly() => Nothing(Scale.Length) with { Inks = Inks };

    /// <summary>The map, without the ink, applied to details or to pixels.</summary>
    public Plane[] Apply(Plane[] planes) =>
        [.. planes.Select((plane, band) => PlaneMath.MultiplyAdd(Scale[band], plane, Tint[band].Times(planes[^1])))];

    /// <summary>The single map that does what an older one does, and then this one.</summary>
    public Pending After(Pending older)
    {
        if (IsNothing || older.IsNothing)
        {
            return IsNothing ? older : this;
        }

        var alphaScale = older.Scale[^1].Plus(older.Tint[^1]);
        Plane[] scale = new Plane[Scale.Length], tint = new Plane[Scale.Length];
        for (int band = 0; band < scale.Length; band++)
        {
            bool repeats = band > 0 && Scale[band] == Scale[band - 1] && older.Scale[band] == older.Scale[band - 1];
            scale[band] = repeats ? scale[band - 1] : Scale[band].Times(older.Scale[band]).Simplified();
            tint[band] = PlaneMath.MultiplyAdd(Scale[band], older.Tint[band], Tint[band].Times(alphaScale)).Simplified();
        }

        var weakened = older.Inks.Select(ink => ink with { Amplitude = Apply(ink.Amplitude) });
        return new Pending(scale, tint, Merge(weakened.Concat(Inks)));
    }

    public Pending Map(Func<Plane, Plane> function) => IsNothing
        ? this
        : new Pending(Scale.Map(function), Tint.Map(function),
            Merge(Inks.Select(ink => ink with { Amplitude = ink.Amplitude.Map(function) })));

    /// <summary>Adds up inks of one source, and drops those that are spent.</summary>
    public static Ink[] Merge(IEnumerable<Ink> inks) =>
    [
        .. inks.GroupBy(ink => ink.Source, ink => ink.Amplitude)
            .Select(same =>
                new Ink(same.Key, same.Aggregate((a, b) => [.. a.Zip(b, PlaneMath.Plus)]).Map(plane => plane.Simplified())))
            .Where(ink => !ink.Amplitude.AreAll(0)),
    ];
}
