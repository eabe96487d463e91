using System.Runtime.ExceptionServices;
using NetVips;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.WebP;

/// <summary>The rows that libvips decodes from a WebP stream, pulled on the caller's thread.</summary>
internal sealed class WebPStream : PieceStream
{
    private const int PieceBytes = 1 << 18;

    private readonly Stream input;
    private readonly SourceCustom source;
    private readonly Image? image;
    private readonly Region? region;
    private readonly int channels;
    private ExceptionDispatchInfo? inputFailure;
    private int top;

    static WebPStream()
    {
        if (ModuleInitializer.VipsInitialized)
        {
            // The cache would keep decoders alive, and warnings reach the user as errors instead.
            Cache.Max = 0;
            Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning, (_, _, _) => { });
        }
    }

    public WebPStream(Stream input, int width, int channels)
    {
        if (!ModuleInitializer.VipsInitialized)
        {
            throw new InvalidDataException("WebP needs libvips, which could not be loaded on this system");
        }

        (this.input, this.channels) = (input, channels);
        source = new SourceCustom();
        source.OnRead += ReadInput;
        try
        {
            image = Image.WebploadSource(source, access: Enums.Access.Sequential, failOn: Enums.FailOn.Warning);

            // WebP leaves out an alpha channel that is all opaque.
            if (image.Width != width || image.Format != Enums.BandFormat.Uchar ||
                (image.Bands != channels && (image.Bands, channels) != (3, 4)))
            {
                throw new InvalidDataException(
                    $"the WebP data is {image.Width} wide with {image.Bands} bands, not {width} with {channels}");
            }

            region = Region.New(image);
        }
        catch (Exception error)
        {
            Dispose();
            throw error is VipsException ? Failure(error) : error;
        }
    }

    protected override bool TryNext(out ReadOnlyMemory<byte> piece)
    {
        int rows = Math.Min(image!.Height - top, Math.Max(1, PieceBytes / (image.Width * channels)));
        try
        {
            byte[] pixels = rows == 0 ? [] : region!.Fetch(0, top, image.Width, rows);
            piece = image.Bands == channels ? pixels : WithAlpha(pixels);
        }
        catch (VipsException error)
        {
            throw Failure(error);
        }

        top += rows;
        return rows > 0;
    }

    protected override void Dispose(bool disposing)
    {
        region?.Dispose();
        image?.Dispose();
        source.Dispose();
        input.Dispose();
        base.Dispose(disposing);
    }

    private static byte[] WithAlpha(byte[] rgb)
    {
        byte[] rgba = new byte[rgb.Length / 3 * 4];
        for (int from = 0, to = 0; from < rgb.Length; from += 3, to += 4)
        {
            (rgba[to], rgba[to + 1], rgba[to + 2], rgba[to + 3]) = (rgb[from], rgb[from + 1], rgb[from + 2], byte.MaxValue);
        }

        return rgba;
    }

    /// <summary>An exception must not unwind through native code, so it waits until libvips has given up.</summary>
    private int ReadInput(byte[] buffer, int length)
    {
        try
        {
            return input.Read(buffer, 0, length);
        }
        catch (Exception error)
        {
            inputFailure = ExceptionDispatchInfo.Capture(error);
            return -1;
        }
    }

    private InvalidDataException Failure(Exception error)
    {
        inputFailure?.Throw();
        string? detail = error.Message.Split('\n').Skip(1).FirstOrDefault(line => line.Length > 0)?.Split(": ", 2)[^1];
        return new InvalidDataException($"the WebP data is cut off or corrupt{(detail is null ? "" : $" ({detail})")}", error);
    }
}

internal sealed class WebPCodec(int width, int channels) : Codec
{
    public override Stream Open(Stream input) => new WebPStream(input, width, channels);
}
