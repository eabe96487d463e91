using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Imaging.Rendering;

/// <summary>Turns the samples of one or three bands into bytes, from each band's black to its white. Thread-safe.</summary>
/// <param name="ranges">Black and white for each band.</param>
/// <param name="gamma">Above 1, it brightens the shades between.</param>
internal sealed class Stretch(double[] ranges, double gamma)
{
    /// <summary>After so many samples, both the bands and the lanes begin again.</summary>
    private const int Period = 3 * SampleLanes.Count;

    private const int RunLength = 256 * Period, CellsPerShade = 64, Mixed = -1;

    private readonly double[] blacks = Repeated(ranges, (black, _) => black);
    private readonly double[] gains = Repeated(ranges, (black, white) => 255 / (white - black));

    /// <summary>The byte that the gamma makes of all values in a small step of brightness, or <see cref="Mixed"/>.</summary>
    private short[] Cells => field ??= FindCells();

    public void Apply(Raster samples, Span<byte> shades) => samples.Type.Dispatch(new Applying(this, samples, shades));

    /// <summary>The scalar twin of <see cref="Apply"/>.</summary>
    public byte ShadeOf(double sample, int band) => Shade((sample - blacks[band]) * gains[band]);

    private static double[] Repeated(double[] ranges, Func<double, double, double> of) =>
        [.. Enumerable.Range(0, Period).Select(i => of(ranges[2 * i % ranges.Length], ranges[((2 * i) + 1) % ranges.Length]))];

    private byte Shade(double value)
    {
        value = (gamma == 1 || value <= 0 ? value : 255 * MathF.Pow((float)value / 255, (float)(1 / gamma))) + 0.5;
        return (byte)(value >= 255 ? 255 : value > 0 ? Quick.ToInt32(value) : 0);
    }

    private short[] FindCells()
    {
        byte[] edges = [.. Enumerable.Range(0, (255 * CellsPerShade) + 2).Select(cell => Shade(cell / (double)CellsPerShade))];
        return [.. edges.Zip(edges.Skip(1), (low, high) => low == high ? low : (short)Mixed)];
    }

    /// <summary>Takes the lanes' three phases in turn, so the samples should fit the processor's first cache.</summary>
    private void ApplyToWholePeriods<T>(ReadOnlySpan<T> samples, Span<byte> shades)
    {
        int end = samples.Length;
        ref T from = ref MemoryMarshal.GetReference(samples);
        ref byte to = ref MemoryMarshal.GetReference(shades[..end]);
        short[]? cells = gamma == 1 ? null : Cells;
        for (int phase = 0; phase < Period; phase += SampleLanes.Count)
        {
            Vector256<double> black = Vector256.Create(blacks, phase), gain = Vector256.Create(gains, phase);
            for (nint at = phase; at < end; at += Period)
            {
                var values = (SampleLanes.Load(ref Unsafe.Add(ref from, at)) - black) * gain;
                values = Quick.Min(values & Vector256.GreaterThan(values, default), Vector256.Create(255.0));
                if (cells is null)
                {
                    SampleLanes.Store(values, ref Unsafe.Add(ref to, at));
                    continue;
                }

                var places = SampleLanes.Truncate(values * CellsPerShade);
                for (int lane = 0; lane < SampleLanes.Count; lane++)
                {
                    int shade = cells[places[lane]];
                    Unsafe.Add(ref to, at + lane) = shade == Mixed ? Shade(values[lane]) : (byte)shade;
                }
            }
        }
    }

    private readonly ref struct Applying(Stretch stretch, Raster raster, Span<byte> shades) : ISampleAction
    {
        private readonly Span<byte> shades = shades;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = raster.Samples<T>();
            int end = SampleLanes.Take<T>() ? samples.Length / Period * Period : 0;
            for (int start = 0; start < end; start += RunLength)
            {
                stretch.ApplyToWholePeriods<T>(samples[start..Math.Min(end, start + RunLength)], shades[start..]);
            }

            for (int i = end; i < samples.Length; i++)
            {
                shades[i] = stretch.ShadeOf(double.CreateTruncating(samples[i]), i % raster.Bands);
            }
        }
    }
}
