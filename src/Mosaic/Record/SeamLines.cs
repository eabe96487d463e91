namespace TileEngine.Mosaic.Record;

/// <summary>Draws where one recorded scene gives way to the next.</summary>
internal static class SeamLines
{
    /// <summary>A tile that is coarser than its labels by more levels than this would read over a thousand pages.</summary>
    private const int LevelsAboveMax = 5;

    private static ReadOnlySpan<byte> Colour => [255, 230, 0];

    /// <summary>Three bands of bytes, transparent but for the seams.</summary>
    public static Raster Draw(SceneRecord record, int level, PixelRect area, CancellationToken cancellation)
    {
        var window = area with { Width = area.Width + 1, Height = area.Height + 1 };
        using var room = new Scratch<int>((int)window.Area);
        var labels = room.Span;
        labels.Clear();
        foreach (int own in record.Labels.Levels.Where(own => level - own <= LevelsAboveMax))
        {
            foreach (var (id, part) in record.Labels.Stretches(own, window.Coarser(own - level)))
            {
                cancellation.ThrowIfCancellationRequested();
                LabelLevels.Fill(labels, window, part.Coarser(level - own), id);
            }
        }

        var lines = Raster.Transparent((int)area.Width, (int)area.Height, Colour.Length, SampleType.UInt8);
        for (int pixel = 0, stride = (int)window.Width; pixel < lines.Coverage.Length; pixel++)
        {
            int at = pixel + (pixel / lines.Width);
            if (IsSeam(labels[at], labels[at + 1]) || IsSeam(labels[at], labels[at + stride]))
            {
                Colour.CopyTo(lines.Bytes[(pixel * Colour.Length)..]);
                lines.Coverage[pixel] = 1;
            }
        }

        return lines;
    }

    private static bool IsSeam(int a, int b) => a != b && a != 0 && b != 0;
}
