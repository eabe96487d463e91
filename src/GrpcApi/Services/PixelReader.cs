using Google.Protobuf.Collections;
using TileEngine.Canvas;
using TileEngine.Formats.Writing;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Expressions;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.GrpcApi.Services;

/// <summary>One call's choices of version and encoding, checked once for all the pixels that it reads.</summary>
internal sealed class PixelReader
{
    private readonly ImageValues values;

    public PixelReader(ServedImage image, V1.Encoding encoding, V1.ReadOptions? options, CancellationToken cancellation)
    {
        (Image, Format) = (image, encoding.ToFormat());
        int quality = options is null or { Quality: 0 } ? ImageEncoder.DefaultQuality : options.Quality;
        string? expression = options?.Expression.OrNull();
        DrawOptions = new(options?.Display?.ToOptions(), quality, options?.Smooth ?? false, expression);
        values = new ImageValues(image.Snapshot, expression);
        Settings = new()
        {
            Smooth = DrawOptions.Smooth,
            Type = options?.Type.As<SampleType>(),
            Bands = options is { Bands.Count: > 0 } ? FromOne(options.Bands, values.Bands) : null,
            Cancellation = cancellation,
        };
        if (Format is null ? DrawOptions.Display is not null : Settings is not { Type: null, Bands: null })
        {
            throw TileEngineException.Invalid(
                "a display goes with PNG, JPEG and WebP, and a sample type or bands with raw samples");
        }

        if (expression is not null && Settings.Type is { } asked && !asked.IsFloat())
        {
            throw TileEngineException.Invalid("an expression gives floats");
        }

        var (bands, type) = (Settings.Bands?.Count ?? values.Bands, Settings.Type ?? values.Type);
        PixelBytes = bands * type.Size();
        (Encoding, Bands, Type) = Format is null ? (V1.Encoding.Raw, bands, type.To<V1.SampleType>()) : (encoding, 0, default);
    }

    public ServedImage Image { get; }

    /// <summary>Null for raw samples.</summary>
    public PictureFormat? Format { get; }

    public DrawOptions DrawOptions { get; }

    public ReadSettings Settings { get; }

    public V1.Encoding Encoding { get; }

    public int Bands { get; }

    public V1.SampleType Type { get; }

    public int PixelBytes { get; }

    /// <summary>The size of a tile's raw samples.</summary>
    public long TileBytes => (long)PixelBytes * PixelRect.TileSize * PixelRect.TileSize;

    /// <summary>The memory that <see cref="ReadRaw"/> takes, with the copy that it returns.</summary>
    public long RawBytes(double level, PixelRect area) => values.EstimateBytes(level, area, Settings) + TileBytes;

    public RawPixels ReadRaw(double level, PixelRect area, ServerSettings settings)
    {
        using var raster = values.Read(level, area, Settings);
        return RawPixels.Of(raster, settings);
    }

    /// <summary>The area asked for, or else the whole level.</summary>
    public PixelRect Region(double level, V1.Rect? asked, long pixelsMax)
    {
        Limits.CheckLevel(level);
        var area = asked?.ToRect() ?? Image.Snapshot.BoundsAt(level);
        if (area.IsEmpty || !area.IsAddressable)
        {
            throw TileEngineException.Invalid($"the region {area} is empty, or more than 2^61 pixels from the origin");
        }

        if (Format is not null && (area.Area > Picture.PixelsMax || Math.Max(area.Width, area.Height) > Picture.SideMax))
        {
            string limit = $"{Picture.PixelsMax} pixels and {Picture.SideMax} a side";
            throw TileEngineException.Limit($"the region {area} is past the limit for a picture, {limit}; export it instead");
        }

        if (area.Area > pixelsMax)
        {
            throw TileEngineException.Limit(
                $"the region {area} is past the limit of {pixelsMax} pixels; read it in parts, or export it");
        }

        return area;
    }

    public static int[] FromOne(RepeatedField<int> bands, int available)
    {
        if (bands.Count > Limits.BandsMax || bands.Any(band => band < 1 || band > available))
        {
            throw TileEngineException.Invalid($"a read takes up to {Limits.BandsMax} of the bands 1 to {available}");
        }

        return [.. bands.Select(band => band - 1)];
    }
}
