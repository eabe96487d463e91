using System.IO.Hashing;
using TileEngine.Canvas;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Fuzz.Targets.Storage;

internal enum RecordKind
{
    Page,
    IndexPage,
    Manifest,
    ImageState,
    Head,
}

/// <summary>
/// Lays a sample image out again, the same way each time, with any of its records replaced and all checksums right.
/// </summary>
internal static class ForgedStore
{
    public const string Name = "image";
    private static readonly SegmentId Segment = new(0, 2);

    /// <summary>Small images that use every kind of page between them.</summary>
    public static Lazy<ImageSnapshot[]> Samples { get; } = new(() =>
    [
        Sample(new ImageFormat(1, SampleType.Float32), new Paint(Area) { Color = [0.3], Opacity = 0.5 }),
        Sample(new ImageFormat(1, Basis: Basis.Linear), new Paint(Area) { Level = 1, Opacity = 0.5 }),
        Sample(new ImageFormat(1, SampleType.Int32, Basis.Linear), new Paint(Area) { Level = 1, Opacity = 0.5 }),
        Sample(new ImageFormat(1) { IsCategorical = true }, new Paint(Area) { Level = 1, Color = [7] }),
        Sample(new ImageFormat(2, SampleType.Float64), new Paint(Area) { Level = 1, Opacity = 0.5 }, hasGaps: true),
        Sample(new ImageFormat(2, SampleType.Int16), new Paint(Area) { Level = 1, Opacity = 0.5 }, hasGaps: true),
        Sample(new ImageFormat(3) { Quality = 60 }, new Paint(Area) { Opacity = 0.5 }),
        Sample(new ImageFormat(1) { Quality = 20 }, new Paint(Area) { Level = 1, Opacity = 0.5 }),
        Sample(new ImageFormat(2, SampleType.UInt16) { Quality = 40 }, new Paint(Area), hasGaps: true),
        Sample(new ImageFormat(1),
            new Paint(Area) { Level = 1, Brush = ImageRegion.Whole(Sample(new ImageFormat(1), new Paint(Area))) }),
        Sample(new ImageFormat(2), new Paint(Area) { Level = 1, Opacity = 0.5, Textures = [new("rock")] }),
        Sample(new ImageFormat(2, SampleType.UInt16), new Paint(Area) { Level = 1, Soft = true, Textures = [new("rock")] }),
    ]);

    private static Shape Area => Shape.Rectangle(new PixelRect(1, 1, 5, 3));

    public static MemoryBlobStore.Bucket Forge(ImageSnapshot sample, Func<RecordKind, byte[], byte[]> replace)
    {
        using var segment = new ByteWriter();
        var (pages, old) = (sample.Read(pyramid => pyramid.Pages), sample.Manifest);
        var arrays = old.Arrays.Keys.Order()
            .ToDictionary(array => array, array => Index([.. pages.Elements(old.Arrays[array]).Select(Element)]));
        byte[] state = replace(RecordKind.ImageState, old.State);
        var manifest = new Manifest(arrays, state, Page(old.Properties)) { Version = 1, Time = DateTimeOffset.UnixEpoch };
        var history = Index([new IndexEntry(1, 0, new Slot(Append(RecordKind.Manifest, Bytes(manifest.Write))))]);
        byte[] head = replace(RecordKind.Head, new Head(1, Guid.AllBitsSet, 0, 1, 1, history, segment.Length).ToBytes()[..^8]);
        return new MemoryBlobStore.Bucket
        {
            [$"{ImageName.Folder(Name)}/{Segment.Name}"] = segment.Written.ToArray(),
            [$"{ImageName.Folder(Name)}/{Head.NameOf(1)}"] = [.. head, .. BitConverter.GetBytes(XxHash3.HashToUInt64(head))],
        };

        IndexEntry Element(IndexEntry entry) =>
            entry with { Slot = new Slot(Page(entry.Slot.Primary), Page(entry.Slot.Secondary), entry.Slot.Tag) };

        PageRef Page(PageRef page) =>
            page.IsEmpty ? page : Append(RecordKind.Page, pages.Read(page, (ref reader) => reader.Rest.ToArray()));

        // Two depths, so that the checks between a parent and its child are reached too.
        PageRef Index(IndexEntry[] entries) => Node(1, entries
            .GroupBy(entry => (Y: entry.Y >> IndexPage.BitsPerDepth, X: entry.X >> IndexPage.BitsPerDepth))
            .OrderBy(group => group.Key)
            .Select(group => new IndexEntry(group.Key.X, group.Key.Y, new Slot(Node(0, group)))));

        PageRef Node(int depth, IEnumerable<IndexEntry> entries) =>
            Append(RecordKind.IndexPage, Bytes(new IndexPage(depth, [.. entries]).Write));

        PageRef Append(RecordKind kind, byte[] record)
        {
            segment.Raw(record = replace(kind, record));
            return record.Length == 0
                ? default
                : new PageRef(Segment, segment.Length - record.Length, record.Length, XxHash3.HashToUInt64(record));
        }
    }

    private static byte[] Bytes(Action<ByteWriter> write)
    {
        using var writer = new ByteWriter();
        write(writer);
        return writer.Written.ToArray();
    }

    private static ImageSnapshot Sample(ImageFormat format, Paint paint, bool hasGaps = false) =>
        new ImageStore(new MemoryBlobStore(new()), MemoryBudget.Default).Edit(Name, "sample", editor =>
        {
            editor.Define(format);
            editor.Include(new PixelRect(0, 0, 41, 9));
            editor.SetProperty("key", "value");
            editor.Paint(new Paint(Shape.Rectangle(new PixelRect(0, hasGaps ? 1 : 0, 41, 9))) { Color = [90] });
            editor.Composite(new Noise(format, hasGaps));
            editor.Paint(paint);
        });

    private sealed class Noise(ImageFormat format, bool hasGaps) : ITileSource
    {
        public int Level => 0;

        public PixelRect Area => new(0, 0, 30, 9);

        public bool Touches(PixelRect area) => area.Intersects(Area);

        public Raster ReadTile(long x, long y)
        {
            using var noise = new Raster(30, 9, format.Bands, SampleType.UInt8);
            new Random(1).NextBytes(noise.Bytes);
            if (hasGaps)
            {
                noise.EnsureGaps()[1] = true;
            }

            var tile = Raster.Transparent(PixelRect.TileSize, PixelRect.TileSize, format.Bands, SampleType.UInt8);
            tile.Paste(noise, -x * PixelRect.TileSize, -y * PixelRect.TileSize);
            return tile;
        }
    }
}
