using System.Numerics;

namespace TileEngine.Wavelet.Blending;

/// <summary>A field of wanted differences: from each pixel to the one on its right, and to the one below it.</summary>
internal sealed record GradientField(Field East, Field South) : IDisposable
{
    public static GradientField Zero(int width, int height) => new(Field.Filled(width, height), Field.Filled(width, height));

    public void Dispose()
    {
        East.Dispose();
        South.Dispose();
    }
}

/// <summary>
/// The curl-free wavelet projection of Ren et al. (2017), stopped after some levels. That makes it local: it gives the fine
/// detail of the image that best fits a gradient field, and leaves a much smaller gradient field to be solved for the rest.
/// </summary>
internal static class CurlFreeProjection
{
    /// <summary>The margin, in coarse cells, that a window needs for its middle to match the whole image's result.</summary>
    public const int HaloCells = 5;

    /// <summary>Uses the field up. Its sides must be multiples of 2^levels.</summary>
    public static (Field Detail, GradientField Coarse) Project(GradientField field, int levelsX, int levelsY)
    {
        // cdf2.6 of a derivative is cdf3.5 of its running sum, so each component gives its own view of the image's coefficients.
        SplineWavelet.Forward(field.East, levelsY);
        using var byEast = field.East.Transposed();
        SumDown(byEast);
        SplineWavelet.Forward(byEast, levelsX);

        SumDown(field.South);
        SplineWavelet.Forward(field.South, levelsY);
        using var bySouth = field.South.Transposed();
        SplineWavelet.Forward(bySouth, levelsX);

        var coarse = SmoothDifferences(byEast, bySouth, byEast.Height >> levelsX, byEast.Width >> levelsY);
        MergeViews(byEast, bySouth, levelsX, levelsY);
        SplineWavelet.Inverse(byEast, levelsX);
        var detail = byEast.Transposed();
        SplineWavelet.Inverse(detail, levelsY);
        return (detail, coarse);
    }

    /// <summary>
    /// The paper's own algorithm: padded to powers of two and transformed to full depth. Right up to a constant.
    /// </summary>
    public static Field ProjectFully(GradientField field)
    {
        var (width, height) = (field.East.Width, field.East.Height);
        int paddedWidth = (int)BitOperations.RoundUpToPowerOf2((uint)width);
        int paddedHeight = (int)BitOperations.RoundUpToPowerOf2((uint)height);
        using var padded = GradientField.Zero(paddedWidth, paddedHeight);
        for (int y = 0; y < paddedHeight; y++)
        {
            field.East.Row(Math.Min(y, height - 1))[..^1].CopyTo(padded.East.Row(y));
            if (y < height - 1)
            {
                field.South.Row(y).CopyTo(padded.South.Row(y));
                padded.South.Row(y)[width..].Fill(field.South[width - 1, y]);
            }
        }

        var (detail, coarse) = Project(padded, BitOperations.Log2((uint)paddedWidth), BitOperations.Log2((uint)paddedHeight));
        using (detail)
        using (coarse)
        {
            return detail.Crop(0, 0, width, height);
        }
    }

    /// <summary>Replaces each row by the sum of the rows above it.</summary>
    private static void SumDown(Field field)
    {
        field.Values[..^field.Width].CopyTo(field.Values[field.Width..]);
        field.Row(0).Clear();
        for (int y = 2; y < field.Height; y++)
        {
            RowMath.Add(field.Row(y - 1), 1, field.Row(y));
        }
    }

    /// <summary>The two views are transposed: their rows run along y.</summary>
    private static GradientField SmoothDifferences(Field byEast, Field bySouth, int columns, int rows)
    {
        var coarse = GradientField.Zero(columns, rows);
        for (int x = 0; x < columns; x++)
        {
            for (int y = 0; y < rows; y++)
            {
                coarse.East[x, y] = x + 1 < columns ? byEast[y, x + 1] - byEast[y, x] : 0;
                coarse.South[x, y] = y + 1 < rows ? bySouth[y + 1, x] - bySouth[y, x] : 0;
            }
        }

        return coarse;
    }

    /// <summary>Weighs each view by the square of the coefficient's frequency along its axis, into the first view.</summary>
    private static void MergeViews(Field byEast, Field bySouth, int levelsX, int levelsY)
    {
        foreach (var (left, right, frequencyX) in Subbands(byEast.Height, levelsX))
        {
            foreach (var (top, bottom, frequencyY) in Subbands(byEast.Width, levelsY))
            {
                float total = Math.Max(frequencyX + frequencyY, float.Epsilon);
                for (int x = left; x < right; x++)
                {
                    var target = byEast.Row(x)[top..bottom];
                    RowMath.Mix(target, frequencyX / total, bySouth.Row(x)[top..bottom], frequencyY / total, target);
                }
            }
        }
    }

    private static IEnumerable<(int Start, int End, float SquaredFrequency)> Subbands(int length, int levels)
    {
        yield return (0, length >> levels, 0);
        for (int level = levels; level >= 1; level--)
        {
            yield return (length >> level, length >> (level - 1), MathF.ScaleB(1, -2 * level));
        }
    }
}
