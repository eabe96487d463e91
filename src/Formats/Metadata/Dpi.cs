namespace TileEngine.Formats.Metadata;

/// <summary>A print resolution: the pixels in an inch, across and down.</summary>
internal readonly record struct Dpi(double X, double Y)
{
    public const double PerCentimetre = 2.54, PerMetre = 0.0254;

    /// <summary>Null for numbers that no print has.</summary>
    /// <param name="x">Pixels across in some unit.</param>
    /// <param name="y">Pixels down.</param>
    /// <param name="unitsPerInch">1, <see cref="PerCentimetre"/> or <see cref="PerMetre"/>.</param>
    public static Dpi? Of(double x, double y, double unitsPerInch = 1)
    {
        var dpi = new Dpi(InInches(x), InInches(y));
        return dpi is { X: >= 1e-3 and <= 1e7, Y: >= 1e-3 and <= 1e7 } ? dpi : null;

        // PNG holds 300 dots an inch as 11,811 a metre, which is 299.9994.
        double InInches(double dots) =>
            unitsPerInch == PerMetre && Math.Abs((dots * PerMetre) - Math.Round(dots * PerMetre)) <= PerMetre
                ? Math.Round(dots * PerMetre)
                : dots * unitsPerInch;
    }

    /// <summary>By the unit codes of TIFF and EXIF, where 1 means that only the pixels' shape is known.</summary>
    public static Dpi? OfTiff(double x, double y, double unit) => unit is 2 or 3 ? Of(x, y, unit == 3 ? PerCentimetre : 1) : null;

    public Dpi? Times(double factor) => Of(X * factor, Y * factor);
}
