using TileEngine.Mosaic;
using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;
using TileEngine.Storage;

namespace TileEngine.Fuzz.Targets;

/// <summary>A page of a scene record is refused as damaged, or is safe to use. The input's first byte picks its kind.</summary>
internal sealed class SceneRecordTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds()
    {
        var (flags, area) = (new BlendOptions().ToRecord(), new PixelRect(-5, 7, 300, 200));
        var scene = new RecordedScene
        {
            Id = 3,
            Name = "a.tif",
            Origins = ["/in/a.tif"],
            Bounds = area,
            Fingerprint = "0f",
            SourceJson = "{}"u8.ToArray(),
            Flags = flags,
            Gains = [1.1],
            Offsets = [0],
            Kept = [new KeptFile(0, "a.tif", 900)],
            Memory = new BalanceMemory(LayerProfile.Empty(1), [default], [new Link(2, default, [default])]),
        };
        int[] labels = [.. Enumerable.Range(0, LabelTile.Pixels).Select(pixel => pixel / 9001)];
        Action<ByteWriter>[] pages =
        [
            new RecordSummary(3, 2, flags, area, default).Write, page => ScenePage.Write(page, scene),
            page => Listing.WritePage(page, [new(3, area), new(4, area)]), LabelTile.Of(labels).Write,
        ];
        foreach (var (kind, write) in pages.Index())
        {
            using var page = new ByteWriter();
            page.Byte((byte)kind);
            write(page);
            yield return page.Written.ToArray();
        }
    }

    public void Run(byte[] input) => IsAccepted(input);

    public static bool IsAccepted(byte[] input)
    {
        var page = new ByteReader(input);
        try
        {
            bool isSafe = (page.Byte() % 4) switch
            {
                0 => RecordSummary.Read(ref page).Bounds.IsAddressable,
                1 => ScenePage.Read(ref page, bands: 1).Kept.Select(file => $"/a/{file.Name}").All(IsPlain),
                2 => Listing.ReadPage(ref page).TrueForAll(listing => listing.Bounds.IsAddressable),
                _ => LabelTile.Read(ref page).Stretches().All(stretch => PixelRect.OfTile(0, 0).Contains(stretch.Area)),
            };
            return isSafe ? true : throw new InvalidOperationException("A page that is not safe to use was accepted.");
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    private static bool IsPlain(string path) => Path.GetFullPath(path) == path && Path.GetDirectoryName(path) == "/a";
}
