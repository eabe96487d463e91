using TileEngine.Canvas;

namespace TileEngine.Fuzz.Targets.Storage;

/// <summary>
/// Puts the input in the place of one record of a sound store, then uses the store. The input's first byte picks the record.
/// Going past the parser matters: a value that it lets through must be safe for all the code behind it.
/// </summary>
internal abstract class StoredRecordTarget(RecordKind kind) : IFuzzTarget
{
    /// <summary>Set in the first byte, this also paints and compacts.</summary>
    public const byte AlsoWrite = 0x80;

    private List<(ImageSnapshot Sample, int Ordinal, byte[] Bytes)>? records;

    private List<(ImageSnapshot Sample, int Ordinal, byte[] Bytes)> Records =>
        records ??= [.. ForgedStore.Samples.Value.SelectMany(sample =>
        {
            var found = new List<(ImageSnapshot, int, byte[])>();
            ForgedStore.Forge(sample, (met, bytes) =>
            {
                found.AddRange(met == kind ? [(sample, found.Count, bytes)] : []);
                return bytes;
            });
            return found;
        })];

    public IEnumerable<byte[]> CreateSeeds() => Records.Select((record, index) => (byte[])[(byte)index, .. record.Bytes]);

    public void Run(byte[] input) => CountRefusals(input.Length == 0 ? [0] : input);

    /// <summary>How many uses of the store ended in a clear error. Any other exception escapes.</summary>
    public int CountRefusals(byte[] input)
    {
        var (sample, ordinal, _) = Records[(input[0] & ~AlsoWrite) % Records.Count];
        var bucket = ForgedStore.Forge(sample, (met, bytes) => met == kind && ordinal-- == 0 ? input[1..] : bytes);
        using var store = new ImageStore(new MemoryBlobStore(bucket), new MemoryBudget(MemoryBudget.MinimumBytes));
        var corner = new PixelRect(0, 0, 16, 8);
        Action[] reads =
        [
            () => store.Verify(ForgedStore.Name),
            () => _ = (Image().Properties, Image().FinestLevel, store.History(ForgedStore.Name).Count()),
            () => Image().ReadRegion(-1, corner).Dispose(),
            () => Image().ReadRegion(5, corner).Dispose(),
            () => Image().ReadDetailMap(0, corner).Dispose(),
        ];
        Action[] writes =
        [
            () => store.Edit(ForgedStore.Name, "paint", editor =>
                editor.Paint(new Paint(Shape.Rectangle(corner)) { Opacity = 0.5 })),
            () => store.Compact(ForgedStore.Name, new CompactOptions { KeepVersions = 1 }),
        ];
        return reads.Concat(input[0] >= AlsoWrite ? writes : []).Count(IsRefused);

        ImageSnapshot Image() => store.Get(ForgedStore.Name);
    }

    private static bool IsRefused(Action use)
    {
        try
        {
            use();
            return false;
        }
        catch (TileEngineException)
        {
            return true;
        }
    }
}

internal sealed class PageTarget() : StoredRecordTarget(RecordKind.Page);

internal sealed class IndexPageTarget() : StoredRecordTarget(RecordKind.IndexPage);

internal sealed class ManifestTarget() : StoredRecordTarget(RecordKind.Manifest);

internal sealed class ImageStateTarget() : StoredRecordTarget(RecordKind.ImageState);

internal sealed class HeadTarget() : StoredRecordTarget(RecordKind.Head);
