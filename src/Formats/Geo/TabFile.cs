using System.Globalization;
using System.Text.RegularExpressions;

namespace TileEngine.Formats.Geo;

/// <summary>MapInfo's description of a picture: points that tie pixels to coordinates, and a coordinate system.</summary>
/// <param name="Transform">Null if no straight grid goes through the points.</param>
/// <param name="CoordSys">The clause that names the system, if it is one on the earth.</param>
internal sealed partial record TabFile(Affine? Transform, string? CoordSys)
{
    /// <summary>In pixels. GDAL allows as much.</summary>
    private const double ErrorMax = 0.25;

    private const string Pair = @"\(\s*([^\s(),]+)\s*,\s*([^\s(),]+)\s*\)";

    /// <summary>Null for a table of anything but a picture.</summary>
    /// <exception cref="FormatException">The message says what is wrong.</exception>
    public static TabFile? Parse(string text)
    {
        if (!RasterType().IsMatch(text))
        {
            return null;
        }

        string[] lines = text.Split(['\r', '\n'], StringSplitOptions.TrimEntries);
        Tie[] ties = [.. lines.Where(line => line.StartsWith('(')).Select(TieOf)];
        if (ties.Length < 3)
        {
            throw new FormatException($"a picture needs three control points, and this has {ties.Length}");
        }

        string? clause = Array.Find(lines, line => EarthSystem().IsMatch(line));
        return new TabFile(Fit(ties), clause);
    }

    private static Tie TieOf(string line)
    {
        double[] numbers = [.. ControlPoint().Match(line).Groups.Values.Skip(1).Select(group =>
            double.TryParse(group.Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double n) ? n : double.NaN)];
        if (numbers is not [var x, var y, var column, var row] || !double.IsFinite(numbers.Sum()))
        {
            throw new FormatException($"'{line[..Math.Min(line.Length, 60)]}' is not a control point");
        }

        return new Tie(x, y, column, row);
    }

    /// <summary>By least squares, about the points' mean.</summary>
    private static Affine? Fit(Tie[] ties)
    {
        var mean = new Tie(ties.Average(t => t.X), ties.Average(t => t.Y), ties.Average(t => t.Column), ties.Average(t => t.Row));
        Tie[] centred = [.. ties.Select(t => new Tie(t.X - mean.X, t.Y - mean.Y, t.Column - mean.Column, t.Row - mean.Row))];
        var fit = Affine.Shift(-mean.Column, -mean.Row).Then(Moments(t => t.Column, t => t.Row).Invert())
            .Then(Moments(t => t.X, t => t.Y)).Then(Affine.Shift(mean.X, mean.Y));
        return fit.IsInvertible && Array.TrueForAll(ties, IsMet) ? fit : null;

        Affine Moments(Func<Tie, double> first, Func<Tie, double> second) => new(
            0, centred.Sum(t => first(t) * t.Column), centred.Sum(t => first(t) * t.Row),
            0, centred.Sum(t => second(t) * t.Column), centred.Sum(t => second(t) * t.Row));

        bool IsMet(Tie tie) => fit.Invert().Apply(tie.X, tie.Y) is var (column, row)
            && Math.Max(Math.Abs(column - tie.Column), Math.Abs(row - tie.Row)) <= ErrorMax;
    }

    [GeneratedRegex("""\bType\s+"?RASTER\b""", RegexOptions.IgnoreCase)]
    private static partial Regex RasterType();

    [GeneratedRegex(@"^CoordSys\s+Earth\b", RegexOptions.IgnoreCase)]
    private static partial Regex EarthSystem();

    [GeneratedRegex("^" + Pair + @"\s*" + Pair)]
    private static partial Regex ControlPoint();

    private readonly record struct Tie(double X, double Y, double Column, double Row);
}
