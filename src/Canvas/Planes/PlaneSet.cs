namespace TileEngine.Canvas.Planes;

/// <summary>
/// Premultiplied planes for a rectangle of pixels, and the share of each pixel that lies inside the image's bounds.
/// </summary>
internal sealed record PlaneSet(int Width, int Height, Plane[] Planes, Plane Inside)
{
    /// <summary>Coverage this close to 0 or 1 is rounding noise. It is half the step of a 16-bit alpha.</summary>
    public const double CoverageNoise = 1.0 / (1 << 17);

    /// <summary>The planes with the area outside the bounds not counted.</summary>
    public Plane[] Normalised()
    {
        var scale = PlaneMath.Combine(Inside, Plane.Zero, (inside, _) => inside > 0 ? 1 / inside : 0);
        return Planes.Map(plane => plane.Times(scale));
    }

    public PlaneSet Map(int width, int height, Func<Plane, Plane> function) =>
        new(width, height, Planes.Map(function), function(Inside));

    public Raster ToRaster(SampleType type)
    {
        int bands = Planes.Length - 1, length = Width * Height;
        var raster = new Raster(Width, Height, bands, type);
        var divide = WriteCoverage(raster);
        if (type == SampleType.UInt8)
        {
            short[][] samples = [.. Planes[..^1].Select(plane => ToBytes(plane, divide, length))];
            ByteBands.Interleave(samples, raster.Bytes);
            foreach (short[] made in samples.Where(array =>
                !Array.Exists(Planes, plane => plane.Samples == array) && array != divide.Samples))
            {
                PlanePool<short>.Give(made);
            }
        }
        else
        {
            for (int band = 0; band < bands; band++)
            {
                raster.Write(band, bands, Planes[band].Times(divide).As<double>(length));
            }
        }

        return raster;
    }

    private static short[] ToBytes(Plane plane, Plane divide, int length)
    {
        plane = plane.Times(divide);
        if (plane.FitsShort)
        {
            return plane.As<short>(length);
        }

        short[] result = Plane.Allocate<short>(length);
        Numbers.ToByteRange(plane.As<double>(length), result);
        return result;
    }

    /// <summary>Sets the raster's coverage, and returns the factor that undoes the premultiplication.</summary>
    private Plane WriteCoverage(Raster raster)
    {
        var alpha = Planes[^1];
        var coverage = PlaneMath.Combine(alpha, Inside, (value, inside) =>
            inside <= 0 || value < inside * CoverageNoise ? 0 : value > inside * (1 - CoverageNoise) ? 1 : value / inside);
        if (coverage.IsConstant && !coverage.Is(1))
        {
            raster.EnsureCoverage().Fill((float)coverage.Value);
        }
        else if (!coverage.IsConstant)
        {
            var target = raster.EnsureCoverage();
            double[] values = coverage.As<double>(target.Length);
            for (int i = 0; i < values.Length; i++)
            {
                target[i] = (float)values[i];
            }
        }

        return PlaneMath.Combine(alpha, coverage, (value, covered) => covered > 0 ? 1 / value : 0);
    }
}
