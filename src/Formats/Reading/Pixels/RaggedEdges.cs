namespace TileEngine.Formats.Reading.Pixels;

/// <summary>
/// In an 8-bit picture, a pixel that holds the nodata value in only some bands is a colour, such as pure red. The exception is
/// a ragged edge, where one band starts a little later than the others. It shows as a short run of nodata in that band, along a
/// row or a column, that leads from the empty collar to the band's data.
/// </summary>
internal static class RaggedEdges
{
    private const int RunMax = 64;

    /// <summary>A collar is this deep in two lines side by side, or half that at the file's edge. Less is a speck.</summary>
    private const int CollarMin = 4;

    /// <summary>The window that must be seen to judge a smaller one's gaps as any other window would.</summary>
    public static PixelRect Context(Raster pixels, PixelRect window)
    {
        var (context, inner) = (window, window.Inflate(-CollarMin));
        var gaps = pixels.Gaps;
        for (int at = 0, skipped; (skipped = gaps[at..].IndexOf(true)) >= 0; at += skipped + 1)
        {
            var (row, column) = Math.DivRem((at + skipped) / pixels.Bands, pixels.Width);
            var pixel = new PixelRect(window.X + column, window.Y + row, 1, 1);
            context = inner.Contains(pixel) ? context : context.Union(pixel.Inflate(RunMax + CollarMin));
        }

        return context;
    }

    /// <summary>Clears the flags of all gaps that are not on a ragged edge.</summary>
    public static void Keep(Raster pixels)
    {
        var gaps = pixels.Gaps;
        using var ragged = new Scratch<bool>(gaps.Length);
        ragged.Span.Clear();
        for (int band = 0; band < pixels.Bands && !pixels.IsOpaque; band++)
        {
            for (int y = 0; y < pixels.Height; y++)
            {
                new Line(pixels, band, y, isRow: true).Mark(ragged.Span);
            }

            for (int x = 0; x < pixels.Width; x++)
            {
                new Line(pixels, band, x, isRow: false).Mark(ragged.Span);
            }
        }

        ragged.Span.CopyTo(gaps);
        pixels.EmptyWholeGaps();
    }

    /// <summary>One band along a row or a column.</summary>
    private readonly ref struct Line(Raster pixels, int band, int line, bool isRow)
    {
        private readonly ReadOnlySpan<bool> gaps = pixels.Gaps;
        private readonly ReadOnlySpan<float> coverage = pixels.Coverage;
        private readonly int bands = pixels.Bands, width = pixels.Width;
        private readonly int length = isRow ? pixels.Width : pixels.Height, lines = isRow ? pixels.Height : pixels.Width;

        public void Mark(Span<bool> ragged)
        {
            for (int start = 0, end; start < length; start = end + 1)
            {
                for (end = start; end < length && gaps[Sample(end)];)
                {
                    end++;
                }

                bool isRagged = end > start && end - start <= RunMax
                    && ((IsCollar(start - 1, -1) && IsData(end)) || (IsCollar(end, 1) && IsData(start - 1)));
                for (int i = start; isRagged && i < end; i++)
                {
                    ragged[Sample(i)] = true;
                }
            }
        }

        private int Pixel(int i, int inLine) => isRow ? (inLine * width) + i : (i * width) + inLine;

        private int Sample(int i) => (Pixel(i, line) * bands) + band;

        private bool IsData(int i) => (uint)i < length && coverage[Pixel(i, line)] > 0;

        private bool IsCollar(int from, int direction) =>
            IsEmpty(line, from, direction) && (IsEmpty(line - 1, from, direction) || IsEmpty(line + 1, from, direction));

        private bool IsEmpty(int inLine, int from, int direction)
        {
            bool isEmpty = (uint)inLine < lines;
            for (int depth = 0, i = from; isEmpty && depth < CollarMin; depth++, i += direction)
            {
                isEmpty = (uint)i < length ? coverage[Pixel(i, inLine)] == 0 : depth >= CollarMin / 2;
            }

            return isEmpty;
        }
    }
}
