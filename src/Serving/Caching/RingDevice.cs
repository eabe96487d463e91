using System.IO.Hashing;
using FASTER.core;

namespace TileEngine.Serving.Caching;

/// <summary>
/// FASTER's endless log in a file of fixed size. FASTER trusts whatever it reads, so every sector is checked against a
/// checksum that stays in memory, and one that fails is handed over as zeros, which FASTER takes for no record.
/// </summary>
internal sealed unsafe class RingDevice(ScratchFile file, long capacityBytes)
    : StorageDeviceBase("tiles", SectorBytes, Devices.CAPACITY_UNSPECIFIED)
{
    public const int SectorBytes = 4096, SegmentBits = 30;

    private readonly ulong[] checksums = new ulong[capacityBytes / SectorBytes];
    private long sectorsWritten;
    private volatile string? fault;

    /// <summary>What went wrong with the file, if anything has.</summary>
    public string? Fault => fault;

    public override void WriteAsync(
        IntPtr sourceAddress, int segmentId, ulong destinationAddress, uint numBytesToWrite,
        DeviceIOCompletionCallback callback, object context)
    {
        var bytes = new ReadOnlySpan<byte>((void*)sourceAddress, (int)numBytesToWrite);
        long first = SectorOf(segmentId, destinationAddress), count = bytes.Length / SectorBytes;
        Volatile.Write(ref sectorsWritten, Math.Max(sectorsWritten, first + count));
        for (int i = 0; i < count; i++)
        {
            checksums[(first + i) % checksums.Length] = Checksum(bytes, first, i);
        }

        try
        {
            int beforeWrap = BytesBeforeWrap(first, bytes.Length);
            file.Write(first % checksums.Length * SectorBytes, bytes[..beforeWrap]);
            file.Write(0, bytes[beforeWrap..]);
        }
        catch (Exception error) when (error is TileEngineException or ArgumentOutOfRangeException)
        {
            // Told of a failure, FASTER would wait for this page for ever.
            fault ??= error.Message;
        }

        callback(0, numBytesToWrite, context);
    }

    public override void ReadAsync(
        int segmentId, ulong sourceAddress, IntPtr destinationAddress, uint readLength, DeviceIOCompletionCallback callback,
        object context)
    {
        var bytes = new Span<byte>((void*)destinationAddress, (int)readLength);
        long first = SectorOf(segmentId, sourceAddress);
        if (!TryRead(first, bytes[..(int)Math.Clamp((Volatile.Read(ref sectorsWritten) - first) * SectorBytes, 0, bytes.Length)]))
        {
            bytes.Clear();

            // A slow reader whose sectors the log has since gone round on has only missed.
            if (first >= Volatile.Read(ref sectorsWritten) - checksums.Length)
            {
                fault ??= "its file is damaged";
            }
        }

        callback(0, readLength, context);
    }

    public override void RemoveSegmentAsync(int segment, AsyncCallback callback, IAsyncResult result) => callback(result);

    public override void Dispose() => file.Dispose();

    private static long SectorOf(int segment, ulong offset) => (((long)segment << SegmentBits) + (long)offset) / SectorBytes;

    private int BytesBeforeWrap(long first, int length) =>
        (int)Math.Min(length, (checksums.Length - (first % checksums.Length)) * SectorBytes);

    private bool TryRead(long first, Span<byte> bytes)
    {
        try
        {
            int beforeWrap = BytesBeforeWrap(first, bytes.Length);
            file.Read(first % checksums.Length * SectorBytes, bytes[..beforeWrap]);
            file.Read(0, bytes[beforeWrap..]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }

        for (int i = 0; i < bytes.Length / SectorBytes; i++)
        {
            if (checksums[(first + i) % checksums.Length] != Checksum(bytes, first, i))
            {
                return false;
            }
        }

        return !bytes.IsEmpty;
    }

    /// <summary>
    /// Of one sector of a run, seeded by its number, so that what an earlier lap of the ring left does not pass.
    /// </summary>
    private static ulong Checksum(ReadOnlySpan<byte> run, long firstSector, int index) =>
        XxHash3.HashToUInt64(run.Slice(index * SectorBytes, SectorBytes), firstSector + index);
}
