using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>Lights one band as terrain, from the north-west and 45° up, with slopes by Horn's method.</summary>
internal sealed class Hillshade
{
    private const double MetresPerDegree = 111_320;

    /// <summary>Heights with no unit are scaled so that the whole image's typical slope is this.</summary>
    private const double UnitlessSlope = 0.6;

    private readonly ImageGeoreference? place;
    private readonly double heightScale;

    public Hillshade(ImageValues heights, int band, double exaggeration)
    {
        place = ImageGeoreference.Of(heights.Image);
        var info = ImageProperties.Read(heights.Image.Properties).Bands.ElementAtOrDefault(band);
        double scale = heights.Expression is null ? info?.Scale ?? 1 : 1;
        double slope = place is null ? ImageSurvey.Of(heights).Slope(band) : 0;
        heightScale = exaggeration * (slope > 0 ? UnitlessSlope / slope : scale);
    }

    /// <summary>
    /// The light, from 0 to 1, on each pixel of an area, given the heights of that area and one pixel around it.
    /// </summary>
    public void Light(Raster heights, PixelRect area, double level, Span<float> light)
    {
        int stride = heights.Width;
        double[] z = Pool.Rent<double>(stride * heights.Height);
        heights.ReadData(0, z.AsSpan(0, stride * heights.Height));
        for (int y = 0, to = 0; y < area.Height; y++)
        {
            var (width, height) = GroundSize(area.Y + y + 0.5, level);
            for (int at = ((y + 1) * stride) + 1, end = at + (int)area.Width; at < end; at++)
            {
                double falling = Across(at, stride + 1), rising = Across(at, 1 - stride);
                double east = (falling + rising + (2 * Across(at, 1))) * heightScale / (8 * width);
                double south = (falling - rising + (2 * Across(at, stride))) * heightScale / (8 * height);
                double facing = (Math.Sqrt(0.5) + (0.5 * (east + south))) / Math.Sqrt(1 + (east * east) + (south * south));
                light[to++] = facing > 0 ? (float)facing : 0;
            }
        }

        Pool.Return(z);

        // The rise between two opposite neighbours. Beside a hole, the slope on the other side carries on.
        double Across(int at, int step)
        {
            double ahead = z[at + step] - z[at], behind = z[at] - z[at - step];
            return !double.IsNaN(ahead + behind) ? ahead + behind
                : !double.IsNaN(ahead) ? 2 * ahead
                : !double.IsNaN(behind) ? 2 * behind
                : 0;
        }
    }

    private (double Width, double Height) GroundSize(double row, double level)
    {
        double scale = double.Exp2(level);
        if (place is not { Transform: var transform })
        {
            return (scale, scale);
        }

        var (width, height) = (Math.Abs(transform.Xx) * scale, Math.Abs(transform.Yy) * scale);
        double latitude = double.DegreesToRadians(transform.Apply(0, row * scale).Y);
        return place.Crs is { IsGeographic: true }
            ? (width * MetresPerDegree * Math.Max(Math.Cos(latitude), 1e-6), height * MetresPerDegree)
            : (width, height);
    }
}
