using System.Buffers;
using System.Collections.Concurrent;
using System.Numerics;
using FASTER.core;
using Session = FASTER.core.ClientSession<
    FASTER.core.SpanByte, FASTER.core.SpanByte, FASTER.core.SpanByte, FASTER.core.SpanByteAndMemory,
    FASTER.core.Empty, FASTER.core.SpanByteFunctions<FASTER.core.Empty>>;

namespace TileEngine.Serving.Caching;

/// <summary>A FasterKV of encoded tiles on a ring of disk; the oldest go first. Thread-safe.</summary>
internal sealed unsafe class TileLog : IDisposable
{
    public const int PageBits = 19, PageBytes = 1 << PageBits;

    /// <summary>A bucket of the index holds seven entries, and a tile is seldom under a few kilobytes.</summary>
    private const int BytesPerBucket = 32 << 10;

    private readonly RingDevice device;
    private readonly FasterKV<SpanByte, SpanByte> tiles;
    private readonly ConcurrentQueue<Session> sessions = new();
    private readonly long liveBytesMax;

    public TileLog(ScratchFile file, long bytesMax)
    {
        device = new RingDevice(file, bytesMax);
        liveBytesMax = bytesMax - (2 * PageBytes);
        tiles = new FasterKV<SpanByte, SpanByte>(
            (long)BitOperations.RoundUpToPowerOf2((ulong)(bytesMax / BytesPerBucket)),
            new LogSettings
            {
                LogDevice = device,
                PageSizeBits = PageBits,
                MemorySizeBits = PageBits + 2,
                SegmentSizeBits = RingDevice.SegmentBits,
                MutableFraction = 0.5,
            });
    }

    public string? Fault => device.Fault;

    public byte[]? Find(UInt128 key)
    {
        var session = Borrow();
        var (name, input, output) =
            (SpanByte.FromPointer((byte*)&key, sizeof(UInt128)), default(SpanByte), default(SpanByteAndMemory));
        var status = session.Read(ref name, ref input, ref output);
        if (status.IsPending)
        {
            session.CompletePendingWithOutputs(out var completed, wait: true);
            using (completed)
            {
                (status, output) = completed.Next() ? (completed.Current.Status, completed.Current.Output) : default;
            }
        }

        sessions.Enqueue(session);
        using IMemoryOwner<byte>? memory = output.Memory;
        return status.Found && memory is not null ? memory.Memory.Span[..output.Length].ToArray() : null;
    }

    public void Add(UInt128 key, byte[] bytes)
    {
        var session = Borrow();
        fixed (byte* start = bytes)
        {
            var (name, value) = (SpanByte.FromPointer((byte*)&key, sizeof(UInt128)), SpanByte.FromPointer(start, bytes.Length));
            session.Upsert(ref name, ref value);
        }

        sessions.Enqueue(session);
        long oldest = (tiles.Log.TailAddress - liveBytesMax) & -PageBytes;
        if (oldest > tiles.Log.BeginAddress)
        {
            tiles.Log.ShiftBeginAddress(oldest);
        }
    }

    public void Dispose()
    {
        while (sessions.TryDequeue(out var session))
        {
            session.Dispose();
        }

        tiles.Dispose();
        device.Dispose();
    }

    private Session Borrow() => sessions.TryDequeue(out var idle)
        ? idle
        : tiles.For(new SpanByteFunctions<Empty>()).NewSession<SpanByteFunctions<Empty>>();
}
