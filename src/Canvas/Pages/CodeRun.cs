using System.Runtime.InteropServices;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>Rows of 16-bit codes, in whole groups of <see cref="RiceCoder"/>, packed in whichever way suits them.</summary>
internal static class CodeRun
{
    private enum Packing : byte
    {
        Zeros,
        Rice,
        Zstd,
    }

    public static void Write(ByteWriter writer, ReadOnlySpan<ushort> codes, int width)
    {
        var packing = !codes.ContainsAnyExcept((ushort)0) ? Packing.Zeros : IsRepetitive(codes) ? Packing.Zstd : Packing.Rice;
        writer.Byte((byte)packing);
        if (packing == Packing.Rice)
        {
            RiceCoder.Write(writer, codes, width);
        }
        else if (packing == Packing.Zstd)
        {
            Zstd.WriteTransposed(writer, MemoryMarshal.AsBytes(codes), sizeof(ushort));
        }
    }

    public static void Read(ref ByteReader reader, scoped Span<ushort> codes, int width)
    {
        switch (ReadPacking(ref reader))
        {
            case Packing.Zeros: codes.Clear(); break;
            case Packing.Rice: RiceCoder.Read(ref reader, codes, width); break;
            default: Zstd.ReadTransposed(ref reader, MemoryMarshal.AsBytes(codes), sizeof(ushort)); break;
        }
    }

    /// <summary>Passes over the next run if it is all zeros.</summary>
    public static bool TrySkipZeros(ref ByteReader reader) =>
        reader.Rest.StartsWith((byte)Packing.Zeros) && ReadPacking(ref reader) == Packing.Zeros;

    public static void Skip(ref ByteReader reader, int length)
    {
        switch (ReadPacking(ref reader))
        {
            case Packing.Rice: RiceCoder.Skip(ref reader, length); break;
            case Packing.Zstd: reader.Block(); break;
        }
    }

    private static Packing ReadPacking(ref ByteReader reader)
    {
        var packing = (Packing)reader.Byte();
        ByteReader.Require(packing <= Packing.Zstd, "a band has an unknown packing");
        return packing;
    }

    /// <summary>
    /// Rice spends at least a bit on each value of a group that is not all zero, so drawings and masks go to zstd.
    /// </summary>
    private static bool IsRepetitive(ReadOnlySpan<ushort> codes)
    {
        const int Run = 8;
        const int RunsApart = 61;
        int busy = 0, repeats = 0;
        for (int i = 0; i <= codes.Length - Run; i += Run * RunsApart)
        {
            var run = codes.Slice(i, Run);
            for (int j = run.ContainsAnyExcept((ushort)0) ? 2 : Run; j < Run; j++, busy++)
            {
                repeats += run[j] == run[j - 2] ? 1 : 0;
            }
        }

        return busy < 24 || repeats * 5 > busy * 3;
    }
}
