using System.IO.Hashing;
using System.Text;
using Google.Protobuf;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Statistics;
using TileEngine.Mosaic.Record;
using TileEngine.Serving;
using TileEngine.Serving.Caching;

namespace TileEngine.GrpcApi.Services;

/// <summary>Answers questions about an image's samples, for gRPC and HTTP alike.</summary>
internal sealed class PixelQueries(ImageCatalog catalog, Gates gates, ByteCache cache)
{
    public async Task<V1.Pixel> Pixel(V1.GetPixelRequest request, CancellationToken cancellation)
    {
        Limits.CheckLevel(request.Level);
        var image = catalog.Get(request.Image, request.Version);
        var values = new ImageValues(image.Snapshot, request.Expression.OrNull());
        return await gates.ReadAsync(image.TileReadBytes, () => ReadPixel(image, values, request), cancellation);
    }

    public async Task<V1.Statistics> Statistics(V1.GetStatisticsRequest request, CancellationToken cancellation)
    {
        var image = catalog.Get(request.Image, request.Version);
        var key = XxHash128.HashToUInt128(Encoding.UTF8.GetBytes($"statistics {image.Snapshot.Id} {request}"));
        if (cache.FindInMemory(key) is { } known)
        {
            return V1.Statistics.Parser.ParseFrom(known);
        }

        var values = new ImageValues(image.Snapshot, request.Expression.OrNull());
        var bands = request.Bands.Count > 0
            ? PixelReader.FromOne(request.Bands, values.Bands)
            : Enumerable.Range(0, values.Bands);
        var counting = new LevelStatistics(
            values, [.. bands], request.Level, request.Bins == 0 ? LevelStatistics.DefaultBins : request.Bins);

        using var turn = await gates.Scans.EnterAsync(cancellation);
        var counted = await gates.ReadAsync(counting.Bytes, () => counting.Count(cancellation), cancellation);
        var answer = new V1.Statistics { Version = image.Snapshot.Version, Level = counting.Level };
        answer.Bands.AddRange(counting.Bands.Zip(counted, (band, figures) => ToMessage(image, values, band, figures)));
        cache.Add(key, answer.ToByteArray());
        return answer;
    }

    private static V1.Pixel ReadPixel(ServedImage image, ImageValues values, V1.GetPixelRequest request)
    {
        var (x, y) = request switch
        {
            { Lon: null, Lat: null } => (request.X, request.Y),
            { Lon: { } lon, Lat: { } lat, X: 0, Y: 0 } => image.Globe.PixelAt(lon, lat, request.Level),
            _ => throw TileEngineException.Invalid("a pixel is named by x and y, or by lon and lat"),
        };
        using var pixel = values.Read(request.Level, new PixelRect(x, y, 1, 1));
        var place = image.IsOnGlobe ? image.Globe.Locate(x, y, request.Level) : null;
        return new V1.Pixel
        {
            Values = { Enumerable.Range(0, pixel.Bands).Select(band => pixel.SampleAt(0, 0, band)) },
            Coverage = pixel.CoverageAt(0, 0),
            Gaps = { pixel.HasGaps ? pixel.Gaps.ToArray() : [] },
            Version = image.Snapshot.Version,
            X = x,
            Y = y,
            Lon = place?.Longitude,
            Lat = place?.Latitude,
            WidthMetres = place?.WidthMetres,
            Scene = pixel.CoverageAt(0, 0) > 0 ? SceneAt(image, request.Level, x, y) : null,
        };
    }

    private static V1.Scene? SceneAt(ServedImage image, double level, long x, long y)
    {
        var record = new SceneRecord(image.Snapshot);
        int whole = (int)Math.Floor(level);
        var scene = record.At(whole, Middle(x), Middle(y));
        return scene is null ? null : (SceneSummary.Of(scene, record) with { Sources = [] }).ToMessage();

        long Middle(long pixel) => level == whole ? pixel : (long)Math.Floor((pixel + 0.5) * double.Exp2(level - whole));
    }

    private static V1.BandStatistics ToMessage(ServedImage image, ImageValues values, int band, BandStatistics figures)
    {
        var info = values.Expression is null ? image.Properties.Bands.ElementAtOrDefault(band) : null;
        return new V1.BandStatistics
        {
            Band = band + 1,
            Name = info?.Name ?? "",
            Count = (uint)figures.Count,
            Min = figures.Min,
            Max = figures.Max,
            Mean = figures.Mean,
            Stddev = figures.Deviation,
            Percentiles = { figures.Percentiles },
            Histogram = { figures.Histogram },
            Scale = info?.Scale ?? 1,
            Offset = info?.Offset ?? 0,
        };
    }
}
