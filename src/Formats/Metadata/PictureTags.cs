using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Metadata;

/// <summary>What a written picture says of itself. Each format takes the parts that it has a place for.</summary>
internal sealed record PictureTags
{
    public static PictureTags None { get; } = new();

    /// <summary>The main EXIF fields, as a block.</summary>
    public byte[]? Exif { get; init; }

    public byte[]? Xmp { get; init; }

    public Dpi? Dpi { get; init; }

    /// <summary>Of its top left corner on its canvas.</summary>
    public (long X, long Y)? Position { get; init; }

    public (long Width, long Height)? CanvasSize { get; init; }

    /// <summary>The EXIF fields with the print resolution among them, since some programs look for it only there.</summary>
    public byte[]? ExifBlock() => Exif is null ? null : Metadata.Exif.Of(Exif).ToBlock(Dpi);

    public void AddTo(TiffDirectoryWriter directory)
    {
        const int Bytes = 1, NoUnit = 1;
        Metadata.Exif.Of(Exif).AddTo(directory);
        if (Xmp is not null)
        {
            directory.Raw(TiffTag.Xmp, Bytes, Xmp.Length, Xmp);
        }

        if (Dpi is { } known)
        {
            directory.Resolution(known);
        }

        // A TIFF gives its position in the unit of its resolution, and cannot give a negative one.
        var dpi = Dpi ?? new Dpi(1, 1);
        if (Position is not ( >= 0 and var x, >= 0 and var y) || Math.Max(x / dpi.X, y / dpi.Y) > int.MaxValue)
        {
            return;
        }

        directory.Fraction(TiffTag.XPosition, x / dpi.X);
        directory.Fraction(TiffTag.YPosition, y / dpi.Y);
        if (Dpi is null)
        {
            directory.Resolution(dpi);
            directory.Shorts(TiffTag.ResolutionUnit, NoUnit);
        }

        if (CanvasSize is ( <= uint.MaxValue and var width, <= uint.MaxValue and var height))
        {
            directory.Longs(TiffTag.CanvasWidth, (uint)width);
            directory.Longs(TiffTag.CanvasHeight, (uint)height);
        }
    }
}
