namespace TileEngine.Canvas.Planes;

/// <summary>A resampling along one axis: each output sample is a weighted sum of a few consecutive input samples.</summary>
internal sealed class Taps
{
    private readonly int[] firsts;
    private readonly double[] weights;
    private readonly int size;

    /// <param name="count">The number of output samples.</param>
    /// <param name="size">How many inputs each has at most.</param>
    /// <param name="fill">Sets an output's weights and returns its first input, which never falls as outputs rise.</param>
    public Taps(int count, int size, Func<int, Span<double>, long> fill)
    {
        (this.size, firsts, weights) = (size, new int[count], new double[count * size]);
        for (int i = 0; i < count; i++)
        {
            long first = fill(i, weights.AsSpan(i * size, size));
            Start = i == 0 ? first : Start;
            firsts[i] = (int)(first - Start);
        }
    }

    /// <summary>The first input sample that is needed.</summary>
    public long Start { get; }

    public int InputCount => firsts[^1] + size;

    public static PixelRect Input(Taps across, Taps down) => new(across.Start, down.Start, across.InputCount, down.InputCount);

    /// <summary>Sets two weights that interpolate at a position, and returns the first one's index.</summary>
    public static long Linear(long whole, double offset, Span<double> weights)
    {
        double floor = Math.Floor(offset);
        (weights[0], weights[1]) = (1 - (offset - floor), offset - floor);
        return whole + (long)floor;
    }

    /// <summary>Averages over consecutive intervals of a length up to 2, the first of which starts at whole + offset.</summary>
    public static Taps Box(int count, long whole, double offset, double length) => new(count, 3, (i, weights) =>
    {
        double from = offset + (i * length), first = Math.Floor(from);
        for (int k = 0; k < weights.Length; k++)
        {
            weights[k] = Math.Max(0, Math.Min(from + length, first + k + 1) - Math.Max(from, first + k)) / length;
        }

        return whole + (long)first;
    });

    /// <summary>Picks the sample under the middle of each of <see cref="Box"/>'s intervals, or the nearest in a range.</summary>
    public static Taps Nearest(int count, long whole, double offset, double length, long first, long end) =>
        new(count, 1, (i, weights) =>
        {
            weights[0] = 1;
            return Math.Clamp(whole + (long)Math.Floor(offset + ((i + 0.5) * length)), first, end - 1);
        });

    /// <summary>Resamples a plane that covers <see cref="Input"/>. Weights must sum to 1.</summary>
    public static Plane Apply(Taps across, Taps down, Plane plane)
    {
        if (plane.IsConstant)
        {
            return plane;
        }

        int width = across.firsts.Length, inputWidth = across.InputCount;
        double[] input = plane.As<double>(plane.Length), result = Plane.Allocate<double>(width * down.firsts.Length);
        using var scratch = new Scratch<double>(inputWidth);
        var row = scratch.Span;
        for (int y = 0; y < down.firsts.Length; y++)
        {
            row.Clear();
            for (int k = 0; k < down.size; k++)
            {
                Numbers.MultiplyAdd(
                    input.AsSpan((down.firsts[y] + k) * inputWidth, inputWidth), [down.weights[(y * down.size) + k]], row, row);
            }

            across.Apply(row, result.AsSpan(y * width, width));
        }

        return new Plane(result, width).Simplified();
    }

    private void Apply(ReadOnlySpan<double> input, Span<double> output)
    {
        for (int i = 0, at = 0; i < output.Length; i++)
        {
            double sum = 0;
            foreach (double value in input.Slice(firsts[i], size))
            {
                sum += value * weights[at++];
            }

            output[i] = sum;
        }
    }
}
