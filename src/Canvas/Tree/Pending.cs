using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// What coarser edits have yet to do to finer details. For each pixel of the level painted on, every detail d beneath it
/// becomes Scale · d + Tint · d.alpha, plus each ink's amplitude times that ink's own detail. All the operations have this
/// form, and it is closed under composition, so any number of edits is one map. A band with a coverage of its own is
/// tinted by that: see <see cref="BandCoverage"/>.
/// </summary>
internal sealed record Pending(int Bands, Plane[] Scale, Plane[] Tint, Ink[] Inks)
{
    public bool KeepsDetail => Scale.AreAll(1) && Tint.AreAll(0);

    public bool HidesDetail => Scale.AreAll(0) && Tint.AreAll(0);

    public bool IsNothing => Inks.Length == 0 && KeepsDetail;

    public long Bytes => Scale.Bytes() + Tint.Bytes() + Inks.Sum(ink => ink.Amplitude.Bytes());

    /// <summary>Of its widest part.</summary>
    public int PlaneCount => Inks.Select(ink => ink.Amplitude.Length).Append(Scale.Length).Append(Tint.Length).Max();

    public static Pending Nothing(int bands) =>
        new(bands, Plane.Repeat(Plane.One, bands + 1), Plane.Repeat(Plane.Zero, bands + 1), []);

    /// <summary>The ink alone, for a node with no stored detail for the map to act on.</summary>
    public Pending InkOnly() => Nothing(Bands) with { Inks = Inks };

    /// <summary>The map, without the ink, applied to details or to pixels.</summary>
    public Plane[] Apply(Plane[] planes)
    {
        var result = new Plane[Math.Max(planes.Length, Math.Max(Scale.Length, Tint.Length))];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = Apply(planes, i);
        }

        return result;
    }

    /// <summary>One plane of that.</summary>
    public Plane Apply(Plane[] planes, int index) =>
        PlaneMath.MultiplyAdd(Scale.At(index), planes.At(index), Tint.At(index).Times(planes.CoverageOf(index, Bands)));

    /// <summary>The single map that does what an older one does, and then this one.</summary>
    public Pending After(Pending older)
    {
        if (IsNothing || older.IsNothing)
        {
            return IsNothing ? older : this;
        }

        int count = Math.Max(PlaneCount, older.PlaneCount);
        var coverageScales = older.Scale[Bands..].Pairwise(older.Tint[Bands..], PlaneMath.Plus);
        Plane[] scale = new Plane[count], tint = new Plane[count];
        for (int i = 0; i < count; i++)
        {
            bool repeats = i > 0 && Scale.At(i) == Scale.At(i - 1) && older.Scale.At(i) == older.Scale.At(i - 1);
            var coverageScale = coverageScales.At(BandCoverage.CoverageIndex(i, Bands) - Bands);
            scale[i] = repeats ? scale[i - 1] : Scale.At(i).Times(older.Scale.At(i)).Simplified();
            tint[i] = PlaneMath.MultiplyAdd(Scale.At(i), older.Tint.At(i), Tint.At(i).Times(coverageScale)).Simplified();
        }

        var weakened = older.Inks.Select(ink => ink with { Amplitude = Apply(ink.Amplitude) });
        return new Pending(Bands, scale, tint, Merge(weakened.Concat(Inks)));
    }

    public Pending Map(Func<Plane, Plane> function) => IsNothing ? this : MapSets(planes => planes.Map(function));

    /// <summary>The same for the wanted bands. It adds nothing to the others, which a read leaves at zero.</summary>
    public Pending Only(bool[] wantedBands)
    {
        var masked = MapSets(planes => [.. planes.Select((plane, i) => i >= Bands || wantedBands[i] ? plane : Plane.Zero)]);
        return masked with { Scale = [.. Scale.Select((plane, i) => i >= Bands || wantedBands[i] ? plane : Scale[^1])] };
    }

    /// <summary>Adds up inks of one source, and drops those that are spent.</summary>
    public static Ink[] Merge(IEnumerable<Ink> inks) =>
    [
        .. from ink in inks
           group ink.Amplitude by ink.Source into same
           let amplitude = same.Aggregate((a, b) => a.Pairwise(b, PlaneMath.Plus)).Map(plane => plane.Simplified())
           where !amplitude.AreAll(0)
           select new Ink(same.Key, amplitude),
    ];

    private Pending MapSets(Func<Plane[], Plane[]> function) =>
        new(Bands, function(Scale), function(Tint), Merge(Inks.Select(ink => ink with { Amplitude = function(ink.Amplitude) })));
}
