namespace TileEngine.Formats.Reading.Pixels;

/// <summary>
/// Interleaves channels that are stored apart. A plane starts at some row of its source, which planes may share.
/// </summary>
internal sealed class PlanarPixels(IReadOnlyList<(IPixelSource Source, int Top)> planes, int sampleBytes) : IPixelSource
{
    public void Read(PixelRect window, Span<byte> pixels, bool peek)
    {
        using var plane = new Scratch<byte>(pixels.Length / planes.Count);
        for (int i = 0; i < planes.Count; i++)
        {
            planes[i].Source.Read(window.Offset(0, planes[i].Top), plane.Span, peek);
            Samples.CopyStrided(plane.Span, 0, 1, pixels, i, planes.Count, plane.Span.Length / sampleBytes, sampleBytes);
        }
    }

    public void Dispose()
    {
        foreach (var plane in planes)
        {
            plane.Source.Dispose();
        }
    }
}
