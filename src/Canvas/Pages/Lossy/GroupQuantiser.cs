using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Wavelet.Lifting;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>The lossy Haar step: turns the bands of a tile into codes and means.</summary>
internal static class GroupQuantiser
{
    /// <summary>Past this magnitude, singles do not hold sums and offsets exactly.</summary>
    public const double MagnitudeMax = 1 << 17;

    /// <summary>The grain is chosen for cells of this many blocks each way.</summary>
    private const int Cell = 16;

    /// <summary>A cell is calm if under a tenth of its brightness details would survive the coarser grain.</summary>
    private const int CalmSurvivorsMax = 3 * Cell * Cell / 10;

    private const int StripLength = 4 * Side, CellRow = Cell * Side;

    /// <summary>Codes round towards zero more often than away, which saves more bits than it adds error.</summary>
    private const float FirstRounding = 0.36f, Rounding = 0.44f;

    /// <summary>The grains for busy cells and for calm ones, such as a sky's, where no texture hides the loss.</summary>
    public static Grain[] GrainsFor(int bands, double step) =>
        [Grain.For(bands, step, 1.2 * step), Grain.For(bands, 0.5 * step, 0.8 * step)];

    /// <param name="bands">One or three.</param>
    /// <param name="group">Starts with the grains of <see cref="GrainsFor"/>. It gets the codes and kinds.</param>
    /// <param name="means">For each band, in whole <see cref="Grain.Unit"/>s.</param>
    public static void Quantise(Plane[] bands, BandGroup group, double[][] means)
    {
        Array[] samples = [.. bands.Select(band => band.Samples ?? band.As<double>(4 * Square))];
        Span<float> strip = stackalloc float[StripLength], phases = stackalloc float[StripLength];
        using var buffer = new Scratch<float>(3 * bands.Length * CellRow);
        var details = buffer.Span;
        for (int top = 0; top < Side; top += Cell)
        {
            for (int band = 0; band < bands.Length; band++)
            {
                for (int y = top; y < top + Cell; y++)
                {
                    Load(samples[band], y * StripLength, strip);
                    Polyphase.Split<float>(strip, 2 * Side, phases);
                    Analyse(phases, means[band].AsSpan(y * Side, Side), details[((3 * band * CellRow) + ((y - top) * Side))..]);
                }
            }

            if (bands.Length == 3)
            {
                ToComponents(details);
            }

            ChooseGrains(details, group.Grains[0], group.Kinds.Slice(top * Side, CellRow));
            ToCodes(details, group, top);
        }
    }

    /// <summary>A brightness and two hues, as <see cref="GroupSynthesis.ToDetails"/> takes them.</summary>
    private static void ToComponents(Span<float> details)
    {
        var all = MemoryMarshal.Cast<float, Vector<float>>(details);
        for (int i = 0, count = all.Length / 3; i < count; i++)
        {
            Vector<float> red = all[i], green = all[count + i], blue = all[(2 * count) + i];
            all[i] = (red + blue + green) * (1f / 3);
            all[count + i] = (red - blue) * 0.5f;
            all[(2 * count) + i] = (red + blue - green - green) * (1f / 6);
        }
    }

    /// <summary>Counts, where a sum of singles would depend on the width of the vectors.</summary>
    private static void ChooseGrains(ReadOnlySpan<float> details, Grain busy, Span<byte> kinds)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(details);
        var least = new Vector<float>((float)(busy.Steps[0] * Grain.Unit * (1 - FirstRounding)));
        int across = Cell / Vector<float>.Count, stride = Side / Vector<float>.Count;
        for (int cell = 0; cell < Side / Cell; cell++)
        {
            var survivors = Vector<int>.Zero;
            for (int start = cell * across; start < 3 * Cell * stride; start += stride)
            {
                for (int i = start; i < start + across; i++)
                {
                    survivors -= Vector.GreaterThanOrEqual(Vector.Abs(from[i]), least);
                }
            }

            bool isCalm = Vector.Sum(survivors) < CalmSurvivorsMax;
            kinds.Slice(cell * Cell, Cell).Fill((byte)(BandGroup.Coded + (isCalm ? 1 : 0)));
        }

        for (int y = 1; y < Cell; y++)
        {
            kinds[..Side].CopyTo(kinds[(y * Side)..]);
        }
    }

    private static void ToCodes(ReadOnlySpan<float> details, BandGroup group, int top)
    {
        Span<float> row = stackalloc float[Side];
        var scales = MemoryMarshal.Cast<float, Vector<float>>(row);
        for (int square = 0; square < 3 * group.Bands; square++)
        {
            for (int x = 0; square % 3 == 0 && x < Side; x += Cell)
            {
                var grain = group.Grains[group.Kinds[(top * Side) + x] - BandGroup.Coded];
                row.Slice(x, Cell).Fill((float)(1 / (grain.Steps[square / 3] * Grain.Unit)));
            }

            var from = MemoryMarshal.Cast<float, Vector<float>>(details.Slice(square * CellRow, CellRow));
            var to = MemoryMarshal.Cast<int, Vector<int>>(group.Codes.Slice((square * Square) + (top * Side), CellRow));
            for (int i = 0; i < from.Length; i++)
            {
                var (size, sign) = (Vector.Abs(from[i]) * scales[i & (scales.Length - 1)], from[i].As<float, int>() >> 31);
                var isFirst = Vector.LessThan(size, Vector<float>.One);
                var rounding = Vector.ConditionalSelect(isFirst, new Vector<float>(FirstRounding), new Vector<float>(Rounding));
                to[i] = (Quick.ToInt32(size + rounding) ^ sign) - sign;
            }
        }
    }

    private static void Load(Array samples, int start, Span<float> strip)
    {
        var to = MemoryMarshal.Cast<float, Vector<float>>(strip);
        if (samples is short[] shorts)
        {
            var from = MemoryMarshal.Cast<short, Vector<short>>(shorts.AsSpan(start, StripLength));
            for (int i = 0; i < from.Length; i++)
            {
                to[2 * i] = Vector.ConvertToSingle(Vector.WidenLower(from[i]));
                to[(2 * i) + 1] = Vector.ConvertToSingle(Vector.WidenUpper(from[i]));
            }
        }
        else if (samples is int[] ints)
        {
            var from = MemoryMarshal.Cast<int, Vector<int>>(ints.AsSpan(start, StripLength));
            for (int i = 0; i < to.Length; i++)
            {
                to[i] = Vector.ConvertToSingle(from[i]);
            }
        }
        else
        {
            var from = MemoryMarshal.Cast<double, Vector<double>>(((double[])samples).AsSpan(start, StripLength));
            for (int i = 0; i < to.Length; i++)
            {
                to[i] = Vector.Narrow(from[2 * i], from[(2 * i) + 1]);
            }
        }
    }

    /// <summary>Means are rounded half to even, so that overviews do not drift.</summary>
    private static void Analyse(ReadOnlySpan<float> phases, Span<double> means, Span<float> details)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(phases);
        var low = MemoryMarshal.Cast<double, Vector<double>>(means);
        var high = MemoryMarshal.Cast<float, Vector<float>>(details);
        int count = from.Length / 4, apart = CellRow / Vector<float>.Count;
        for (int i = 0; i < count; i++)
        {
            Vector<float> a = from[i], b = from[count + i], c = from[(2 * count) + i], d = from[(3 * count) + i];
            var mean = Vector.Round((a + b + (c + d)) * (float)(0.25 / Grain.Unit)) * (float)Grain.Unit;
            Vector.Widen(mean, out low[2 * i], out low[(2 * i) + 1]);
            high[i] = (a - b + (c - d)) * 0.25f;
            high[apart + i] = (a + b - (c + d)) * 0.25f;
            high[(2 * apart) + i] = (a - b - (c - d)) * 0.25f;
        }
    }
}
