using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Pictures;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Writing.Exr;

internal sealed record ExrOptions
{
    /// <summary>The data window's top left corner.</summary>
    public (long X, long Y) Position { get; init; }

    /// <summary>The display window; the data window if null.</summary>
    public PixelRect? Frame { get; init; }

    /// <summary>One for each band, or none.</summary>
    public IReadOnlyList<BandInfo> Bands { get; init; } = [];

    public bool IsHalf { get; init; }

    public bool IsCompressed { get; init; } = true;

    /// <summary>The samples are sRGB codes of 8 or 16 bits, which are written as linear light from 0 to 1.</summary>
    public bool DecodesSrgb { get; init; }

    public AlphaChoice Alpha { get; init; }
}

/// <summary>Writes an OpenEXR file of scan lines, reading and compressing on all cores.</summary>
internal static class ExrWriter
{
    /// <summary>OpenEXR's own library refuses a window that reaches this far.</summary>
    private const int CoordinateLimit = int.MaxValue / 2;

    private const int RowBytesMax = 32 << 20;

    /// <summary>Writes to an empty, seekable stream. Returns whether the file has an alpha channel.</summary>
    public static bool Write(Stream output, PixelSource source, ExrOptions options, JobContext context)
    {
        var window = source.Area with { X = options.Position.X, Y = options.Position.Y };
        CheckFits(window.Union(options.Frame ?? window), window.Width * (source.Bands + 1) * (options.IsHalf ? 2.0 : 4));
        return MarkingNeededException.Retry(options.Alpha == AlphaChoice.Always ? Marking.Alpha : Marking.None, marking =>
        {
            bool alpha = marking.HasFlag(Marking.Alpha);
            output.SetLength(0);
            var samples = new ExrSamples(source, options, alpha);
            var encoder = new ExrEncoder(output, window, ExrChannelNames.For(source.Bands, options.Bands, alpha), options);
            StripPipeline.Write(encoder, samples.Source, samples.Source.Bands, context);
            if (samples.HasClipped)
            {
                context.Warn($"samples too large for {(options.IsHalf ? "a half" : "a float")} are written as its largest value");
            }

            return alpha;
        });
    }

    private static void CheckFits(PixelRect windows, double rowBytes)
    {
        if (!new PixelRect(0, 0, 0, 0).Inflate(CoordinateLimit - 1).Contains(windows) || rowBytes > RowBytesMax)
        {
            throw TileEngineException.Limit($"an OpenEXR file reaches at most {CoordinateLimit} pixels from its origin, with "
                + $"rows of {RowBytesMax >> 20} MB, and this would cover {windows}; choose a coarser --level or a --region");
        }
    }
}
