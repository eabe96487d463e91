using System.IO.Compression;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

/// <summary>Whatever zlib accepts must inflate to the same bytes, and nothing may be written outside the output.</summary>
internal sealed class InflateTarget : IFuzzTarget
{
    private const int Room = 4096, Guard = 64;

    public IEnumerable<byte[]> CreateSeeds()
    {
        byte[] file = new TiffSample(new TestImage(90, 4, 3)).ToBytes();
        return Enum.GetValues<ZLibCompressionStrategy>().Select((strategy, i) => Compressors.Deflate(file, 2 * i, strategy));
    }

    public void Run(byte[] input)
    {
        byte[] ours = new byte[Guard + Room + Guard], theirs = new byte[Room + 1];
        int count = Attempt(() => Inflater.TryInflate(input, ours.AsSpan(Guard, Room), out int written) ? written : -1);
        int expected = Attempt(() =>
        {
            using var stream = new DeflateCodec().Open(new MemoryStream(input));
            return stream.ReadAtLeast(theirs, theirs.Length, throwOnEndOfStream: false);
        });
        if (ours.AsSpan(0, Guard).ContainsAnyExcept((byte)0) || ours.AsSpan(Guard + Room).ContainsAnyExcept((byte)0) ||
            (expected is >= 0 and <= Room &&
                (count != expected || !ours.AsSpan(Guard, count).SequenceEqual(theirs.AsSpan(0, count)))))
        {
            throw new InvalidOperationException($"inflated {count} bytes where zlib gives {expected}, or wrote past the output");
        }
    }

    private static int Attempt(Func<int> inflate)
    {
        try
        {
            return inflate();
        }
        catch (InvalidDataException)
        {
            return -1;
        }
    }
}
