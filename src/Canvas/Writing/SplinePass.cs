using System.Collections.Concurrent;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// Applies a foreground to a B-spline pyramid. The transform is linear, so only the change is analysed, and its details
/// are added to the stored ones. A node needs its neighbours' change too, so the pass goes level by level, with each
/// level's change in a scratch file.
/// </summary>
/// <param name="context">The pyramid and where the result goes.</param>
/// <param name="foreground">Null to raise the top of the pyramid.</param>
internal sealed class SplinePass(WriteContext context, Foreground? foreground)
{
    /// <summary>
    /// Where most bytes are: fresh opaque integers on the finest levels. Their rounding noise stays far under a half.
    /// </summary>
    private const double FreshStep = 1.0 / 32;

    /// <summary>Fine enough that the noise of many edits, or division by a small coverage, does no harm.</summary>
    private const double FineStep = 1.0 / (1 << 13);

    private const double AlphaStep = 1.0 / (1 << 26);
    private const int FloatBits = 27;
    private readonly NodeWriter nodes = new(context);

    private Pyramid Old => context.Old;

    private PyramidShape Shape => Old.Shape;

    private Transform Transform => Shape.Transform;

    private bool IsUniform => foreground?.Classify(Shape.Bounds.Coarser(foreground.Level)) == Cover.Uniform;

    private int FirstLevel => foreground is null || IsUniform ? Shape.Top : foreground.Level;

    /// <summary>The tiles to change on the first level, in Z order.</summary>
    public IEnumerable<TileAddress> Leaves()
    {
        if (foreground is null)
        {
            return Old.NodesAt(Shape.Top).Select(node => node.Address);
        }

        var tops = Shape.Domain(Shape.Top).Inflate(PixelRect.TileSize / 4).Tiles().Cells()
            .Select(cell => new TileAddress(Shape.Top, cell.X, cell.Y));
        return IsUniform ? tops : tops.SelectMany(Descend);
    }

    public void Run()
    {
        int level = FirstLevel;
        List<TileAddress> pass = [.. Leaves()];
        var step = context.Progress("writing", (pass.Count * 7L / 3) + (2 * (context.Top - level)));
        var children = new ConcurrentDictionary<TileAddress, NodeTag>();
        var changed = foreground is null || IsUniform ? Shape.Domain(level) : Felt(foreground.Area);
        using var samples = new SplineSamples(Old, context.Job.ScratchFolder);
        var change = new PlaneSpill(context.Job.ScratchFolder, Shape.Planes, 8);
        try
        {
            ForEach(pass, step, address => Stamp(address, change, samples, children));
            for (; level <= context.Top; level++)
            {
                var written = new ConcurrentDictionary<TileAddress, NodeTag>();
                using var finer = change;
                change = new PlaneSpill(context.Job.ScratchFolder, Shape.Planes, 7);
                ForEach(pass, step, address => written[address] = Write(address, finer, change, samples, children));
                changed = foreground is null
                    ? Shape.Domain(level + 1)
                    : changed.Coarser(1).Inflate(Transform.Lattice.Scheme.Reach + 1);
                pass = [.. pass.Select(address => address.Parent)
                    .Union(change.Places.SelectMany(place => Feeling(level + 1, place.Intersect(changed))))];
                children = written;
            }
        }
        finally
        {
            change.Dispose();
        }
    }

    private void ForEach(List<TileAddress> addresses, Action step, Action<TileAddress> body) =>
        context.ForEach(addresses, addresses.Count, address =>
        {
            body(address);
            step();
        });

    private IEnumerable<TileAddress> Descend(TileAddress address)
    {
        context.Job.Cancellation.ThrowIfCancellationRequested();

        // Tiles whose details reach a changed sample lie within a quarter tile of it.
        var near = address.Pixels.Coarser(FirstLevel - address.Level).Inflate(PixelRect.TileSize / 4);
        near = address.Level == FirstLevel ? Transform.FieldWindow(address).Inflate(1) : near;
        bool isFelt = near.Intersects(Shape.Domain(FirstLevel))
            && foreground!.Classify(BasisSampler.Clamp(near, Shape.Bounds.Coarser(FirstLevel))) != Cover.None;
        return !isFelt ? [] : address.Level == FirstLevel
            ? [address]
            : Enumerable.Range(0, 4).Select(address.Child).SelectMany(Descend);
    }

    /// <summary>A foreground that reaches the bounds is carried on past them.</summary>
    private PixelRect Felt(PixelRect area) => area.Inflate(Transform.Spread + 1);

    /// <summary>The nodes whose details depend on a rectangle of samples.</summary>
    private IEnumerable<TileAddress> Feeling(int level, PixelRect area) => area.IsEmpty
        ? []
        : area.Inflate(PixelRect.TileSize / 4).Tiles().Cells().Select(cell => new TileAddress(level, cell.X, cell.Y))
            .Where(address => Transform.FieldWindow(address).Intersects(area));

    private void Stamp(
        TileAddress address, PlaneSpill change, SplineSamples samples, ConcurrentDictionary<TileAddress, NodeTag> children)
    {
        var window = Transform.TileWindow(address);
        var stamp = IsUniform ? foreground!.Uniform : foreground?.Render(Old, window);
        if (stamp is not null)
        {
            var old = Old.NodeAt(address).Tile;
            var inside = Transform.Inside(Shape.Bounds, address.Level, window);
            var tile = stamp.Apply(() => old, inside);
            samples.NoteStamp(address, stamp, tile, inside);
            var part = address.Pixels.Intersect(Shape.Domain(address.Level));
            var difference = tile.Pairwise(old, (after, before) => after.Minus(before).Crop(window, part).Simplified());
            change.Put(address.X, address.Y, PlaneMath.Assemble(address.Pixels, Shape.Planes, [(difference, part)]));
        }

        foreach (var (quarter, tag) in nodes.DeferBeneath(address, stamp).Index())
        {
            children[address.Child(quarter)] = tag;
        }
    }

    private NodeTag Write(
        TileAddress address, PlaneSpill finer, PlaneSpill coarser, SplineSamples samples,
        ConcurrentDictionary<TileAddress, NodeTag> written)
    {
        var slot = Old.SlotAt(address);
        var pending = address.Level > Shape.Top
            ? Pending.Nothing(Shape.Bands)
            : Old.PendingAt(address, slot, Old.Inherited(Old.NodeAt(address.Parent), address));
        var field = finer.Read(Transform.FieldWindow(address)).Narrowed(Shape.Bands);
        var details = new NodeDecoder(Old, address, slot, pending).SplineDetails().Widened(field.Length);
        var lows = new Plane[details.Length];
        bool isFresh = details.AreAll(0) && field[^1].IsWhole && address.Level == FirstLevel;
        int side = Transform.PageSide;
        PixelRect lowBand = new(0, 0, side, side), allBands = lowBand with { Height = 4 * side };
        for (int band = 0; band < details.Length; band++)
        {
            var (low, added) = Transform.Analyse(field.At(band));
            if (foreground is null && address.Level == Shape.Top)
            {
                // The old top's low band moves up to the levels that are added.
                low = details[band].Crop(allBands, lowBand);
                added = Plane.Assemble(allBands, [new PlacedPlane(low.Times(-1), lowBand)]);
            }

            details[band] = details[band].Plus(added)
                .Plus(address.Level == context.Top ? Plane.Assemble(allBands, [new PlacedPlane(low, lowBand)]) : Plane.Zero);
            lows[band] = low.Crop(Transform.Apron, Transform.Apron, TileAddress.Half, TileAddress.Half).Simplified();
        }

        coarser.Put(address.X, address.Y, lows);
        using var page = new ByteWriter();
        details = details.Narrowed(Shape.Bands);
        double[] steps = [.. details.Select((plane, band) => Step(band, field.At(band), plane, isFresh))];
        SplinePage.Write(page, new PixelPlanes(Shape.Bands, details, samples.After(address, finer)), side, steps);
        NodeTag[] children = [.. Enumerable.Range(0, 4).Select(address.Child)
            .Select(child => written.TryGetValue(child, out var tag) ? tag : nodes.Defer(child))];
        return nodes.Write(address, page.Written, children);
    }

    private double Step(int band, Plane change, Plane details, bool isFresh) =>
        band >= Shape.Bands ? AlphaStep
        : Shape.Format.Type.IsFloat() ? FloatStep(Math.Max(change.Magnitude(), details.Magnitude()))
        : isFresh ? FreshStep
        : FineStep;

    private static double FloatStep(double magnitude) =>
        Math.ScaleB(1, magnitude == 0 ? 0 : Math.Max(-800, Math.ILogB(magnitude) + 1 - FloatBits));
}
