using TileEngine.Formats;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Exr;
using TileEngine.Formats.Writing.Pictures;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Enblend;

/// <summary>The file that an <see cref="EnblendJob"/> writes. One that cannot be written is refused before the work.</summary>
internal sealed class EnblendOutput
{
    private readonly EnblendRequest request;
    private readonly PictureOptions? picture;
    private readonly bool isExr;

    public EnblendOutput(EnblendRequest request)
    {
        string path = request.Output, extension = Path.GetExtension(path).ToUpperInvariant();
        (this.request, isExr) = (request, extension == ".EXR");
        picture = PictureFormats.FromExtension(extension) is { } format ? new(format, request.Quality, AlphaChoice.Always) : null;
        if ((picture is null && !isExr && extension is not (".TIF" or ".TIFF")) || path.Contains('\0') || Directory.Exists(path))
        {
            throw TileEngineException.Invalid($"the output must be a .tif, .png, .jpg, .webp or .exr file, not '{path}'");
        }

        Folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        if (!Directory.Exists(Folder))
        {
            throw new TileEngineException(FailureKind.NotFound, $"cannot write {path}: there is no folder {Folder}");
        }
    }

    public string Folder { get; }

    /// <summary>The samples to write: those that were asked for, or the nearest that the format holds.</summary>
    public SampleType TypeFor(int bands, SampleType layers, PixelRect area, JobContext context)
    {
        var wanted = request.Depth ?? layers;
        if (picture is null)
        {
            return isExr ? layers : wanted;
        }

        PictureWriter.CheckFits(area, picture, context.Memory);
        SampleType[] choices = [wanted, SampleType.UInt16, SampleType.UInt8];
        if (Array.FindAll(choices, type => ImageEncoder.Takes(picture.Format, bands, type)) is not [var best, ..])
        {
            throw TileEngineException.Invalid($"{request.Output} cannot hold {bands} bands; write a .tif file");
        }

        if (best != wanted)
        {
            context.Warn($"{request.Output} cannot hold {wanted.Name()}, and gets {best.Name()}");
        }

        return best;
    }

    public void Write(PixelSource source, ImageProperties properties, PictureTags tags, JobContext context) =>
        PendingOutput.WriteFile(request.Output, stream =>
        {
            if (picture is not null)
            {
                var colours = PictureColours.OfFile(properties.IccProfile, picture.Format);
                var options = picture with { IccProfile = colours.Profile, Tags = tags };
                PictureWriter.Write(stream, colours.Applied(source), options, context);
            }
            else if (isExr)
            {
                var options = ExrOptionsFor(source, properties, tags);
                var colours = PictureColours.InSrgb(options.DecodesSrgb ? properties.IccProfile : null);
                ExrWriter.Write(stream, colours.Applied(source), options, context);
            }
            else
            {
                var options = new GeoTiffOptions { IccProfile = properties.IccProfile, Bands = properties.Bands, Tags = tags };
                StripTiff.Write(stream, source, options, request.Compression, context);
            }
        });

    /// <summary>Halves, as enblend writes, unless floats were asked for.</summary>
    private ExrOptions ExrOptionsFor(PixelSource source, ImageProperties properties, PictureTags tags) => new()
    {
        Position = tags.Position ?? default,
        Frame = tags.CanvasSize is var (width, height) ? new PixelRect(0, 0, width, height) : null,
        Bands = properties.Bands,
        IsHalf = request.Depth?.IsFloat() != true,
        IsCompressed = request.Compression != CompressionCode.None,
        DecodesSrgb = ImageEncoder.Takes(PictureFormat.Png, source.Bands, source.Type),
        Alpha = AlphaChoice.Always,
    };
}
