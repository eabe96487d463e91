using System.Numerics;
using System.Numerics.Tensors;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>Turns a stored row, which holds one channel after another, into interleaved samples of one type.</summary>
/// <param name="stored">The channels in the order of the file.</param>
/// <param name="bands">The same in the order of the bands.</param>
/// <param name="type">A type that holds the samples of them all.</param>
internal sealed class ExrRows(IReadOnlyList<ExrChannel> stored, List<ExrChannel> bands, SampleType type)
{
    private readonly (ExrType Type, int Band)[] channels = [.. stored.Select(one => (one.Type, bands.IndexOf(one)))];

    public int StoredPixelBytes { get; } = stored.Sum(channel => channel.Type.Size());

    public int PixelBytes => channels.Length * type.Size();

    public void Interleave(Span<byte> row, Span<byte> pixels)
    {
        int width = row.Length / StoredPixelBytes;
        using var widened = new Scratch<float>(width);
        foreach (var (sample, band) in channels)
        {
            var samples = row[..(width * sample.Size())];
            row = row[samples.Length..];
            if (sample == ExrType.Half)
            {
                TensorPrimitives.ConvertToSingle(samples.As<Half>(), widened.Span);
                Spread(widened.Span, pixels, band);
            }
            else if (sample == ExrType.Single)
            {
                Spread(samples.As<float>(), pixels, band);
            }
            else
            {
                Spread(samples.As<uint>(), pixels, band);
            }
        }
    }

    private void Spread<T>(Span<T> samples, Span<byte> pixels, int band) where T : unmanaged, INumber<T>
    {
        if (type == SampleType.Float64)
        {
            Spread(samples, pixels.As<double>()[band..]);
        }
        else
        {
            Spread(samples, pixels.As<T>()[band..]);
        }
    }

    private void Spread<TFrom, TTo>(Span<TFrom> samples, Span<TTo> pixels) where TFrom : INumber<TFrom> where TTo : INumber<TTo>
    {
        for (int i = 0, at = 0, step = channels.Length; i < samples.Length; i++, at += step)
        {
            pixels[at] = TTo.CreateTruncating(samples[i]);
        }
    }
}
