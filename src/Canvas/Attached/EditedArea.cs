using TileEngine.Storage;

namespace TileEngine.Canvas.Attached;

/// <summary>Where an edit changed pixels without bringing the image's attachments up to date.</summary>
/// <param name="Area">On level 0.</param>
/// <param name="Version">That the edit made.</param>
/// <param name="BroughtPixels">True if it laid down pixels from elsewhere, as opposed to painting or adjusting.</param>
internal readonly record struct EditedArea(PixelRect Area, long Version, bool BroughtPixels)
{
    /// <summary>Past this, neighbours are merged, which only ever claims more.</summary>
    public const int CountMax = 32;

    public static EditedArea Read(ref ByteReader reader) => new(reader.Rect(), (long)reader.Unsigned(), reader.Count(1) == 1);

    public void Write(ByteWriter writer)
    {
        writer.Rect(Area);
        writer.Unsigned((ulong)Version);
        writer.Unsigned(BroughtPixels ? 1UL : 0);
    }

    /// <summary>Adds this to a list, and keeps the list short.</summary>
    public void AddTo(List<EditedArea> earlier)
    {
        var added = this;
        earlier.RemoveAll(other => other.BroughtPixels == added.BroughtPixels && added.Implies(other));
        earlier.Add(added);
        if (earlier.Count <= CountMax)
        {
            return;
        }

        var pairs = from later in Enumerable.Range(0, earlier.Count)
                    from first in Enumerable.Range(0, later)
                    where earlier[first].BroughtPixels == earlier[later].BroughtPixels
                    select (First: first, Later: later);
        var (merged, kept) = pairs.MinBy(pair => earlier[pair.First].Area.WasteWith(earlier[pair.Later].Area));
        var (a, b) = (earlier[merged], earlier[kept]);
        earlier[kept] = b with { Area = a.Area.Union(b.Area), Version = Math.Max(a.Version, b.Version) };
        earlier.RemoveAt(merged);
    }

    private bool Implies(EditedArea other) => Version >= other.Version && Area.Contains(other.Area);
}
