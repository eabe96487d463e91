using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>The TIFF that GDAL writes beside an image of any format to say which pixels are empty.</summary>
internal static class MaskFile
{
    public static IPixelSource? Open(OpenRequest request, int width, int height)
    {
        string? path = File.Exists(request.Path + ".msk")
            ? request.Path + ".msk"
            : File.Exists(request.Path + ".MSK") ? request.Path + ".MSK" : null;
        if (path is null || request.Options.Page != 0)
        {
            return null;
        }

        try
        {
            var file = request.Files.OpenFile(path);
            var tags = TiffDirectory.Chain(file).FirstOrDefault() ?? throw new InvalidDataException("the mask holds no image");
            return TiffFormat.OpenMask(request with { File = file }, tags, width, height);
        }
        catch (InvalidDataException error)
        {
            throw TileEngineException.BadFile(path, error.Message, error);
        }
    }
}

/// <summary>Joins masks of single bands: a pixel is empty only when all its bands are.</summary>
internal sealed class AnyBandMask(IPixelSource masks, int bands) : IPixelSource
{
    public void Read(PixelRect window, Span<byte> pixels, bool peek)
    {
        using var all = new Scratch<byte>(pixels.Length * bands);
        masks.Read(window, all.Span, peek);
        for (int i = 0; i < pixels.Length; i++)
        {
            pixels[i] = all.Span.Slice(i * bands, bands).ContainsAnyExcept((byte)0) ? byte.MaxValue : (byte)0;
        }
    }

    public void Dispose() => masks.Dispose();
}
