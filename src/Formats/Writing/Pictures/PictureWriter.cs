using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Writing.Pictures;

internal sealed record PictureOptions(PictureFormat Format, int Quality, AlphaChoice Alpha = default, byte[]? IccProfile = null)
{
    public PictureTags Tags { get; init; } = PictureTags.None;
}

/// <summary>Writes a PNG, JPEG or WebP file, reading and compressing on all cores.</summary>
internal static class PictureWriter
{
    /// <summary>libpng reads no larger picture unless its caller lifts the limit.</summary>
    private const int PngSideMax = 1_000_000;

    public static void CheckFits(PixelRect area, PictureOptions options, MemoryBudget memory)
    {
        var (name, sideMax) = options.Format switch
        {
            PictureFormat.Png => ("PNG", PngSideMax),
            PictureFormat.Jpeg => ("JPEG", JpegEncoder.SideMax),
            _ => ("WebP", WebPEncoder.SideMax),
        };
        SizeLimit.Check(name, area, sideMax);
        double needed = area.Area * WebPEncoder.BytesPerPixel(options.Quality);
        if (options.Format == PictureFormat.WebP && needed > memory.TotalBytes)
        {
            throw TileEngineException.Limit(
                $"a WebP is encoded whole, and {area.Width} x {area.Height} pixels are past the limit of "
                + $"{memory.TotalBytes >> 20}MB; give --memory {Math.Ceiling(needed / (1 << 20))}MB, or choose another format");
        }
    }

    /// <summary>Writes to an empty, seekable stream. Returns whether the picture has an alpha band.</summary>
    public static bool Write(Stream output, PixelSource source, PictureOptions options, JobContext context)
    {
        bool canBeTransparent = options.Format != PictureFormat.Jpeg;
        var first = canBeTransparent && options.Alpha == AlphaChoice.Always ? Marking.Alpha : Marking.None;
        return MarkingNeededException.Retry(first, marking =>
        {
            bool alpha = marking.HasFlag(Marking.Alpha);
            output.SetLength(0);
            var watched = !canBeTransparent || alpha
                ? source
                : source with { Read = area => WithoutAlpha(source.Read(area), options.Alpha) };
            if (options.Format == PictureFormat.WebP)
            {
                WriteWebP(output, watched, alpha, options, context);
                return alpha;
            }

            IStripEncoder encoder = options.Format == PictureFormat.Png
                ? new PngEncoder(output, source.Area, source.Bands, source.Type, alpha, options.IccProfile, options.Tags)
                : new JpegEncoder(output, source.Area, options.Quality, options.IccProfile, options.Tags);
            StripPipeline.Write(encoder, watched, source.Bands + (alpha ? 1 : 0), context);
            return alpha;
        });
    }

    private static Raster WithoutAlpha(Raster pixels, AlphaChoice choice)
    {
        if (choice == AlphaChoice.Auto && !pixels.IsOpaque)
        {
            pixels.Dispose();
            throw new MarkingNeededException(Marking.Alpha);
        }

        pixels.FillEmpty(0);
        pixels.DropCoverage();
        return pixels;
    }

    private static void WriteWebP(Stream output, PixelSource source, bool alpha, PictureOptions options, JobContext context)
    {
        using var untagged = options.Tags is { Exif: null, Xmp: null } ? null : new PooledStream();
        WriteWhole(untagged ?? output, source, alpha, options, context);
        if (untagged is not null)
        {
            WebPTags.Write(output, untagged.Written, source.Area, options.Tags);
        }
    }

    private static void WriteWhole(Stream output, PixelSource source, bool alpha, PictureOptions options, JobContext context)
    {
        int bands = source.Bands + (alpha ? 1 : 0);
        using var png = source.Area.Area > LargeWebP.PixelsMin ? ScratchFile.TryOpenStream(context.ScratchFolder) : null;
        if (png is not null)
        {
            LargeWebP.Write(output, png, source, alpha, options, context);
            return;
        }

        using var whole = new Raster((int)source.Area.Width, (int)source.Area.Height, bands, source.Type);
        ForEachTile(source, source.Area, context, (tile, x, y) =>
        {
            using var withAlpha = alpha ? tile.WithAlphaBand() : null;
            whole.Paste(withAlpha ?? tile, x, y);
        });
        output.Write(WebPEncoder.EncodeFlat(whole, options.Quality, options.IccProfile));
    }

    /// <summary>Hands out the area's pixels in tiles, each with its place in the area.</summary>
    private static void ForEachTile(PixelSource source, PixelRect area, JobContext context, Action<Raster, long, long> take) =>
        Workers.ForEach((area with { X = 0, Y = 0 }).Tiles().Cells(), context.Memory.ThreadsFor(4 << 20), cell =>
        {
            var part = PixelRect.OfTile(cell.X, cell.Y).Offset(area.X, area.Y).Intersect(area);
            using var tile = source.Read(part);
            take(tile, part.X - area.X, part.Y - area.Y);
        }, context.Cancellation);
}
