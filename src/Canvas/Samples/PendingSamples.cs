using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Samples;

/// <summary>
/// The samples of a tile under edits that were made on coarser levels. A sample keeps its bits where their map does nothing,
/// takes its parent's where the map hides it, and is computed only elsewhere. All planes cover the tile's own pixels.
/// </summary>
/// <param name="Rules">The image's.</param>
/// <param name="Map">What is pending, magnified to the tile.</param>
/// <param name="Computed">What arithmetic makes of the parent, the details and the map.</param>
/// <param name="Parent">The parent's samples as they are now, doubled.</param>
internal sealed record PendingSamples(SampleRules Rules, Pending Map, PixelPlanes Computed, Plane[] Parent)
{
    private const int Length = PixelRect.TileSize * PixelRect.TileSize;

    /// <summary>A change no larger than this share of the terms that cancel in it is rounding noise.</summary>
    private const double Noise = 1.0 / (1L << 44);

    private int Bands => Computed.Bands;

    /// <summary>For a tile that has no page: it is its parent, except under ink.</summary>
    public PixelPlanes FromParent()
    {
        var computed = Map.Inks.Length == 0 || Rules.IsCategorical ? null : Computed.FindSamples();
        var samples = Parent.Select((parent, band) =>
            computed is null ? parent : Collage.Choose(Inked(band, withEdges: true), computed[band], parent));
        return SampleTiles.Premultiply([.. samples], Computed.Coverages);
    }

    /// <summary>The coverage planes, with what was stored wherever the map leaves it alone.</summary>
    public Plane[] Coverages(PixelPlanes stored)
    {
        var coverages = new Plane[Math.Max(stored.Planes.Length, Computed.Planes.Length) - Bands];
        for (int i = 0, plane = Bands; i < coverages.Length; i++, plane++)
        {
            var changed = PlaneMath.Combine(Map.Scale.At(plane), Map.Tint.At(plane), (scale, tint) =>
                scale == 1 && tint == 0 ? 0 : 1);
            coverages[i] = Collage.Choose(changed, Computed.Planes.At(plane), stored.Planes.At(plane));
        }

        return coverages;
    }

    /// <param name="stored">The tile as its page has it.</param>
    public Plane[] Samples(PixelPlanes stored)
    {
        Plane[] old = stored.FindSamples(), computed = Computed.FindSamples();
        return [.. old.Select((own, band) => Rules.IsCategorical
            ? Codes(band, own, stored.CoverageOf(band))
            : Numbers(band, own, stored.CoverageOf(band), computed[band]))];
    }

    /// <summary>Not zero wherever ink adds to a band or to its coverage.</summary>
    private Plane Inked(int band, bool withEdges) => Map.Inks
        .Where(ink => withEdges || ink.Source.Kind != InkKind.Edge)
        .SelectMany(ink => new[] { ink.Amplitude[band], ink.Amplitude.CoverageOf(band, Bands) })
        .Aggregate(Plane.Zero, (any, amplitude) => PlaneMath.Combine(any, amplitude, (a, b) => a != 0 || b != 0 ? 1 : 0));

    private Plane Numbers(int band, PlaneView old, PlaneView before, PlaneView computed)
    {
        PlaneView scale = Map.Scale[band], tint = Map.Tint[band], after = Computed.CoverageOf(band);
        PlaneView coverScale = Map.Scale.CoverageOf(band, Bands), coverTint = Map.Tint.CoverageOf(band, Bands);
        PlaneView textured = Inked(band, withEdges: false), inked = Inked(band, withEdges: true);
        PlaneView parent = Parent[band];
        double[] samples = Plane.Allocate<double>(Length);
        for (int i = 0; i < samples.Length; i++)
        {
            bool isKept = scale[i] == 1 && coverScale[i] == 1 && textured[i] == 0;
            bool isHidden = scale[i] == 0 && coverScale[i] == 0 && tint[i] == 0 && inked[i] == 0;
            samples[i] = isKept && ((tint[i] == 0 && coverTint[i] == 0) || HidesPaintUnderIt(i)) ? old[i]
                : !(after[i] > 0) ? (double.IsNaN(old[i]) ? old[i] : 0)
                : isHidden ? parent[i]
                : before[i] > 0 && scale[i] != 0 && old[i].IsExtreme() ? old[i] * Math.Sign(scale[i])
                : computed[i];
        }

        return new Plane(samples, PixelRect.TileSize);

        // Only paint that goes under tints the coverage. The same map may hold an offset too, so the values must agree.
        bool HidesPaintUnderIt(int i) => before[i] == 1 && coverTint[i] != 0
            && Math.Abs(computed[i] - old[i]) <= Noise * (Math.Abs(tint[i]) + Math.Abs(parent[i]) + Math.Abs(old[i]));
    }

    /// <summary>
    /// Codes are only ever replaced, so scales are 0 or 1, and the newest code over or in a pixel is its parent's. Paint that
    /// went under has taken its code off the tint.
    /// </summary>
    private Plane Codes(int band, PlaneView old, Plane storedCoverage)
    {
        PlaneView scale = Map.Scale[band], tint = Map.Tint[band], parent = Parent[band], before = storedCoverage;
        PlaneView coverScale = Map.Scale.CoverageOf(band, Bands), coverTint = Map.Tint.CoverageOf(band, Bands);
        double[] codes = Plane.Allocate<double>(Length);
        for (int i = 0; i < codes.Length; i++)
        {
            codes[i] = coverScale[i] == 0 ? parent[i]
                : before[i] > 0 ? (scale[i] == 0 ? parent[i] : old[i])
                : coverTint[i] == 0 ? 0
                : scale[i] != 0 ? 0 - tint[i]
                : IsBlockCovered(i) ? parent[i] - tint[i]
                : parent[i];
        }

        return new Plane(codes, PixelRect.TileSize);

        bool IsBlockCovered(int i) =>
            before[i ^ 1] > 0 || before[i ^ PixelRect.TileSize] > 0 || before[i ^ PixelRect.TileSize ^ 1] > 0;
    }
}
