using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Attached;

/// <summary>Changes the tables of a new version: see <see cref="Attachments"/>. Thread-safe.</summary>
internal sealed class AttachmentEditor(DraftArrays arrays, SegmentWriter segments)
{
    /// <summary>An empty page empties the cell.</summary>
    public void Set(int table, long x, long y, ReadOnlySpan<byte> page) =>
        arrays.Set(Attachments.FirstArray + table, x, y, new Slot(segments.Append(page)));

    public void Write(int table, long x, long y, Action<ByteWriter> write)
    {
        using var writer = new ByteWriter();
        write(writer);
        Set(table, x, y, writer.Written);
    }

    /// <summary>0 empties the cell.</summary>
    public void SetNumber(int table, long x, long y, int number) =>
        arrays.Set(Attachments.FirstArray + table, x, y, new Slot(default, Tag: number));

    public void Clear(int table, PixelRect area) => arrays.Clear(Attachments.FirstArray + table, area);
}
