using System.Runtime.InteropServices;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>The eight ways in which EXIF and TIFF let stored rows lie.</summary>
internal static class Orientations
{
    public static bool SwapsAxes(int orientation) => orientation >= 5;

    /// <summary>The stored pixels that make up a window of the upright image.</summary>
    public static PixelRect ToStored(PixelRect window, int orientation, int storedWidth, int storedHeight)
    {
        var area = SwapsAxes(orientation) ? new PixelRect(window.Y, window.X, window.Height, window.Width) : window;
        return area with
        {
            X = MirrorsColumns(orientation) ? storedWidth - area.Right : area.X,
            Y = MirrorsRows(orientation) ? storedHeight - area.Bottom : area.Y,
        };
    }

    public static Raster Upright(Raster stored, int orientation)
    {
        bool swaps = SwapsAxes(orientation);
        var (width, height) = swaps ? (stored.Height, stored.Width) : (stored.Width, stored.Height);
        var upright = new Raster(width, height, stored.Bands, stored.Type);
        var (first, across) = MirrorsColumns(orientation) ? (stored.Width - 1, -1) : (0, 1);
        (first, int down) = MirrorsRows(orientation)
            ? (first + ((stored.Height - 1) * stored.Width), -stored.Width)
            : (first, stored.Width);
        (across, down) = swaps ? (down, across) : (across, down);
        var coverage = MemoryMarshal.AsBytes(stored.Coverage);
        for (int y = 0; y < height; y++, first += down)
        {
            Samples.CopyStrided(stored.Bytes, first, across, upright.Bytes, y * width, 1, width, stored.PixelBytes);
            if (!coverage.IsEmpty)
            {
                Samples.CopyStrided(
                    coverage, first, across, MemoryMarshal.AsBytes(upright.EnsureCoverage()), y * width, 1, width, sizeof(float));
            }

            if (!stored.Gaps.IsEmpty)
            {
                Span<byte> from = MemoryMarshal.AsBytes(stored.Gaps), to = MemoryMarshal.AsBytes(upright.EnsureGaps());
                Samples.CopyStrided(from, first, across, to, y * width, 1, width, stored.Bands);
            }
        }

        return upright;
    }

    private static bool MirrorsColumns(int orientation) => orientation is 2 or 3 or 7 or 8;

    private static bool MirrorsRows(int orientation) => orientation is 3 or 4 or 6 or 7;
}
