using System.Numerics.Tensors;
using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Expressions;

/// <summary>
/// Arithmetic on the physical values of an image's bands. Each formula gives one band of float32, which has a gap where a band
/// that it uses has one, and where its result is not finite. Thread-safe.
/// </summary>
internal sealed class BandExpression
{
    /// <summary>Pixels are worked out in rows of this many, so that a formula's stack stays in the processor's cache.</summary>
    private const int RowLength = 512;

    private readonly Step[][] formulas;
    private readonly int[][] slotsOfFormulas;
    private readonly List<int> used = [];
    private readonly BandInfo[] scalings;
    private readonly int stackRows;

    public BandExpression(string text, int bands, IReadOnlyList<BandInfo> infos)
    {
        var names = new BandNames(bands, infos);
        Text = text;
        formulas = [.. ExpressionParser.Parse(text).Select(steps => Array.ConvertAll(steps, step => Bound(step, names)))];
        slotsOfFormulas = Array.ConvertAll(formulas, steps => steps.OfType<BandStep>().Select(band => band.Slot).ToArray());
        stackRows = formulas.Max(RowsNeeded);

        // A constant still takes its coverage from the image.
        used.AddRange(used.Count == 0 ? [0] : []);
        scalings = [.. used.Select(band => infos.ElementAtOrDefault(band) ?? BandInfo.Unknown)];
    }

    public string Text { get; }

    /// <summary>The number of formulas.</summary>
    public int Bands => formulas.Length;

    /// <summary>The image's bands that it needs, counted from 0.</summary>
    public IReadOnlyList<int> UsedBands => used;

    public static BandExpression For(ImageSnapshot image, string text) =>
        new(text, image.Format.Bands, ImageProperties.Read(image.Properties).Bands);

    /// <param name="samples">The <see cref="UsedBands"/>, in their order.</param>
    /// <param name="cancellation">Stops it between rows.</param>
    public Raster Evaluate(Raster samples, CancellationToken cancellation = default)
    {
        var result = new Raster(samples.Width, samples.Height, Bands, SampleType.Float32);
        result.CopyCoverageOf(samples);
        using var inputs = new Scratch<double>(used.Count * RowLength);
        using var stack = new Scratch<double>((stackRows + 2) * RowLength);
        inputs.Span.Clear();
        for (int first = 0, pixels = samples.Width * samples.Height; first < pixels; first += RowLength)
        {
            cancellation.ThrowIfCancellationRequested();
            int count = Math.Min(RowLength, pixels - first);
            for (int slot = 0; slot < used.Count; slot++)
            {
                Load(samples, slot, first, Row(inputs.Span, slot)[..count]);
            }

            for (int formula = 0; formula < Bands; formula++)
            {
                Run(formulas[formula], inputs.Span, stack.Span);
                var values = stack.Span[..count];
                KeepGaps(slotsOfFormulas[formula], inputs.Span, values);
                Store(values, result, formula, first);
            }
        }

        result.EmptyWholeGaps();
        return result;
    }

    private static Span<double> Row(Span<double> rows, int row) => rows.Slice(row * RowLength, RowLength);

    private static int RowsNeeded(Step[] steps)
    {
        int height = 0;
        return steps.Max(step => height += step is Operation operation ? 1 - operation.Operands : 1);
    }

    private static void Run(Step[] steps, Span<double> inputs, Span<double> stack)
    {
        int top = -1;
        foreach (var step in steps)
        {
            switch (step)
            {
                case NumberStep number:
                    Row(stack, ++top).Fill(number.Value);
                    break;
                case BandStep band:
                    Row(inputs, band.Slot).CopyTo(Row(stack, ++top));
                    break;
                case Operation operation:
                    top -= operation.Operands - 1;
                    operation.Apply(Row(stack, top), Row(stack, top + 1), Row(stack, top + 2));
                    break;
            }
        }
    }

    /// <summary>Every operation hands a NaN on, except "where" for the value that it does not choose.</summary>
    private static void KeepGaps(int[] slots, Span<double> inputs, Span<double> values)
    {
        foreach (int slot in slots)
        {
            var input = Row(inputs, slot)[..values.Length];
            for (int i = TensorPrimitives.IsNaNAny<double>(input) ? 0 : input.Length; i < input.Length; i++)
            {
                values[i] = double.IsNaN(input[i]) ? double.NaN : values[i];
            }
        }
    }

    private static void Store(ReadOnlySpan<double> values, Raster result, int band, int first)
    {
        int bands = result.Bands;
        var samples = result.Samples<float>();
        var coverage = result.Coverage;
        for (int i = 0, at = (first * bands) + band; i < values.Length; i++, at += bands)
        {
            samples[at] = (float)values[i];
            if (!float.IsFinite(samples[at]) || (!coverage.IsEmpty && coverage[first + i] == 0))
            {
                (samples[at], result.EnsureGaps()[at]) = ((float)SampleTypes.PlainNaN, true);
            }
        }
    }

    private Step Bound(Step step, BandNames names)
    {
        if (step is not NameStep name)
        {
            return step;
        }

        int band = names.Find(name);
        used.AddRange(used.Contains(band) ? [] : [band]);
        return new BandStep(used.IndexOf(band));
    }

    private void Load(Raster samples, int slot, int first, Span<double> values)
    {
        int start = (first * samples.Bands) + slot;
        samples.Read(start, samples.Bands, values);
        if (scalings[slot] is not { Scale: null, Offset: null } and var scaling)
        {
            TensorPrimitives.Multiply<double>(values, scaling.Scale ?? 1, values);
            TensorPrimitives.Add<double>(values, scaling.Offset ?? 0, values);
        }

        var gaps = samples.Gaps;
        for (int i = 0, at = start; i < values.Length && !gaps.IsEmpty; i++, at += samples.Bands)
        {
            values[i] = gaps[at] ? double.NaN : values[i];
        }
    }
}
