using System.Globalization;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Wavelet.Textures;

namespace TileEngine.Canvas.Painting;

/// <summary>Checks users' edits and turns them into foregrounds.</summary>
internal static class Foregrounds
{
    private const double GainMax = 1e9;
    private const double ValueMax = 1e200;

    public static Foreground For(Paint paint, Draft draft, CancellationToken cancellation)
    {
        EditChecks.Composite(paint.Op, paint.Opacity);
        var (format, level) = (draft.Image.Shape.Format, FractionalLevel.Of(paint.Level));
        var mask = paint.Shape.ToMask(level, cancellation);
        double white = format.Type.IsFloat() ? 1 : format.Type.MaxValue();
        double[] colour = EditChecks.PerBand(
            "the colour", paint.Color ?? [white], format.Bands,
            Math.Max(format.Type.MinValue(), -ValueMax), Math.Min(format.Type.MaxValue(), ValueMax));
        int kinds = (paint.Smooth ? 1 : 0) + (paint.Brush is null ? 0 : 1) + Math.Sign(paint.Textures.Count);
        if (kinds > (paint.Op == CompositeOp.Erase ? 0 : 1))
        {
            throw TileEngineException.Invalid("textures, a brush, smoothing and erasing exclude one another");
        }

        if (format.IsCategorical)
        {
            EditChecks.Codes(paint, colour);
        }

        if (paint.Smooth)
        {
            return new SmoothingForeground(level.Whole, mask, paint.Opacity) { IsSoft = paint.Soft };
        }

        var mix = paint.Brush is null ? Mix(paint, level.Whole, colour) : [BrushShare(paint.Brush)];
        var effect = new PaintEffect(paint.Op, paint.Opacity, mix.Length == 0 ? colour : new double[colour.Length], mix);
        return new ShapeForeground(level.Whole, mask, effect) { IsSoft = paint.Soft };

        InkShare BrushShare(ImageRegion brush)
        {
            if (!Enum.IsDefined(paint.BrushTiling))
            {
                throw TileEngineException.Invalid($"there is no tiling {paint.BrushTiling}");
            }

            int number = BrushCopier.Ensure(draft, brush, level.Whole, paint.BrushTiling);
            var source = paint.BrushTiling == BrushTiling.Synthesis
                ? new InkSource(InkKind.Synthesis, paint.Seed.ToString(CultureInfo.InvariantCulture), level.Whole, number)
                : new InkSource(InkKind.Brush, "", level.Whole, number);
            return new InkShare(source, [.. colour.Select(value => value / white)]);
        }
    }

    public static Foreground For(Adjustment adjustment, PyramidShape image, CancellationToken cancellation)
    {
        EditChecks.RefuseForCodes(image.Format.IsCategorical, "a gain or an offset");
        double[] gain = EditChecks.PerBand("the gain", adjustment.Gain, image.Format.Bands, -GainMax, GainMax);
        double[] offset = EditChecks.PerBand("the offset", adjustment.Offset, image.Format.Bands, -ValueMax, ValueMax);
        var level = FractionalLevel.Of(adjustment.Level);
        var (shape, at) = adjustment.Shape is null
            ? (Shape.Rectangle(image.Bounds), FractionalLevel.Of(0))
            : (adjustment.Shape, level);
        return new ShapeForeground(at.Whole, shape.ToMask(at, cancellation), new CorrectionEffect(gain, offset))
        {
            IsSoft = adjustment.Soft && adjustment.Shape is not null,
        };
    }

    private static InkShare[] Mix(Paint paint, int level, double[] colour)
    {
        if (paint.Textures.Count > InkLimits.PaintedMax)
        {
            throw TileEngineException.Limit($"a mix has at most {InkLimits.PaintedMax} textures, not {paint.Textures.Count}");
        }

        double total = paint.Textures.Sum(texture => texture.Weight);
        return [.. paint.Textures.Select(wanted =>
        {
            var texture = Texture.Find(wanted.Name) ?? throw TileEngineException.Invalid(
                $"there is no texture '{wanted.Name}'; the textures are {string.Join(", ", Texture.Names)}");
            if (!(wanted.Weight > 0 && double.IsFinite(total)))
            {
                throw TileEngineException.Invalid(
                    $"the weight of texture '{wanted.Name}' must be a number above 0, not {wanted.Weight}");
            }

            var source = new InkSource(InkKind.Texture, texture.Name, level, paint.Seed);
            return new InkShare(source, [.. colour.Select(value => value * wanted.Weight / total)]);
        })];
    }
}
