namespace TileEngine.Canvas.Planes;

/// <summary>A rectangle of pixels, and the share of each that lies inside the image's bounds.</summary>
internal sealed record PlaneSet(int Width, int Height, PixelPlanes Pixels, Plane Inside)
{
    /// <summary>Coverage this close to 0 or 1 is rounding noise. It is half the step of a 16-bit alpha.</summary>
    public const double CoverageNoise = 1.0 / (1 << 17);

    private int Length => Width * Height;

    /// <summary>The planes with the area outside the bounds not counted.</summary>
    public Plane[] Normalised()
    {
        var scale = PlaneMath.Combine(Inside, Plane.Zero, (inside, _) => inside > 0 ? 1 / inside : 0);
        return Pixels.Planes.Map(plane => plane.Times(scale));
    }

    public PlaneSet Map(int width, int height, Func<Plane, Plane> function) =>
        new(width, height, Pixels.Map(function), function(Inside));

    /// <param name="type">The raster's.</param>
    /// <param name="bands">The bands that it gets, in order.</param>
    public Raster ToRaster(SampleType type, IReadOnlyList<int> bands)
    {
        var raster = new Raster(Width, Height, bands.Count, type);
        var coverage = Shown(Pixels.Planes[^1]);
        WriteCoverage(raster, coverage);
        var shared = Reciprocal(Pixels.Planes[^1], coverage);
        short[][] bytes = new short[bands.Count][];
        for (int i = 0; i < bands.Count; i++)
        {
            var (own, divide) = (Pixels.CoverageOf(bands[i]), shared);
            if (own != Pixels.Planes[^1])
            {
                var shown = Shown(own);
                WriteGaps(raster, i, coverage, shown);
                divide = Reciprocal(own, shown);
            }

            var samples = Pixels.Samples?[bands[i]] ?? Pixels.Planes[bands[i]].Times(divide);
            if (type == SampleType.UInt8)
            {
                bytes[i] = ToBytes(samples);
            }
            else
            {
                raster.Write(i, bands.Count, samples.As<double>(Length));
            }
        }

        if (type == SampleType.UInt8)
        {
            Interleave(bytes, raster, shared);
        }

        return raster;
    }

    /// <summary>The factor that undoes the premultiplication.</summary>
    private static Plane Reciprocal(Plane coverage, Plane shown) =>
        PlaneMath.Combine(coverage, shown, (value, share) => share > 0 ? 1 / value : 0);

    private static void WriteCoverage(Raster raster, Plane coverage)
    {
        if (coverage.Is(1))
        {
            return;
        }

        var target = raster.EnsureCoverage();
        PlaneView values = coverage;
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = (float)values[i];
        }
    }

    private void WriteGaps(Raster raster, int band, PlaneView coverage, PlaneView own)
    {
        for (int i = 0; i < Length; i++)
        {
            if (own[i] == 0 && coverage[i] > 0)
            {
                raster.EnsureGaps()[(i * raster.Bands) + band] = true;
            }
        }
    }

    /// <summary>A coverage as users see it: of the part inside the bounds, and without noise.</summary>
    private Plane Shown(Plane coverage) => PlaneMath.Combine(coverage, Inside, (value, inside) =>
        inside <= 0 || value < inside * CoverageNoise ? 0 : value > inside * (1 - CoverageNoise) ? 1 : value / inside);

    private short[] ToBytes(Plane samples)
    {
        if (samples.FitsShort)
        {
            return samples.As<short>(Length);
        }

        short[] result = Plane.Allocate<short>(Length);
        Numbers.ToByteRange(samples.As<double>(Length), result);
        return result;
    }

    /// <summary>Also recycles the arrays that were made for it.</summary>
    private void Interleave(short[][] bands, Raster raster, Plane divide)
    {
        ByteBands.Interleave(bands, raster.Bytes);
        Plane[] lent = [.. Pixels.Planes, .. Pixels.Samples ?? [], divide];
        foreach (short[] made in bands.Distinct().Where(array => !Array.Exists(lent, plane => plane.Samples == array)))
        {
            PlanePool<short>.Give(made);
        }
    }
}
