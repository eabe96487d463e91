using System.Runtime.InteropServices;
using Google.Protobuf;
using TileEngine.Serving;

namespace TileEngine.GrpcApi.Services;

/// <summary>A block of raw samples in the forms that messages carry.</summary>
/// <param name="Data">The samples.</param>
/// <param name="Coverage">Empty when all pixels are opaque.</param>
/// <param name="Gaps">A bit for each sample; empty when there are none.</param>
internal sealed record RawPixels(Answer Data, ByteString Coverage, ByteString Gaps)
{
    public static RawPixels Of(Raster raster, ServerSettings settings)
    {
        var coverage = raster.IsOpaque ? ByteString.Empty : ByteString.CopyFrom(MemoryMarshal.AsBytes(raster.Coverage));
        var flags = raster.Gaps;
        byte[] bits = new byte[(flags.Length + 7) / 8];
        for (int i = 0; i < flags.Length; i++)
        {
            bits[i / 8] |= (byte)(flags[i] ? 1 << (i % 8) : 0);
        }

        return new(Answer.Spool(raster.Bytes.ToArray(), settings), coverage, UnsafeByteOperations.UnsafeWrap(bits));
    }

    /// <summary>The bits of some of the samples, from bit 0 on; empty if none of them is a gap.</summary>
    public ByteString GapsOf(int first, int count)
    {
        var all = Gaps.Span;
        byte[] bits = new byte[all.IsEmpty ? 0 : (count + 7) / 8];
        for (int i = 0, from = first; i < count && !all.IsEmpty; i++, from++)
        {
            bits[i / 8] |= (byte)(((all[from / 8] >> (from % 8)) & 1) << (i % 8));
        }

        return bits.AsSpan().ContainsAnyExcept((byte)0) ? UnsafeByteOperations.UnsafeWrap(bits) : ByteString.Empty;
    }
}
