namespace TileEngine.Formats.Colour;

/// <summary>Converts pixels from one colour profile to another. Thread-safe.</summary>
internal abstract class ColourTransform
{
    /// <summary>Less than half a step of 8 bits is not worth changing a sample for.</summary>
    private const float Negligible = 0.5f / byte.MaxValue;

    /// <summary>3, or 4 for inks. Grey counts as three equal channels.</summary>
    protected abstract int Channels { get; }

    /// <summary>True if the two profiles differ only in their words, as the many profiles of sRGB do.</summary>
    public bool ChangesNothing
    {
        get
        {
            // The darkest value is not 0, where the rounding of a profile's matrix moves a channel by a step or two.
            float[] steps = [0.15f, 0.3f, 0.5f, 0.75f, 1], greys = [0, 0.02f, 0.05f, 0.1f];
            float[] before =
            [
                .. steps.SelectMany(r => steps.SelectMany(g => steps.SelectMany(b => new[] { r, g, b }))),
                .. greys.SelectMany(grey => new[] { grey, grey, grey }),
            ];
            float[] after = new float[before.Length];
            if (Channels == 3)
            {
                Convert(before, after);
            }

            return before.Zip(after).All(pair => Math.Abs(pair.First - pair.Second) < Negligible);
        }
    }

    /// <summary>Null if the samples or the profiles do not allow it. Floats can be converted only as linear light.</summary>
    public static ColourTransform? Between(IccProfile from, IccProfile to, SampleType type) => type switch
    {
        SampleType.UInt8 or SampleType.UInt16 when from.Curves is null || to.Curves is null => TableTransform.Of(from, to),
        SampleType.UInt8 or SampleType.UInt16 => MatrixTransform.Of(from, to, isBounded: true),
        SampleType.Float32 or SampleType.Float64 when IsLinear(from) && IsLinear(to) => MatrixTransform.Of(from, to, false),
        _ => null,
    };

    /// <summary>Converts the first bands of some pixels into the first three of the target, or its only one.</summary>
    /// <param name="source">Grey, RGB or inks, and any other bands after them.</param>
    /// <param name="target">Of the same size and type. It may be the source.</param>
    /// <param name="isInverted">True if 0 means full ink.</param>
    public void Apply(Raster source, Raster target, bool isInverted = false)
    {
        int width = source.Width, written = target.Bands < 3 ? 1 : 3;
        double full = source.Type.IsFloat() ? 1 : source.Type.MaxValue();
        using Scratch<double> row = new(width);
        using Scratch<float> before = new(width * Channels), after = new(width * 3);
        var line = row.Span;
        Span<float> from = before.Span, to = after.Span;
        for (int y = 0; y < source.Height; y++)
        {
            for (int band = 0, channels = Channels; band < channels; band++)
            {
                source.Read((y * width * source.Bands) + (source.Bands < 3 ? 0 : band), source.Bands, line);
                for (int x = 0; x < width; x++)
                {
                    from[(x * channels) + band] = (float)((isInverted ? full - line[x] : line[x]) / full);
                }
            }

            Convert(from, to);
            for (int band = 0; band < written; band++)
            {
                for (int x = 0; x < width; x++)
                {
                    line[x] = to[(x * 3) + (written == 1 ? 1 : band)] * full;
                }

                target.Write((y * width * target.Bands) + band, target.Bands, line);
            }
        }
    }

    /// <summary>From interleaved channels between 0 and 1 to red, green and blue.</summary>
    protected abstract void Convert(ReadOnlySpan<float> from, Span<float> to);

    private static bool IsLinear(IccProfile profile) =>
        profile.Curves?.All(curve => Math.Abs(curve(0.25) - 0.25) + Math.Abs(curve(0.5) - 0.5) < 1e-3) == true;
}
