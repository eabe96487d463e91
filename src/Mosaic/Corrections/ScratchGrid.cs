using System.Runtime.InteropServices;
using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Corrections;

/// <summary>Makes grids in memory while that lasts, then in a scratch file. Both kinds give the same numbers.</summary>
internal sealed class GridAllocator(long memoryBytes, string? folder) : IDisposable
{
    private readonly ScratchFile file = new(folder);
    private long room = memoryBytes;

    public Grid Allocate(int width, int height)
    {
        long bytes = (width + 2L) * height * sizeof(float);
        if (bytes > Math.Min(int.MaxValue, Math.Max(room, 2 * ScratchGrid.StripBytes)))
        {
            return new ScratchGrid(file, width, height);
        }

        room -= bytes;
        return new MemoryGrid(width, height);
    }

    public void Dispose() => file.Dispose();
}

/// <summary>A grid on disk, of which two neighbouring strips of rows are in memory.</summary>
internal sealed class ScratchGrid : Grid
{
    public const int StripBytes = 96 << 10;
    private readonly ScratchFile file;
    private readonly long offset;
    private readonly int stripRows;
    private readonly bool[] isOnDisk;
    private readonly Slot[] slots;

    public ScratchGrid(ScratchFile file, int width, int height)
        : base(width, height)
    {
        (this.file, stripRows) = (file, Math.Max(2, StripBytes / (Stride * sizeof(float))));
        isOnDisk = new bool[(height + stripRows - 1) / stripRows];
        slots = [new Slot(new float[stripRows * Stride]), new Slot(new float[stripRows * Stride])];
        offset = file.Reserve((long)isOnDisk.Length * stripRows * Stride * sizeof(float));
    }

    public override ReadOnlySpan<float> Read(int y) => Row(y, loads: true, changes: false);

    public override Span<float> Modify(int y) => Row(y, loads: true, changes: true);

    public override Span<float> Overwrite(int y) => Row(y, loads: false, changes: true);

    private Span<float> Row(int y, bool loads, bool changes)
    {
        var (strip, row) = Math.DivRem(y, stripRows);
        var slot = slots[strip & 1];
        if (slot.Strip != strip)
        {
            var bytes = MemoryMarshal.AsBytes(slot.Cells.AsSpan());
            if (slot.IsChanged)
            {
                file.Write(offset + ((long)slot.Strip * bytes.Length), bytes);
                isOnDisk[slot.Strip] = true;
            }

            if (loads && isOnDisk[strip])
            {
                file.Read(offset + ((long)strip * bytes.Length), bytes);
            }
            else if (loads)
            {
                bytes.Clear();
            }

            (slot.Strip, slot.IsChanged) = (strip, false);
        }

        slot.IsChanged |= changes;
        return slot.Cells.AsSpan(row * Stride, Stride);
    }

    private sealed class Slot(float[] cells)
    {
        public float[] Cells => cells;

        public int Strip { get; set; } = -1;

        public bool IsChanged { get; set; }
    }
}
