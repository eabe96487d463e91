using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Pages.Lossy;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Tree;

/// <summary>Makes one node's tile from its page, its quarter of the parent, and all that is pending over it.</summary>
internal sealed class NodeDecoder(Pyramid image, TileAddress address, Slot slot, Pending pending)
{
    private const int Side = PixelRect.TileSize;

    /// <inheritdoc cref="PagePlanes.AsBytes"/>
    public bool AsBytes { get; init; }

    /// <summary>Whether to set <see cref="Step"/>.</summary>
    public bool KeepsStep { get; init; }

    /// <summary>How the tile came from its parent, if a map and a page were all that it took.</summary>
    public HaarStep? Step { get; private set; }

    private ImageFormat Format => image.Shape.Format;

    private Transform Transform => image.Shape.Transform;

    private bool ShowsPage => !slot.Primary.IsEmpty && !pending.HidesDetail;

    /// <summary>Decodes a page of details or of samples, only to see that it is sound.</summary>
    public static PixelPlanes Check(ref ByteReader page, PyramidShape shape)
    {
        var planes = new PagePlanes(page.ReadPlaneCount(shape.Bands));
        return shape.Format.Basis != Basis.Haar ? new(shape.Bands, SplinePage.Read(ref page, planes, shape.Transform.PageSide))
            : page.TryTake(PageKind.Samples) ? SamplePage.Read(ref page, shape.Bands, planes)
            : new PixelPlanes(shape.Bands, ReadDetails(ref page, shape.Bands, planes, null));
    }

    /// <summary>The tile as its page has it, or null if the page holds differences from a parent.</summary>
    public PixelPlanes? TryReadSamples() => image.Pages.Read(slot.Primary, (ref page) =>
    {
        var planes = image.PlanesOf(ref page);
        return page.TryTake(PageKind.Samples) ? SamplePage.Read(ref page, Format.Bands, planes) : null;
    });

    /// <param name="above">The node's quarter of its parent. The result shares no array with it.</param>
    public PixelPlanes Tile(PixelPlanes above)
    {
        if (Format.Basis != Basis.Haar)
        {
            return Synthesize(above, ReadSplinePage());
        }

        if (!ShowsPage)
        {
            var magnified = Synthesize(above, Plane.Repeat(Plane.Zero, Format.Bands + 1));
            return above.Samples is null ? magnified : Under(magnified, above).FromParent();
        }

        return image.Pages.Read(slot.Primary, (ref page) => HaarTile(ref page, above));
    }

    /// <summary>The tile, if a parent is given; else the offsets from it.</summary>
    private static Plane[] ReadDetails(ref ByteReader page, int bands, PagePlanes planes, Plane[]? parent) =>
        page.TryTake(PageKind.Lossy) ? LossyPage.Read(ref page, bands, planes, parent)
        : parent is null ? HaarPageReader.ReadOffsets(ref page, planes)
        : HaarPageReader.ReadTile(ref page, planes, parent);

    private static Plane Offsets(Plane tile, Plane parent)
    {
        if (tile.IsConstant)
        {
            return tile.Minus(parent);
        }

        double[] phases = Plane.Allocate<double>(Side * Side);
        Polyphase.Split<double>(tile.As<double>(phases.Length), Side, phases);
        return new Plane(phases, Side / 2).Minus(parent);
    }

    private PixelPlanes HaarTile(ref ByteReader page, PixelPlanes above)
    {
        var planes = image.PlanesOf(ref page) with { AsBytes = AsBytes };
        if (page.TryTake(PageKind.Samples))
        {
            var stored = SamplePage.Read(ref page, Format.Bands, planes);
            return pending.IsNothing ? stored : EditedSamples(stored, above);
        }

        return pending.IsNothing && above.Planes.Length <= planes.Count
            ? new PixelPlanes(Format.Bands, ReadDetails(ref page, Format.Bands, planes, above.Planes.Widened(planes.Count)))
            : Synthesize(above, ReadDetails(ref page, Format.Bands, planes, null));
    }

    /// <summary>The samples' details are what they add to the parent that they had when they were written.</summary>
    private PixelPlanes EditedSamples(PixelPlanes stored, PixelPlanes above)
    {
        var oldParent = SampleParents.Of(stored, SampleRules.Of(Format));
        var edited = Under(Synthesize(above, stored.Planes.Pairwise(oldParent.Planes, Offsets)), above);
        return SampleTiles.Premultiply(edited.Samples(stored), edited.Coverages(stored));
    }

    private Plane[] ReadSplinePage() => ShowsPage
        ? image.Pages.Read(slot.Primary, (ref page) => SplinePage.Read(ref page, image.PlanesOf(ref page), Transform.PageSide))
        : PixelPlanes.Empty(Format.Bands).Planes;

    private PendingSamples Under(PixelPlanes computed, PixelPlanes above) =>
        new(SampleRules.Of(Format), Magnified(), computed, above.FindSamples().Map(SampleTiles.Doubled));

    private Pending Magnified() =>
        pending.Map(plane => Transform.Synthesize(plane, Plane.Zero, Transform.PageSide, address.Level));

    private Plane[] WithPending(Plane[] stored)
    {
        var details = pending.IsNothing ? stored : pending.Apply(stored).Widened(pending.PlaneCount);
        foreach (var (source, amplitude) in pending.Inks)
        {
            var bands = InkBands.Details(image, source, address);
            for (int i = 0; i < details.Length; i++)
            {
                details[i] = PlaneMath.MultiplyAdd(amplitude.At(i), bands.At(i), details[i]);
            }

            Plane.Recycle([.. bands.Except(details)]);
        }

        return details;
    }

    private PixelPlanes Synthesize(PixelPlanes above, Plane[] stored)
    {
        if (Format.Basis == Basis.Haar && pending.Inks.Length == 0)
        {
            var step = new HaarStep(stored, pending, Transform.PageSide);
            var planes = step.Apply(above.Planes, AsBytes && !Format.HasSamplePages);
            Step = KeepsStep && !pending.IsNothing && !Format.HasSamplePages ? step : null;
            Plane.Recycle(Step is null ? stored : []);
            return new PixelPlanes(Format.Bands, planes);
        }

        var details = WithPending(stored).Widened(above.Planes.Length);
        var tile = new Plane[details.Length];
        for (int i = 0; i < tile.Length; i++)
        {
            tile[i] = Transform.Synthesize(above.Planes.At(i), details[i], Transform.PageSide, address.Level);

            // Details have four squares; a shorter plane is a map's own, standing in for details that are all 1.
            bool isSpent = details[i].Length == 4 * Transform.PageSide * Transform.PageSide
                && Array.LastIndexOf(details, details[i]) == i;
            Plane.Recycle(isSpent ? [details[i]] : []);
        }

        return new PixelPlanes(Format.Bands, tile);
    }
}
