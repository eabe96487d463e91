using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>The samples of a band that are spelled out: NaNs, infinities, markers and strays, in runs of equal bits.</summary>
internal sealed class ListedSamples : IDisposable
{
    /// <summary>About what a sample costs that is not part of a run.</summary>
    public const int BitsEach = 72;

    private const int RunBytesMax = 14;
    private readonly ByteWriter runs = new();
    private int previousEnd, start, end;
    private ulong bits;

    /// <summary>Sets the listed samples of a band, and their flags.</summary>
    public static void Read(ref ByteReader reader, double[] samples, scoped Span<bool> isListed)
    {
        int length = reader.Count(samples.Length * RunBytesMax);
        if (length == 0)
        {
            return;
        }

        using var scratch = new Scratch<byte>(length);
        Zstd.Read(ref reader, scratch.Span);
        var runs = new ByteReader(scratch.Span);
        for (int at = 0; !runs.Rest.IsEmpty;)
        {
            at += runs.Count(samples.Length - at);
            int count = runs.Count(samples.Length - at);
            samples.AsSpan(at, count).Fill(runs.Double());
            isListed.Slice(at, count).Fill(true);
            at += count;
        }
    }

    /// <summary>Takes the samples in the order of their places.</summary>
    public void Add(int place, double sample)
    {
        if (place != end || BitConverter.DoubleToUInt64Bits(sample) != bits)
        {
            EndRun();
            (start, bits) = (place, BitConverter.DoubleToUInt64Bits(sample));
        }

        end = place + 1;
    }

    /// <summary>Once, after the last sample.</summary>
    public void Write(ByteWriter writer)
    {
        EndRun();
        writer.Unsigned((ulong)runs.Length);
        if (runs.Length > 0)
        {
            Zstd.Write(writer, runs.Written);
        }
    }

    public void Dispose() => runs.Dispose();

    private void EndRun()
    {
        if (end > start)
        {
            runs.Unsigned((ulong)(start - previousEnd));
            runs.Unsigned((ulong)(end - start));
            runs.Fixed(bits);
            previousEnd = end;
        }
    }
}
