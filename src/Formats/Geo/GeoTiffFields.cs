using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Geo;

/// <summary>Writes a georeference as GeoTIFF tags.</summary>
internal static class GeoTiffFields
{
    public static void AddTo(TiffDirectoryWriter directory, Affine? transform, GeoKeys? keys)
    {
        if (transform is { Xy: 0, Yx: 0, Xx: > 0, Yy: < 0 } upright)
        {
            directory.Doubles(TiffTag.ModelPixelScale, upright.Xx, -upright.Yy, 0);
            directory.Doubles(TiffTag.ModelTiePoints, 0, 0, 0, upright.X0, upright.Y0, 0);
        }
        else if (transform is { } any)
        {
            directory.Doubles(
                TiffTag.ModelTransformation, any.Xx, any.Xy, 0, any.X0, any.Yx, any.Yy, 0, any.Y0, 0, 0, 0, 0, 0, 0, 0, 1);
        }

        if (keys is null)
        {
            return;
        }

        directory.Shorts(TiffTag.GeoKeyDirectory, keys.Directory);
        if (keys.Doubles.Length > 0)
        {
            directory.Doubles(TiffTag.GeoDoubleParams, keys.Doubles);
        }

        if (keys.Ascii.Length > 0)
        {
            directory.Text(TiffTag.GeoAsciiParams, keys.Ascii);
        }
    }
}
