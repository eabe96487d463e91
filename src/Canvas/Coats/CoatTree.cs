using System.IO.Hashing;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Coats;

/// <summary>
/// Reads the coats of an image. They have a tree of their own, with the same addresses as the ground's. A node's list starts
/// with the coats and patches that are local, which apply to its own tile alone; the rest are passed down. A write makes the
/// coats on its path local and hands them to the children, so a coarser coat is always the newer one. Thread-safe.
/// </summary>
internal sealed class CoatTree(Pyramid image)
{
    /// <summary>Its number as a pyramid, after those of the brushes.</summary>
    public const int Number = ImageState.BrushesMax + 1;

    /// <summary>For its slots. Its pages are not a pyramid's.</summary>
    public Pyramid Index { get; } = image with { Shape = image.Shape with { Number = Number } };

    /// <summary>Whether a list of one, which has no second page, is local.</summary>
    public static bool IsLoneCoatLocal(NodeTag tag) => tag.HasChildren;

    public CoatNode NodeAt(TileAddress address) => image.HasCoats ? Find(address, isParent: false) : CoatNode.Bare;

    /// <summary>All that lies over a tile, oldest first.</summary>
    public ICoat[] Over(TileAddress address)
    {
        var node = NodeAt(address);
        return node.Tag.Exists ? [.. LocalAt(address), .. node.Coats] : [.. node.Coats];
    }

    public ICoat[] LocalAt(TileAddress address) => Read(address, Index.SlotAt(address), local: true);

    /// <summary>A tile's pixels under some coats. The ground is not asked for if they hide it.</summary>
    public PixelPlanes Apply(ICoat[] coats, TileAddress address, Func<PixelPlanes> findGround) =>
        Apply(coats, address, findGround, address.Pixels);

    /// <summary>The same for a part of the tile.</summary>
    public PixelPlanes Apply(ICoat[] coats, TileAddress address, Func<PixelPlanes> findGround, PixelRect part)
    {
        int hiding = Array.FindLastIndex(coats, coat => coat.Hides(address));
        var pixels = hiding < 0 ? findGround().Crop(address.Pixels, part) : PixelPlanes.Empty(image.Shape.Bands);
        return coats.Skip(hiding)
            .Aggregate(pixels, (under, coat) => PlaneScope.Run(() => coat.ApplyTo(under, image, address.Level, part)));
    }

    /// <summary>A node's own coats, and over them what it has of its parent's.</summary>
    public Coat[] Inherit(TileAddress address, Slot slot, Coat[] above)
    {
        Coat[] inherited = [.. above.Select(coat => coat.Within(address)).OfType<Coat>()];
        bool isHidden = Array.Exists(inherited, coat => coat.Hides(address));
        Coat[] own = isHidden ? [] : [.. Read(address, slot, local: false).Cast<Coat>()];
        return inherited.Aggregate(own, new CoatStack(image, address).Add);
    }

    private CoatNode Find(TileAddress address, bool isParent)
    {
        if (address.Level > image.Shape.Top)
        {
            return CoatNode.Bare;
        }

        var key = new NodeKey(image.Id, Number, address);
        if (image.Cache.TryGet<CoatNode>(key, out var node))
        {
            return node;
        }

        var parent = Find(address.Parent, isParent: true);
        var slot = parent.Tag.HasChildren || address.Level == image.Shape.Top ? Index.SlotAt(address) : default;
        node = new CoatNode(Inherit(address, slot, parent.Coats), NodeTag.Of(slot));
        if (!node.IsBare)
        {
            image.Cache.Add(key, node, isParent);
        }

        return node;
    }

    /// <summary>The first of a node's list has the first page to itself. The second page has the rest.</summary>
    private ICoat[] Read(TileAddress address, Slot slot, bool local)
    {
        if (slot.Primary.IsEmpty)
        {
            return [];
        }

        var implied = new CoatList([], IsLoneCoatLocal(NodeTag.Of(slot)) ? 1 : 0);
        var rest = slot.Secondary.IsEmpty ? implied : ReadPage(slot.Secondary, Recall);
        bool wantsFirst = local == rest.LocalCount > 0;
        var first = wantsFirst ? ReadPage(slot.Primary, Decode).Coats.Select(coat => WithOrigin(coat, address)) : [];
        int split = Math.Max(0, rest.LocalCount - 1);
        var coats = first.Concat(local ? rest.Coats[..split] : rest.Coats[split..]);
        return [.. coats.Select(coat => Fitted(coat, address, local)).OfType<ICoat>()];
    }

    private CoatList ReadPage(PageRef page, Func<ReadOnlySpan<byte>, ICoat> decode) =>
        image.Pages.Read(page, (ref reader) => CoatPage.Read(ref reader, decode));

    private ICoat Decode(ReadOnlySpan<byte> bytes) => CoatPage.Decode(bytes, image.Shape.Format, image.WantedBands);

    /// <summary>Each stroke rewrites a second page with one coat more, so coats are cached by their bytes.</summary>
    private ICoat Recall(ReadOnlySpan<byte> bytes)
    {
        var format = image.Shape.Format;
        var key = new NodeKey(new Guid(XxHash128.Hash(bytes)), Number, new(format.Bands, (long)format.Type, (long)format.Basis));
        if (image.Cache.TryGet<CoatNode>(key, out var known))
        {
            return known.Coats[0];
        }

        var decoded = Decode(bytes);
        if (decoded is Coat coat && (image.WantedBands is null || coat.Effect is not PictureEffect))
        {
            decoded = coat = coat with { Coded = bytes.ToArray() };
            image.Cache.Add(key, CoatNode.Bare with { Coats = [coat] }, isParent: true);
        }

        return decoded;
    }

    private static ICoat WithOrigin(ICoat coat, TileAddress address) =>
        coat is Coat edit ? edit with { Origin = address } : (Patch)coat with { Origin = address };

    private static ICoat? Fitted(ICoat coat, TileAddress address, bool local) => coat switch
    {
        Coat edit when edit.Level >= address.Level => edit.Within(address),
        Patch patch when local && address.Pixels.Contains(patch.Area) => patch,
        _ => throw new TileEngineException(FailureKind.Damaged, $"a coat over {address} is out of place"),
    };
}
