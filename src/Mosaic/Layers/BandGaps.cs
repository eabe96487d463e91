namespace TileEngine.Mosaic.Layers;

/// <summary>
/// How a mosaic treats a pixel that lacks some of its bands. It ranks as barely covered, so it shows only where no scene has
/// the whole pixel, and it has no say in a balance or a blend.
/// </summary>
internal static class BandGaps
{
    private const float IncompleteShare = 1e-6f;

    /// <summary>The flags of one row, or nothing if it has no gap.</summary>
    public static ReadOnlySpan<bool> GapsInRow(this Raster pixels, int y)
    {
        int length = pixels.Width * pixels.Bands;
        var row = pixels.Gaps.IsEmpty ? default : pixels.Gaps.Slice(y * length, length);
        return row.Contains(true) ? row : default;
    }

    /// <summary>The coverage by which one row's pixels compete, or nothing if it is 1 for all.</summary>
    /// <param name="pixels">The scene's.</param>
    /// <param name="y">The row.</param>
    /// <param name="room">Holds the result if the row has gaps.</param>
    public static ReadOnlySpan<float> RanksInRow(this Raster pixels, int y, Span<float> room)
    {
        var coverage = pixels.Coverage.IsEmpty ? default : pixels.Coverage.Slice(y * pixels.Width, pixels.Width);
        var gaps = pixels.GapsInRow(y);
        if (gaps.IsEmpty)
        {
            return coverage;
        }

        for (int x = 0; x < pixels.Width; x++)
        {
            float share = gaps.Slice(x * pixels.Bands, pixels.Bands).Contains(true) ? IncompleteShare : 1;
            room[x] = coverage.IsEmpty ? share : share * coverage[x];
        }

        return room[..pixels.Width];
    }

    public static void Fill(ReadOnlySpan<bool> gaps, Span<float> samples, float value)
    {
        for (int i = 0; i < gaps.Length; i++)
        {
            samples[i] = gaps[i] ? value : samples[i];
        }
    }
}
