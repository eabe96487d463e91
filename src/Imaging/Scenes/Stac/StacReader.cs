using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>Gathers the items that a STAC document holds or leads to, within bounds, and each of them once.</summary>
internal sealed class StacReader(AssetChoice choice, JobContext context)
{
    private const int ItemsMax = 50_000, PagesMax = 10_000, EmptyPagesMax = 8, DepthMax = 32;
    private const int BlockBytes = 4096, ItemBytesMax = 4 << 20;

    private readonly HashSet<UInt128> visited = [];
    private readonly HashSet<(string?, string)> ids = [];
    private List<StacItem> items = [];
    private int itemCount, pageCount;

    private Fetcher Fetcher => field ??= new Fetcher(context);

    /// <summary>Parsing takes several times a document's size.</summary>
    private long PageBytesMax => Math.Clamp(context.Memory.WorkBytes / 2, 8 << 20, 1 << 30);

    /// <summary>A local file says by its ending that it is STAC. An address may have none, and must then be asked.</summary>
    public static bool MayBeStac(string location) =>
        Addresses.IsAddress(location) ? !InputList.IsImage(Addresses.FileName(location)) : IsJson(location);

    /// <summary>Null if the address turns out to hold no JSON, and so may be an image.</summary>
    public List<StacItem>? Read(string location)
    {
        var request = new Request(location) { TakesGzip = true };
        if (Load(request, PageBytesMax, mustBeJson: IsJson(Addresses.FileName(location))) is not { } document)
        {
            return null;
        }

        (items, itemCount, pageCount) = ([], 0, 0);
        ids.Clear();
        visited.Clear();
        visited.Add(Key(request));
        Gather(document, request, depth: 0);
        return items.Count > 0
            ? items
            : throw new TileEngineException(FailureKind.NotFound, $"{Addresses.Shown(location)}: the catalogue has no items");
    }

    private static bool IsJson(string name) => Path.GetExtension(name).ToUpperInvariant() is ".JSON" or ".GEOJSON";

    private static UInt128 Key(Request request) =>
        XxHash128.HashToUInt128(Encoding.UTF8.GetBytes($"{request.Address} {request.Body} {string.Concat(request.Headers)}"));

    /// <summary>Null, with hardly anything read, if it does not start as a JSON object.</summary>
    private static ReadOnlyMemory<byte>? ReadJson(Stream stream, string name, long bytesMax)
    {
        using var json = new MemoryStream();
        byte[] block = new byte[BlockBytes];
        for (int count; (count = stream.ReadAtLeast(block, BlockBytes, throwOnEndOfStream: false)) > 0;)
        {
            if (json.Length == 0 && block.AsSpan(0, count).TrimStart("\uFEFF \t\r\n"u8) is not [(byte)'{', ..])
            {
                return null;
            }

            json.Write(block, 0, count);
            InputLimits.Check(name, json.Length, bytesMax, "bytes in a STAC document");
        }

        return json.GetBuffer().AsMemory(0, (int)json.Length);
    }

    private void Gather(StacDocument document, Request request, int depth)
    {
        string name = Addresses.Shown(request.Address);
        InputLimits.Check(name, depth, DepthMax, "levels of catalogues");
        for (int emptyPages = 0; ; document = Load(request, PageBytesMax)!)
        {
            InputLimits.Check(name, ++pageCount, PagesMax, "pages of a catalogue");
            int before = itemCount;
            itemCount += document.Items.Count + document.ItemLinks.Count;
            InputLimits.Check(name, itemCount, ItemsMax, "STAC items");
            var found = document.Items.Concat(LoadItems(document.ItemLinks));
            items.AddRange(found.Where(item => ids.Add((item.Collection, item.Id))));
            foreach (var child in document.Children.Select(link => new Request(link) { TakesGzip = true }))
            {
                if (visited.Add(Key(child)))
                {
                    Gather(Load(child, PageBytesMax)!, child, depth + 1);
                }
            }

            // Some servers offer a next page for ever.
            emptyPages = itemCount > before ? 0 : emptyPages + 1;
            if (document.Next is null || emptyPages == EmptyPagesMax)
            {
                return;
            }

            request = visited.Add(Key(document.Next))
                ? document.Next
                : throw TileEngineException.BadFile(name, "its next links lead round in a circle");
        }
    }

    private IEnumerable<StacItem> LoadItems(IReadOnlyList<string> links)
    {
        var loaded = new IReadOnlyList<StacItem>[links.Count];
        Workers.ForEach(
            Enumerable.Range(0, links.Count), RangeQueue.RequestsAtOnce,
            i => loaded[i] = [.. Load(new Request(links[i]) { TakesGzip = true }, ItemBytesMax)!.Items.Take(1)],
            context.Cancellation);
        return loaded.SelectMany(one => one);
    }

    private StacDocument? Load(Request request, long bytesMax, bool mustBeJson = true)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        string name = Addresses.Shown(request.Address);
        var (json, location) = Addresses.IsAddress(request.Address) ? Fetcher.Run(request, Download) : (ReadFile(), name);
        return json is { } bytes ? StacDocument.Parse(bytes, location, request, choice, context)
            : mustBeJson ? throw TileEngineException.BadFile(name, "it is not a STAC document, which is a JSON object")
            : null;

        (ReadOnlyMemory<byte>?, string) Download(Answer answer)
        {
            bool isPacked = answer.Response.Content.Headers.ContentEncoding.Contains("gzip");
            using Stream body = isPacked ? new GZipStream(answer, CompressionMode.Decompress) : answer;
            try
            {
                return (ReadJson(body, name, bytesMax), answer.Address);
            }
            catch (InvalidDataException)
            {
                throw TileEngineException.BadFile(name, "the server's compressed answer is corrupt");
            }
        }

        ReadOnlyMemory<byte>? ReadFile()
        {
            context.CheckInputPath?.Invoke(name);
            using var handles = new HandlePool();
            var file = new InputFile(name, handles);
            using var stream = file.Slice(0, file.Length);
            return ReadJson(stream, name, bytesMax);
        }
    }
}
