using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Pages.Lossy;
using TileEngine.Canvas.Tree;
using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Fuzz.Targets;

/// <summary>
/// Hands the input straight to a page's decoder, which is many times faster than going through a store. The input's first byte
/// picks the kind of page and the image that it is of.
/// </summary>
internal abstract class PageBytesTarget(bool isLossy) : IFuzzTarget
{
    private enum Role
    {
        Details,
        Pending,
        Coats,
    }

    private List<(PyramidShape Shape, Role Role, byte[] Bytes)> Pages => field ??=
    [
        .. from sample in ForgedStore.Samples.Value
           where sample.Format.Quality is null != isLossy
           let reader = sample.Read(pyramid => pyramid.Pages)
           from array in sample.Manifest.Arrays.OrderBy(array => array.Key)
           let number = PyramidShape.OfArray(array.Key).Number
           let shape = number is 0 or CoatTree.Number ? sample.State.Shape : sample.State.Brushes[number - 1].Shape
           from entry in reader.Elements(array.Value)
           from page in (PageRef[])[entry.Slot.Primary, entry.Slot.Secondary]
           let role = number == CoatTree.Number ? Role.Coats : page == entry.Slot.Primary ? Role.Details : Role.Pending
           where !page.IsEmpty && (role == Role.Details || !isLossy)
           select (shape, role, reader.Read(page, (ref bytes) => bytes.Rest.ToArray())),
    ];

    public IEnumerable<byte[]> CreateSeeds() => Pages.Select((page, index) => (byte[])[(byte)index, .. page.Bytes]);

    public void Run(byte[] input)
    {
        var (shape, role, _) = Pages[input.FirstOrDefault() % Pages.Count];
        var page = new ByteReader(input.AsSpan(Math.Min(1, input.Length)));
        try
        {
            _ = role switch
            {
                Role.Coats => CoatPage.Read(ref page, bytes => CoatPage.Decode(bytes, shape.Format)),
                Role.Pending => PendingPage.Read(ref page, shape.Bands, shape.Transform.PageSide),
                _ => (object)NodeDecoder.Check(ref page, shape),
            };
        }
        catch (InvalidDataException)
        {
        }
    }
}

internal sealed class PageDecoderTarget() : PageBytesTarget(isLossy: false);

internal sealed class LossyPageTarget() : PageBytesTarget(isLossy: true);

/// <summary>Whatever the entropy decoder of lossy pages accepts must be written and read back the same.</summary>
internal sealed class LossyCodesTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds() => Enumerable.Range(0, 6).Select(seed =>
    {
        var (random, codes) = (new Random(seed), new int[CodeContexts.Square]);
        for (int i = 0; i < 150; i++)
        {
            codes[(random.Next(12) * CodeContexts.Side) + random.Next(20)] = random.Next(-1 << (2 * seed), 2 << (2 * seed));
        }

        return Write(codes);
    });

    public void Run(byte[] input)
    {
        if (Read(input) is { } codes && Read(Write(codes))?.SequenceEqual(codes) != true)
        {
            throw new InvalidOperationException("codes that were written again did not come back");
        }
    }

    private static byte[] Write(int[] codes)
    {
        using ByteWriter page = new(), streams = new();
        using var bits = new BitChannel.Writer();
        CodeWriter.Write(streams, bits, codes);
        bits.CopyTo(page);
        return [.. page.Written, .. streams.Written];
    }

    private static int[]? Read(byte[] input)
    {
        try
        {
            var page = new ByteReader(input);
            var bits = new BitChannel.Reader(page.Block().ToArray());
            int[] codes = new int[CodeContexts.Square];
            CodeReader.Read(ref page, bits, codes);
            return codes;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
