using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Distribution;

/// <summary>Changes to page trees, noted in order on one machine to be made on another.</summary>
internal sealed class SlotChanges : ISlotSink
{
    /// <summary>With no slot, the area is cleared.</summary>
    private readonly List<(int Array, PixelRect Area, Slot? Slot)> changes = [];
    private readonly Lock gate = new();

    public static SlotChanges Read(ref ByteReader reader)
    {
        var read = new SlotChanges();
        for (int left = reader.Count(int.MaxValue); left > 0; left--)
        {
            int array = (int)reader.Signed();
            var area = new PixelRect(reader.Signed(), reader.Signed(), reader.Signed(), reader.Signed());
            read.changes.Add((array, area, reader.Byte() == 0 ? null : Slot.Read(ref reader)));
        }

        return read;
    }

    public void Set(int array, long x, long y, Slot slot) => Add(array, new PixelRect(x, y, 1, 1), slot);

    public void Clear(int array, PixelRect area) => Add(array, area, null);

    public void ReplayInto(ISlotSink sink)
    {
        foreach (var (array, area, slot) in changes)
        {
            if (slot is null)
            {
                sink.Clear(array, area);
            }
            else
            {
                sink.Set(array, area.X, area.Y, slot.Value);
            }
        }
    }

    /// <summary>Puts other pages in place of the slots' own. False if one has none.</summary>
    public bool TryRelocate(Func<PageRef, PageRef?> find)
    {
        for (int i = 0; i < changes.Count; i++)
        {
            if (changes[i] is (var array, var area, { } slot))
            {
                if ((Moved(slot.Primary), Moved(slot.Secondary)) is not ({ } primary, { } secondary))
                {
                    return false;
                }

                changes[i] = (array, area, new Slot(primary, secondary, slot.Tag));
            }
        }

        return true;

        PageRef? Moved(PageRef page) => page.IsEmpty ? page : find(page);
    }

    public void Write(ByteWriter writer)
    {
        writer.Unsigned((ulong)changes.Count);
        foreach (var (array, area, slot) in changes)
        {
            writer.Signed(array);
            writer.Rect(area);
            writer.Byte(slot is null ? (byte)0 : (byte)1);
            slot?.Write(writer);
        }
    }

    private void Add(int array, PixelRect area, Slot? slot)
    {
        lock (gate)
        {
            changes.Add((array, area, slot));
        }
    }
}
