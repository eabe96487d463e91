using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// Continues a field smoothly into the places where it is unknown, by averaging up a pyramid and interpolating down.
/// </summary>
internal static class SmoothFill
{
    /// <param name="values">Filled in place. It fades to zero about 2^levels pixels from the nearest known value.</param>
    /// <param name="known">1 where a value stands, 0 where it is to be filled.</param>
    /// <param name="levels">The sides must be multiples of 2^levels.</param>
    public static void Fill(Field values, Field known, int levels)
    {
        if (!known.Integers.Contains(0))
        {
            return;
        }

        if (levels == 0)
        {
            Spread(values, known);
            return;
        }

        var (columns, rows) = (values.Width / 2, values.Height / 2);
        using Field means = new(columns, rows), meansKnown = new(columns, rows);
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<float> upper = values.Row(2 * y), lower = values.Row((2 * y) + 1);
            ReadOnlySpan<float> upperKnown = known.Row(2 * y), lowerKnown = known.Row((2 * y) + 1);
            for (int x = 0, i = 0; x < columns; x++, i += 2)
            {
                float weight = upperKnown[i] + upperKnown[i + 1] + lowerKnown[i] + lowerKnown[i + 1];
                float sum = (upper[i] * upperKnown[i]) + (upper[i + 1] * upperKnown[i + 1])
                    + (lower[i] * lowerKnown[i]) + (lower[i + 1] * lowerKnown[i + 1]);
                (means[x, y], meansKnown[x, y]) = weight > 0 ? (sum / weight, 1f) : (0f, 0f);
            }
        }

        Fill(means, meansKnown, levels - 1);
        using var between = new Field(columns, 1);
        var line = between.Values;
        for (int y = 0; y < values.Height; y++)
        {
            RowMath.Mix(means.Row(y / 2), 0.75f, means.Row(Neighbour(y, rows)), 0.25f, line);
            Span<float> row = values.Row(y), rowKnown = known.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                if (rowKnown[x] == 0)
                {
                    row[x] = (0.75f * line[x / 2]) + (0.25f * line[Neighbour(x, columns)]);
                }
            }
        }
    }

    private static int Neighbour(int fine, int cells) => Math.Clamp((fine / 2) + (2 * (fine & 1)) - 1, 0, cells - 1);

    /// <summary>Gives each unknown cell the mean of its known neighbours, or zero.</summary>
    private static void Spread(Field values, Field known)
    {
        for (int y = 0; y < values.Height; y++)
        {
            for (int x = 0; x < values.Width; x++)
            {
                if (known[x, y] != 0)
                {
                    continue;
                }

                float sum = 0, weight = 0;
                for (int v = Math.Max(0, y - 1); v <= Math.Min(values.Height - 1, y + 1); v++)
                {
                    for (int u = Math.Max(0, x - 1); u <= Math.Min(values.Width - 1, x + 1); u++)
                    {
                        (sum, weight) = (sum + (values[u, v] * known[u, v]), weight + known[u, v]);
                    }
                }

                values[x, y] = weight > 0 ? sum / weight : 0;
            }
        }
    }
}
