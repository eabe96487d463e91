using System.Numerics.Tensors;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Writing.Exr;

/// <summary>Pixels as OpenEXR has them: floats or halves, multiplied by an alpha that comes last, with NaN in gaps.</summary>
internal sealed class ExrSamples(PixelSource source, ExrOptions options, bool alpha)
{
    private readonly double[]? light = options.DecodesSrgb ? LightOfCodes((int)source.Type.MaxValue()) : null;

    /// <summary>Halves are given as the 16-bit integers with their bits.</summary>
    public PixelSource Source => new(source.Area, Channels, options.IsHalf ? SampleType.UInt16 : SampleType.Float32, Read);

    /// <summary>True once a finite sample was too large for the type.</summary>
    public bool HasClipped { get; private set; }

    private int Channels => source.Bands + (alpha ? 1 : 0);

    private static double[] LightOfCodes(int largest) =>
    [
        .. Enumerable.Range(0, largest + 1).Select(code => (double)code / largest)
            .Select(tone => tone <= 0.04045 ? tone / 12.92 : Math.Pow((tone + 0.055) / 1.055, 2.4)),
    ];

    private Raster Read(PixelRect area)
    {
        using var pixels = source.Read(area);
        if (!alpha && options.Alpha == AlphaChoice.Auto && !pixels.IsOpaque)
        {
            throw new MarkingNeededException(Marking.Alpha);
        }

        var floats = ToFloats(pixels);
        if (!options.IsHalf)
        {
            return floats;
        }

        using (floats)
        {
            var halves = new Raster(pixels.Width, pixels.Height, Channels, SampleType.UInt16);
            TensorPrimitives.ConvertToHalf(floats.Samples<float>(), halves.Bytes.As<Half>());
            return halves;
        }
    }

    private Raster ToFloats(Raster pixels)
    {
        var result = new Raster(pixels.Width, pixels.Height, Channels, SampleType.Float32);
        using var scratch = new Scratch<double>(pixels.Width * pixels.Height);
        var values = scratch.Span;
        Span<float> floats = result.Samples<float>(), coverage = pixels.Coverage;
        double largest = options.IsHalf ? (double)Half.MaxValue : float.MaxValue;
        for (int band = 0, step = Channels; band < pixels.Bands; band++)
        {
            pixels.ReadData(band, values);
            for (int i = 0, at = band; i < values.Length; i++, at += step)
            {
                float cover = coverage.IsEmpty ? 1 : coverage[i];
                double value = light is null || double.IsNaN(values[i]) ? values[i] : light[(int)values[i]];
                value = cover == 0 ? 0 : alpha && cover < 1 ? value * cover : value;
                if (Math.Abs(value) > largest && double.IsFinite(value))
                {
                    (value, HasClipped) = (Math.CopySign(largest, value), true);
                }

                floats[at] = (float)value;
            }
        }

        for (int i = 0; alpha && i < values.Length; i++)
        {
            floats[(i * Channels) + pixels.Bands] = coverage.IsEmpty ? 1 : coverage[i];
        }

        return result;
    }
}
