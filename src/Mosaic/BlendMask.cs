using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic;

/// <summary>An image that says how much of a scene is to show: white all, black or transparent nothing.</summary>
internal sealed class BlendMask : IDisposable
{
    private readonly RasterFiles files;
    private readonly IRasterReader reader;
    private readonly PixelRect area;

    public BlendMask(string path, IScene scene, JobContext context)
    {
        (files, area) = (new RasterFiles(context), scene.Area);
        try
        {
            reader = files.Open(path, new ReadOptions());
            if (reader.Info.Width != area.Width || reader.Info.Height != area.Height)
            {
                string own = $"{reader.Info.Width} x {reader.Info.Height}", wanted = $"{area.Width} x {area.Height}";
                throw TileEngineException.BadFile(path, $"the mask has {own} pixels, but {scene.Name} takes {wanted}");
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The mean of the bands, times the coverage. White is the largest integer, or 1 for floats.</summary>
    public Field Read(PixelRect part)
    {
        using var pixels = reader.Read((int)(part.X - area.X), (int)(part.Y - area.Y), (int)part.Width, (int)part.Height);
        using var line = new Field(pixels.Width * pixels.Bands, 1);
        var shares = new Field(pixels.Width, pixels.Height);
        float white = pixels.Bands * (pixels.Type.IsFloat() ? 1 : (float)pixels.Type.MaxValue());
        for (int y = 0; y < pixels.Height; y++)
        {
            SampleRows.ToFloats(pixels.Row(y), pixels.Type, line.Values);
            for (int x = 0; x < pixels.Width; x++)
            {
                float sum = 0;
                foreach (float sample in line.Values.Slice(x * pixels.Bands, pixels.Bands))
                {
                    sum += sample;
                }

                shares[x, y] = sum > 0 ? Math.Min(1, sum / white) * pixels.CoverageAt(x, y) : 0;
            }
        }

        return shares;
    }

    public void Dispose()
    {
        reader?.Dispose();
        files.Dispose();
    }
}
