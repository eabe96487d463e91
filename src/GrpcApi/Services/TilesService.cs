using Google.Protobuf;
using Grpc.Core;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

internal sealed class TilesService(ImageCatalog catalog, Pictures pictures, Gates gates) : Tiles.TilesBase
{
    public const int ChunkBytes = 1 << 20;

    /// <summary>A raw tile of such pixels, with its coverage, stays under the 4 MB that clients take.</summary>
    private const int SingleMessagePixelBytesMax = 56;

    private const long RawPixelsMax = 1 << 30, DifferencesBytesMax = 64 << 20, StreamedTilesMax = 1 << 24;

    public override async Task<Tile> GetTile(GetTileRequest request, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        return HasLargeTiles(reader)
            ? throw TileEngineException.Limit(
                $"a raw tile of '{request.Image}' is too large for one message; StreamTiles sends it in parts")
            : await ReadTile(reader, request.Level, request.X, request.Y);
    }

    public override async Task StreamTiles(
        StreamTilesRequest request, IServerStreamWriter<Tile> responseStream, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        using var turn = await gates.LargeAnswers.EnterIfAsync(HasLargeTiles(reader), context.CancellationToken);

        // The next tiles are read on other cores while one is being sent.
        int aheadMax = Math.Clamp(ChunkBytes / (reader.PixelBytes << 16), 1, Environment.ProcessorCount + 1);
        var ahead = new Queue<Task<Tile>>();
        using var positions = Positions(request, reader.Image).GetEnumerator();
        while (true)
        {
            while (ahead.Count < aheadMax && positions.MoveNext())
            {
                var (x, y) = positions.Current;
                ahead.Enqueue(Task.Run(() => ReadTile(reader, request.Level, x, y), context.CancellationToken));
            }

            if (!ahead.TryDequeue(out var next))
            {
                return;
            }

            var tile = await next;
            var coverage = tile.Coverage;
            foreach (var (part, more) in Parts(tile.Data.Memory))
            {
                (tile.Data, tile.More, tile.Coverage) = (part, more, more ? ByteString.Empty : coverage);
                await responseStream.WriteAsync(tile, context.CancellationToken);
            }
        }
    }

    public override Task ReadRegion(
        ReadRegionRequest request, IServerStreamWriter<RegionChunk> responseStream, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        return SendRegion(reader, request.Level, reader.Region(request.Level, request.Area, RawPixelsMax), responseStream);
    }

    public override async Task ReadProgressively(
        ReadProgressivelyRequest request, IServerStreamWriter<RegionChunk> responseStream, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        var area = reader.Region(
            request.Level, request.Area, request.Differences ? DifferencesBytesMax / (reader.PixelBytes + 4) : Picture.PixelsMax);
        if (!request.Differences)
        {
            int coarser = (int)Math.Clamp(
                Math.Ceiling(Math.Log2(Math.Max(area.Width, area.Height) / 32.0)), 0, Limits.LevelMax - request.Level);
            for (; coarser >= 0; coarser--)
            {
                await SendRegion(reader, request.Level + coarser, area.Coarser(coarser), responseStream);
            }

            return;
        }

        using var turn = await gates.LargeAnswers.EnterAsync(context.CancellationToken);
        using var steps = reader.Format is null
            ? reader.Image.Snapshot.ReadProgressively(request.Level, area, reader.Settings).GetEnumerator()
            : throw TileEngineException.Invalid("differences go with raw samples");
        while (await gates.LargeReads.RunApartAsync(steps.MoveNext, context.CancellationToken))
        {
            await SendParts(reader, steps.Current.Level, steps.Current.Area, steps.Current.Data, responseStream);
        }
    }

    private static bool HasLargeTiles(PixelReader reader) => reader is { Format: null, PixelBytes: > SingleMessagePixelBytesMax };

    private static IEnumerable<(long X, long Y)> Positions(StreamTilesRequest request, ServedImage image)
    {
        if (request.Tiles.Count > 0)
        {
            return request.Range is null
                ? request.Tiles.Select(tile => (tile.X, tile.Y))
                : throw TileEngineException.Invalid("give a list of tiles or a range, not both");
        }

        var range = image.TileRange(request.Level);
        if (request.Range?.ToRect() is { } asked)
        {
            range = asked.IsAddressable && !asked.IsEmpty
                ? asked.Intersect(range)
                : throw TileEngineException.Invalid($"{asked} is no range of tiles");
        }

        return range.Area <= StreamedTilesMax
            ? range.Cells()
            : throw TileEngineException.Limit($"a stream has at most {StreamedTilesMax} tiles");
    }

    private static IEnumerable<(ByteString Part, bool More)> Parts(ReadOnlyMemory<byte> data)
    {
        for (int start = 0; start < data.Length; start += ChunkBytes)
        {
            int length = Math.Min(ChunkBytes, data.Length - start);
            yield return (UnsafeByteOperations.UnsafeWrap(data.Slice(start, length)), start + length < data.Length);
        }
    }

    private static RegionChunk Chunk(PixelReader reader, double level, PixelRect region, PixelRect area) => new()
    {
        Level = level,
        Region = region.ToMessage(),
        Area = area.ToMessage(),
        Version = reader.Image.Snapshot.Version,
        Bands = reader.Bands,
        Type = reader.Type,
    };

    private static async Task SendParts(
        PixelReader reader, double level, PixelRect area, ReadOnlyMemory<byte> data, IServerStreamWriter<RegionChunk> stream)
    {
        var chunk = Chunk(reader, level, area, area);
        foreach (var part in Parts(data))
        {
            (chunk.Data, chunk.More) = part;
            await stream.WriteAsync(chunk, reader.Settings.Cancellation);
        }
    }

    private PixelReader Open(string image, long version, Encoding encoding, ReadOptions? options, ServerCallContext context) =>
        new(catalog.Get(image, version), encoding, options, context.CancellationToken);

    private async Task SendRegion(PixelReader reader, double level, PixelRect region, IServerStreamWriter<RegionChunk> stream)
    {
        var cancellation = reader.Settings.Cancellation;
        bool isLarge = reader.Format is null ? HasLargeTiles(reader) : region.Area > Picture.SmallPixelsMax;
        using var turn = await gates.LargeAnswers.EnterIfAsync(isLarge, cancellation);
        if (reader.Format is { } format)
        {
            byte[] file = await pictures.GetAsync(
                new RegionPicture(reader.Image, format, reader.DrawOptions, level, region), cancellation);
            await SendParts(reader, level, region, file, stream);
            return;
        }

        int rowsMax = Math.Clamp(ChunkBytes / (PixelRect.TileSize * reader.PixelBytes), 1, PixelRect.TileSize);
        foreach (var (x, y) in region.Tiles().Cells())
        {
            var block = PixelRect.OfTile(x, y).Intersect(region);
            var (data, coverage) = await gates.Reads.RunAsync(() => reader.ReadRaw(level, block), cancellation);
            for (int top = 0, width = (int)block.Width; top < block.Height; top += rowsMax)
            {
                int rows = Math.Min(rowsMax, (int)block.Height - top);
                var chunk = Chunk(reader, level, region, block with { Y = block.Y + top, Height = rows });
                (chunk.Data, chunk.Coverage) = (Rows(data, width * reader.PixelBytes), Rows(coverage, width * sizeof(float)));
                await stream.WriteAsync(chunk, cancellation);

                ByteString Rows(ByteString all, int rowBytes) =>
                    all.IsEmpty ? all : UnsafeByteOperations.UnsafeWrap(all.Memory.Slice(top * rowBytes, rows * rowBytes));
            }
        }
    }

    private async Task<Tile> ReadTile(PixelReader reader, int level, long x, long y)
    {
        var (area, cancellation) = (reader.Image.TileArea(level, x, y), reader.Settings.Cancellation);
        var tile = new Tile { Level = level, X = x, Y = y, Version = reader.Image.Snapshot.Version };
        (tile.Encoding, tile.Bands, tile.Type) = (reader.Encoding, reader.Bands, reader.Type);
        if (reader.Format is { } format)
        {
            byte[] file = await pictures.GetAsync(new RegionPicture(reader.Image, format, reader.DrawOptions, level, area), cancellation);
            tile.Data = UnsafeByteOperations.UnsafeWrap(file);
        }
        else
        {
            (tile.Data, tile.Coverage) = await gates.Reads.RunAsync(() => reader.ReadRaw(level, area), cancellation);
        }

        return tile;
    }
}
