using TileEngine.Canvas.Planes;
using TileEngine.Storage;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>Where a page lies in its pyramid.</summary>
internal readonly record struct PagePlace(int Level, bool IsTop);

/// <summary>Splits a tile into a lossy page and its quarter of the parent tile.</summary>
internal sealed class LossyPageWriter(int bands, PagePlace place, Leeway leeway)
{
    /// <summary>Returns the parent's quarter, and what may be lost of it. A flat tile needs no page.</summary>
    /// <param name="page">Gets the page.</param>
    /// <param name="tile">Premultiplied.</param>
    /// <param name="old">The page that this one replaces. It is of use only if some pixel is held.</param>
    public (PixelPlanes Quarter, Leeway Leeway) Write(ByteWriter page, Plane[] tile, ByteReader old)
    {
        if (!Array.TrueForAll(tile, plane => plane.Magnitude() <= ExactBlocks.ColourMax))
        {
            throw TileEngineException.Limit("the change makes values too large to store");
        }

        int start = page.Length, oldPlanes = old.ReadPlaneCount(bands), index = 0;
        bool hasOld = old.TryTake(PageKind.Lossy), isFlat = true;
        var parent = new Plane[tile.Length];
        short[] held = Plane.Zero.As<short>(Square);
        page.Begin(PageKind.Lossy, tile.Length, bands);
        foreach (var (own, coverages) in LossyPage.Layout(bands, tile.Length))
        {
            using var before = hasOld && own.Length > 0 ? new BandGroup(own.Length) : null;
            before?.Read(ref old, oldPlanes > bands + 1 ? own.Length : 1, wantsCodes: true);
            using var builder = new GroupBuilder(Pick(own), Pick(coverages), own.Length > 0 ? leeway.Held : Plane.Zero, held);
            double step = own.Length > 0 ? leeway.Coarseness?.StepOf(index++) ?? 1 : 1;
            foreach (var (plane, number) in builder.Build(step, before, place).Zip([.. own, .. coverages]))
            {
                parent[number] = plane;
            }

            builder.Group.Write(page);
            isFlat &= builder.Group.IsFlat;
        }

        // New pixels keep their page even if no detail survives, since it tells on which level the picture lies.
        isFlat &= leeway.Coarseness is null || Array.TrueForAll(tile, plane => plane.IsConstant);
        page.Length = isFlat ? start : page.Length;
        return (new PixelPlanes(bands, parent), leeway with { Held = new Plane(held, Side).Settled() });

        Plane[] Pick(int[] numbers) => Array.ConvertAll(numbers, number => tile[number]);
    }
}
