using System.Collections.Concurrent;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// Carries the samples that lie beside a B-spline's coefficients on level 0 through one pass. A tile has them once a file has
/// been laid into it. Thread-safe.
/// </summary>
internal sealed class SplineSamples(Pyramid old, string? scratchFolder) : IDisposable
{
    private readonly PlaneSpill stamped = new(scratchFolder, old.Shape.Bands, 8);
    private readonly ConcurrentDictionary<TileAddress, bool> isStamped = [];

    /// <summary>Takes an edit of a tile, and the planes that it made. All have the apron around them.</summary>
    public void NoteStamp(TileAddress address, Stamp stamp, Plane[] tile, Plane inside)
    {
        if (!MayHaveSamples(address) || (stamp.Source?.Samples is null && old.NodeAt(address).Pixels.Samples is null))
        {
            return;
        }

        var (window, own) = (old.Shape.Transform.TileWindow(address), address.Pixels);
        var rules = SampleRules.Of(old.Shape.Format);
        var before = old.OwnPixels(address);
        before = before with { Planes = WithoutNoise(before.Planes) };
        var after = WithoutNoise(tile.Map(plane => plane.Crop(window, own)));
        var samples = new StampedSamples(rules, stamp.Crop(window, own), before, after, inside.Crop(window, own));
        stamped.Put(address.X, address.Y, samples.Find());
        isStamped[address] = true;
    }

    /// <summary>A tile's samples once its level has taken a change; null if it has none.</summary>
    public Plane[]? After(TileAddress address, PlaneSpill change)
    {
        if (isStamped.ContainsKey(address))
        {
            return stamped.Read(address.Pixels);
        }

        if (!MayHaveSamples(address) || old.NodeAt(address).Pixels.Samples is not { } kept)
        {
            return null;
        }

        var added = change.Read(address.Pixels);
        var changed = new PixelPlanes(kept.Length, old.OwnPixels(address).Planes.Pairwise(added, PlaneMath.Plus));
        return [.. changed.FindSamples().Select((computed, band) => SampleTiles.Choose(Touched(band), computed, kept[band]))];

        Plane Touched(int band) =>
            PlaneMath.Combine(added[band], added.CoverageOf(band, kept.Length), (a, b) => a != 0 || b != 0 ? 1 : 0);
    }

    public void Dispose() => stamped.Dispose();

    private bool MayHaveSamples(TileAddress address) => address.Level == 0 && old.Shape.Format.KeepsSamplesBesideSplines;

    /// <summary>A spline's coverage is 0 or 1 only to within its rounding, and which sample shows turns on that.</summary>
    private Plane[] WithoutNoise(Plane[] planes)
    {
        int bands = old.Shape.Bands;
        return [.. planes[..bands], .. planes[bands..].Map(coverage => PlaneMath.Combine(coverage, Plane.Zero, Snap))];

        static double Snap(double coverage, double _) =>
            coverage < PlaneSet.CoverageNoise ? 0 : coverage > 1 - PlaneSet.CoverageNoise ? 1 : coverage;
    }
}
