using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Geo;

/// <summary>Writes a georeference as GeoTIFF tags.</summary>
internal static class GeoTiffFields
{
    public static void AddTo(TiffDirectory directory, Affine? transform, GeoKeys? keys)
    {
        if (transform is { Xy: 0, Yx: 0, Xx: > 0, Yy: < 0 } upright)
        {
            directory.Doubles(TiffField.ModelPixelScale, upright.Xx, -upright.Yy, 0);
            directory.Doubles(TiffField.ModelTiePoint, 0, 0, 0, upright.X0, upright.Y0, 0);
        }
        else if (transform is { } any)
        {
            directory.Doubles(
                TiffField.ModelTransformation, any.Xx, any.Xy, 0, any.X0, any.Yx, any.Yy, 0, any.Y0, 0, 0, 0, 0, 0, 0, 0, 1);
        }

        if (keys is null)
        {
            return;
        }

        directory.Shorts(TiffField.GeoKeyDirectory, keys.Directory);
        if (keys.Doubles.Length > 0)
        {
            directory.Doubles(TiffField.GeoDoubleParams, keys.Doubles);
        }

        if (keys.Ascii.Length > 0)
        {
            directory.Text(TiffField.GeoAsciiParams, keys.Ascii);
        }
    }
}
