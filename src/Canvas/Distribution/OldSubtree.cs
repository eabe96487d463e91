using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Distribution;

/// <summary>
/// All that a pass over one subtree can see of the image before it: the pages in the subtree, and what its ancestors hand down.
/// An edit elsewhere rewrites the ancestors, and leaves both as they were.
/// </summary>
internal sealed class OldSubtree(Pyramid image, TileAddress root)
{
    private Dictionary<(int Length, ulong Checksum), PageRef> Pages => field ??= Arrays
        .SelectMany(array => Elements(array.Value, PyramidShape.OfArray(array.Key).Level))
        .SelectMany(entry => (PageRef[])[entry.Slot.Primary, entry.Slot.Secondary])
        .DistinctBy(page => (page.Length, page.Checksum)).ToDictionary(page => (page.Length, page.Checksum));

    private IEnumerable<KeyValuePair<int, PageRef>> Arrays =>
        image.Arrays.Where(array => PyramidShape.OfArray(array.Key).Number is 0 or CoatTree.Number).OrderBy(array => array.Key);

    /// <summary>The page with the same bytes, in the subtree or above it. It may lie in another segment.</summary>
    public PageRef? FindCopyOf(PageRef page) => Pages.TryGetValue((page.Length, page.Checksum), out var copy) ? copy : null;

    /// <summary>By what the pages hold, and not by where they lie.</summary>
    /// <param name="work">Goes into it too.</param>
    public UInt128 Digest(string work)
    {
        using var seen = new ByteWriter();
        seen.Text($"{work} {root} {image.Shape} {image.SplineGround}");
        bool mayHaveInk = WritePages(seen) | WriteGroundAbove(seen) | WriteCoatsAbove(seen);
        seen.Text(mayHaveInk ? string.Concat(image.Brushes) : "");
        return XxHash128.HashToUInt128(seen.Written);
    }

    /// <summary>By its values, since the same ones come in another form after an edit beside them.</summary>
    private static void Write(ByteWriter seen, Plane[] planes)
    {
        seen.Signed(planes.Length);
        foreach (var plane in planes)
        {
            using var values = new Scratch<double>(plane.IsConstant ? 1 : plane.Length);
            plane.CopyTo(0, values.Span);
            var bits = MemoryMarshal.Cast<double, long>(values.Span);
            seen.Fixed(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(bits.ContainsAnyExcept(bits[0]) ? bits : bits[..1])));
        }
    }

    private IEnumerable<IndexEntry> Elements(PageRef array, int level) =>
        image.Pages.Elements(array, new PixelRect(root.X, root.Y, 1, 1).Coarser(level - root.Level));

    /// <summary>This and the next two return whether there may be ink in what they wrote.</summary>
    private bool WritePages(ByteWriter seen)
    {
        bool mayHaveInk = false;
        foreach (var (array, index) in Arrays)
        {
            var (number, level) = PyramidShape.OfArray(array);
            foreach (var (x, y, slot) in level <= root.Level ? Elements(index, level) : [])
            {
                long[] entry = [array, x, y, slot.Tag, (long)slot.Primary.Checksum, (long)slot.Secondary.Checksum];
                seen.Fixed(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(entry.AsSpan())));
                mayHaveInk |= number == CoatTree.Number || !slot.Secondary.IsEmpty;
            }
        }

        return mayHaveInk;
    }

    private bool WriteGroundAbove(ByteWriter seen)
    {
        if (image.Shape.Format.Basis != Basis.Haar)
        {
            // Nothing writes such a ground.
            Arrays.Where(array => PyramidShape.OfArray(array.Key).Number == 0).ToList().ForEach(array => array.Value.Write(seen));
            return image.SplineGround is not null;
        }

        var parent = image.NodeAt(root.Parent);
        var (quarter, pending) = (image.QuarterOf(parent, root.Quarter), image.Inherited(parent, root));
        seen.Byte(Convert.ToByte(parent.IsComputed));
        Array.ForEach([quarter.Planes, quarter.Samples ?? [], pending.Scale, pending.Tint], planes => Write(seen, planes));
        foreach (var ink in pending.Inks)
        {
            ink.Source.Write(seen);
            Write(seen, ink.Amplitude);
        }

        return pending.Inks.Length > 0;
    }

    private bool WriteCoatsAbove(ByteWriter seen)
    {
        Coat[] coats = [.. new CoatTree(image).NodeAt(root.Parent).Coats.Select(coat => coat.Within(root)).OfType<Coat>()];
        CoatPage.Write(seen, new CoatList([.. coats], LocalCount: 0), image.Shape.Format);
        return coats.Length > 0;
    }
}
