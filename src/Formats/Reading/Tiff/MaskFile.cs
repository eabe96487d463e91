using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>The TIFF that GDAL writes beside an image of any format to say which pixels are empty.</summary>
internal static class MaskFile
{
    public static StoredMask? Open(OpenRequest request, int width, int height)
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
