using Google.Protobuf;
using Grpc.Core;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

internal sealed class TilesService(
    ServerSettings settings, ImageCatalog catalog, Pictures pictures, Gates gates, PixelQueries queries) : Tiles.TilesBase
{
    public const int ChunkBytes = 1 << 20;

    /// <summary>A raw tile of such pixels, with its coverage, stays under the 4 MB that clients take.</summary>
    private const int SingleMessagePixelBytesMax = 56;

    private const int MessageBytesMax = 4 << 20;

    private const long RawPixelsMax = 1 << 30, DifferencesBytesMax = 64 << 20, StreamedTilesMax = 1 << 24;

    public override async Task<Tile> GetTile(GetTileRequest request, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        if (reader is { Format: null, PixelBytes: > SingleMessagePixelBytesMax })
        {
            throw TooLarge(request);
        }

        var (tile, data) = await ReadTile(reader, request.Level, request.X, request.Y);
        using (data)
        {
            tile.Data = UnsafeByteOperations.UnsafeWrap(data.Slice(0, data.Length));
        }

        // The gaps of very many bands can tip it over.
        if (tile.CalculateSize() >= MessageBytesMax)
        {
            throw TooLarge(request);
        }

        return tile;
    }

    public override async Task StreamTiles(
        StreamTilesRequest request, IServerStreamWriter<Tile> responseStream, ServerCallContext context)
    {
        var reader = Open(request.Image, request.Version, request.Encoding, request.Options, context);
        using var turn = await ReserveTile(reader);

        // The next tiles are read on other cores while one is being sent.
        int aheadMax = Math.Clamp(ChunkBytes / (reader.PixelBytes << 16), 1, Environment.ProcessorCount + 1);
        var ahead = new Queue<Task<(Tile, Answer)>>();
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

            var (tile, data) = await next;
            using var sent = data;
            var (coverage, gaps) = (tile.Coverage, tile.Gaps);
            foreach (var (part, more) in Parts(data))
            {
                (tile.Data, tile.More) = (part, more);
                (tile.Coverage, tile.Gaps) = more ? (ByteString.Empty, ByteString.Empty) : (coverage, gaps);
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
        long pixelsMax = request.Differences ? DifferencesBytesMax / (reader.PixelBytes + sizeof(float)) : Picture.PixelsMax;
        var area = reader.Region(request.Level, request.Area, pixelsMax);
        if (request.Differences)
        {
            await SendDifferences(reader, request.Level, area, responseStream);
            return;
        }

        double halvings = Math.Ceiling(Math.Log2(Math.Max(area.Width, area.Height) / 32.0));
        for (int coarser = (int)Math.Clamp(halvings, 0, Limits.LevelMax - request.Level); coarser >= 0; coarser--)
        {
            await SendRegion(reader, request.Level + coarser, area.Coarser(coarser), responseStream);
        }
    }

    public override Task<Pixel> GetPixel(GetPixelRequest request, ServerCallContext context) =>
        queries.Pixel(request, context.CancellationToken);

    public override Task<Statistics> GetStatistics(GetStatisticsRequest request, ServerCallContext context) =>
        queries.Statistics(request, context.CancellationToken);

    private static TileEngineException TooLarge(GetTileRequest request) =>
        TileEngineException.Limit($"a raw tile of '{request.Image}' is too large for one message; StreamTiles sends it in parts");

    private static IEnumerable<(long X, long Y)> Positions(StreamTilesRequest request, ServedImage image)
    {
        if (request is { Tiles.Count: > 0, Range: not null })
        {
            throw TileEngineException.Invalid("give a list of tiles or a range, not both");
        }

        if (request.Tiles.Count > 0)
        {
            return request.Tiles.Select(tile => (tile.X, tile.Y));
        }

        var (all, asked) = (image.TileRange(request.Level), request.Range?.ToRect());
        if (asked is { IsAddressable: false } or { IsEmpty: true })
        {
            throw TileEngineException.Invalid($"{asked} is no range of tiles");
        }

        var range = asked?.Intersect(all) ?? all;
        if (range.Area > StreamedTilesMax)
        {
            throw TileEngineException.Limit($"a stream has at most {StreamedTilesMax} tiles");
        }

        return range.Cells();
    }

    private static IEnumerable<(ByteString Part, bool More)> Parts(Answer data) =>
        data.Parts(ChunkBytes).Select((part, i) => (UnsafeByteOperations.UnsafeWrap(part), (i + 1L) * ChunkBytes < data.Length));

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
        PixelReader reader, double level, PixelRect area, Answer data, IServerStreamWriter<RegionChunk> stream)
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

    private ValueTask<Gate.Turn> ReserveTile(PixelReader reader) =>
        gates.ReserveAnswerAsync(reader.Format is null ? reader.TileBytes : 0, reader.Settings.Cancellation);

    private async Task SendDifferences(PixelReader reader, int level, PixelRect area, IServerStreamWriter<RegionChunk> stream)
    {
        if (reader is not { Format: null, DrawOptions.Expression: null })
        {
            throw TileEngineException.Invalid("differences go with raw samples, and with no expression");
        }

        // A step's pixels and its codes are held while it is sent.
        long heldBytes = 2 * (long)area.Area * (reader.PixelBytes + sizeof(float));
        var cancellation = reader.Settings.Cancellation;
        using var turn = await gates.Differences.EnterAsync(heldBytes, cancellation);
        using var steps = reader.Image.Snapshot.ReadProgressively(level, area, reader.Settings).GetEnumerator();
        while (await gates.ReadAsync(reader.Image.TileReadBytes + heldBytes, steps.MoveNext, cancellation))
        {
            await SendParts(reader, steps.Current.Level, steps.Current.Area, new Answer(steps.Current.Data), stream);
        }
    }

    private async Task SendRegion(PixelReader reader, double level, PixelRect region, IServerStreamWriter<RegionChunk> stream)
    {
        if (reader.Format is not { } format)
        {
            await SendRaw(reader, level, region, stream);
            return;
        }

        var picture = new RegionPicture(reader.Image, format, reader.DrawOptions, level, region);
        using var turn = await gates.ReserveAnswerAsync(picture.FileBytes, reader.Settings.Cancellation);
        using var file = await pictures.GetAsync(picture, reader.Settings.Cancellation);
        await SendParts(reader, level, region, file, stream);
    }

    private async Task SendRaw(PixelReader reader, double level, PixelRect region, IServerStreamWriter<RegionChunk> stream)
    {
        using var turn = await ReserveTile(reader);
        int rowsMax = Math.Clamp(ChunkBytes / (PixelRect.TileSize * reader.PixelBytes), 1, PixelRect.TileSize);
        foreach (var (x, y) in region.Tiles().Cells())
        {
            var block = PixelRect.OfTile(x, y).Intersect(region);
            var pixels = await ReadRaw(reader, level, block);
            var (data, coverage, rowSamples) = (pixels.Data, pixels.Coverage, (int)block.Width * reader.Bands);
            using var sent = data;
            int rowBytes = (int)block.Width * reader.PixelBytes, coverageRowBytes = coverage.Length / (int)block.Height;
            for (int top = 0; top < block.Height; top += rowsMax)
            {
                int rows = Math.Min(rowsMax, (int)block.Height - top);
                var chunk = Chunk(reader, level, region, block with { Y = block.Y + top, Height = rows });
                var covered = coverage.Memory.Slice(top * coverageRowBytes, rows * coverageRowBytes);
                chunk.Data = UnsafeByteOperations.UnsafeWrap(data.Slice(top * rowBytes, rows * rowBytes));
                chunk.Coverage = UnsafeByteOperations.UnsafeWrap(covered);
                chunk.Gaps = pixels.GapsOf(top * rowSamples, rows * rowSamples);
                await stream.WriteAsync(chunk, reader.Settings.Cancellation);
            }
        }
    }

    private ValueTask<RawPixels> ReadRaw(PixelReader reader, double level, PixelRect area) =>
        gates.ReadAsync(reader.RawBytes(level, area), () => reader.ReadRaw(level, area, settings), reader.Settings.Cancellation);

    /// <summary>The tile's message, and apart from it the bytes that it is to carry.</summary>
    private async Task<(Tile Tile, Answer Data)> ReadTile(PixelReader reader, int level, long x, long y)
    {
        var area = reader.Image.TileArea(level, x, y);
        var tile = new Tile { Level = level, X = x, Y = y, Version = reader.Image.Snapshot.Version };
        (tile.Encoding, tile.Bands, tile.Type) = (reader.Encoding, reader.Bands, reader.Type);
        if (reader.Format is { } format)
        {
            var picture = new RegionPicture(reader.Image, format, reader.DrawOptions, level, area);
            return (tile, await pictures.GetAsync(picture, reader.Settings.Cancellation));
        }

        (var data, tile.Coverage, tile.Gaps) = await ReadRaw(reader, level, area);
        return (tile, data);
    }
}
