namespace TileEngine.Canvas.Painting;

/// <summary>Refuses an edit's bad values by name.</summary>
internal static class EditChecks
{
    public static void Composite(CompositeOp op, double opacity)
    {
        if (!Enum.IsDefined(op))
        {
            throw TileEngineException.Invalid($"there is no operation {op}");
        }

        if (opacity is not (>= 0 and <= 1))
        {
            throw TileEngineException.Invalid($"opacity must be from 0 to 1, not {opacity}");
        }
    }

    /// <summary>An image of codes takes only opaque paint in one of them.</summary>
    public static void Codes(Paint paint, double[] colour)
    {
        RefuseForCodes(paint.Smooth, "smoothing");
        RefuseForCodes(paint.Soft, "soft paint");
        RefuseForCodes(paint.Textures.Count > 0 || paint.Brush is not null, "a texture or a brush");
        RefuseForCodes(paint.Opacity < 1, "an opacity below 1");
        RefuseForCodes(!Array.TrueForAll(colour, double.IsInteger), "a colour with a fraction");
    }

    public static void RefuseForCodes(bool applies, string what)
    {
        if (applies)
        {
            throw TileEngineException.Invalid($"the image holds classes, and {what} would make codes that it lacks");
        }
    }

    /// <summary>A value for each band, from one for each or one for all.</summary>
    public static double[] PerBand(string name, IReadOnlyList<double> values, int bands, double min, double max)
    {
        if (values.Count != 1 && values.Count != bands)
        {
            throw TileEngineException.Invalid(
                $"{name} has {values.Count} values, and the image has {bands} band{(bands == 1 ? "" : "s")}");
        }

        foreach (double value in values.Where(value => !(value >= min && value <= max)))
        {
            throw TileEngineException.Invalid($"{name} must be from {min:g10} to {max:g10}, not {value}");
        }

        return [.. Enumerable.Range(0, bands).Select(band => values[band % values.Count])];
    }
}
