using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>Opens an OpenEXR file. Its parts are pages, and of a tiled file with several levels the finest is read.</summary>
internal static class ExrFormat
{
    private static readonly float[] Rec709 = [0.64f, 0.33f, 0.3f, 0.6f, 0.15f, 0.06f, 0.3127f, 0.329f];

    public static StoredImage Open(OpenRequest request)
    {
        var parts = new ExrHeaders(request.File).Read();
        request.CheckPage(parts.Count);
        var part = parts[request.Options.Page];
        var (window, frame) = (part.DataWindow, part.DisplayWindow);
        Check(part);
        InputLimits.CheckImage(request.Path, window.Width, window.Height, Math.Min(part.Channels.Count, Limits.BandsMax));
        if (part.Chromaticities?.Zip(Rec709).Any(pair => !(Math.Abs(pair.First - pair.Second) < 0.005f)) == true)
        {
            request.Warn("its primaries are not those of sRGB; the samples are kept as they are, and the primaries are not");
        }

        var alpha = part.Channels.Skip(part.Channels.Count == 1 ? 1 : 0)
            .FirstOrDefault(channel => channel is { Name: ExrLayout.Alpha, Type: not ExrType.Whole });
        var order = part.Channels
            .OrderBy(channel => channel == alpha).ThenBy(LayerOf, StringComparer.Ordinal).ThenBy(Rank).ToList();
        var type = order.TrueForAll(channel => channel.Type == ExrType.Whole) ? SampleType.UInt32
            : order.Exists(channel => channel.Type == ExrType.Whole) ? SampleType.Float64
            : SampleType.Float32;
        var decoder = ExrDecoders.For(new ExrChunks(request.File, part), new ExrRows(part.Channels, order, type));
        var canvas = FileCanvas.Of(window.X - frame.X, window.Y - frame.Y, frame.Width, frame.Height);
        return new StoredImage((int)window.Width, (int)window.Height, order.Count, type, request.Cached(decoder))
        {
            Alpha = alpha is null ? AlphaKind.None : AlphaKind.Premultiplied,
            BandInfos = [.. order.Select(InfoOf)],
            Place = info => info with
            {
                Position = (window.X, window.Y),
                Canvas = frame == window ? null : canvas,
                DateText = part.DateText,
                IsLossy = part.Compression >= ExrCompression.Pxr24,
            },
        };
    }

    private static void Check(ExrPart part)
    {
        string? problem = part switch
        {
            { Compression: null } => throw ExrHeaders.Corrupt("compression"),
            { IsDeep: true } => "deep OpenEXR images are not supported; flatten it",
            { Compression: > ExrCompression.B44A and var other } =>
                $"OpenEXR compression {other.ToString().ToUpperInvariant()} is not supported; save it as ZIP or PIZ",
            _ when part.Channels.Any(channel => channel.IsSubsampled || channel.Name is "RY" or "BY") =>
                "OpenEXR luminance and chroma, and other subsampled channels, are not supported; save it as RGB",
            _ => null,
        };
        if (problem is not null)
        {
            throw new InvalidDataException(problem);
        }
    }

    private static string LayerOf(ExrChannel channel) => channel.Name[..(channel.Name.LastIndexOf('.') + 1)];

    /// <summary>Within each layer, colour comes first.</summary>
    private static int Rank(ExrChannel channel) =>
        channel.Name[LayerOf(channel).Length..] switch { "R" => 0, "G" => 1, "B" => 2, _ => 3 };

    private static BandInfo InfoOf(ExrChannel channel) =>
        ExrLayout.Rgb.Contains(channel.Name) ? BandInfo.Rgb[Rank(channel)]
        : channel.Name == ExrLayout.Luminance ? new BandInfo { Role = BandInfo.Grey }
        : new BandInfo { Name = channel.Name };
}
