using TileEngine.Formats.Reading;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <summary>
/// A <see cref="LabelMap"/> that comes back edited. A paint program may have saved it as grey RGB, with alpha or a palette, in
/// 16 bits, and without its tags.
/// </summary>
internal sealed class LabelFile : IDisposable
{
    private readonly RasterFiles files;
    private readonly IRasterReader reader;
    private readonly PixelRect area;
    private readonly int count, firstInput;

    /// <param name="path">The file.</param>
    /// <param name="plan">The scenes that it numbers.</param>
    /// <param name="firstInput">The one of the mosaic's inputs that has the number 1.</param>
    /// <param name="context">The job's.</param>
    public LabelFile(string path, ScenePlan plan, int firstInput, JobContext context)
    {
        (files, count, this.firstInput) = (new RasterFiles(context), plan.Scenes.Count, firstInput);
        try
        {
            int level = plan.Scenes[0].Level;
            if (plan.Scenes.Any(scene => scene.Level != level))
            {
                throw TileEngineException.Invalid("--load-labels needs scenes that all have the same resolution");
            }

            // Programs reorder a palette of greys at will. One of colours only tells the numbers apart.
            reader = files.Open(path, new ReadOptions { IsPaletteExact = true });
            if (reader.Info.ColourTable?.Chunk(4).Any(entry => entry[0] != entry[1] || entry[1] != entry[2]) == true)
            {
                reader.Dispose();
                reader = files.Open(path, new ReadOptions { KeepsCodes = true });
            }

            area = AreaOf(reader.Info, plan.Bounds.Coarser(level), ExportTags.CanvasOf(plan.Properties, plan.Bounds, level));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>See <see cref="MosaicInputs.ChosenScenes"/>.</summary>
    public void Read(PixelRect wanted, Span<int> inputs)
    {
        inputs.Clear();
        if (wanted.Intersect(area) is not { IsEmpty: false } part)
        {
            return;
        }

        var (left, top) = ((int)(part.X - area.X), (int)(part.Y - area.Y));
        using var pixels = reader.Read(left, top, (int)part.Width, (int)part.Height);
        for (int y = 0; y < pixels.Height; y++)
        {
            var row = inputs[(int)(((part.Y - wanted.Y + y) * wanted.Width) + part.X - wanted.X)..];
            for (int x = 0; x < pixels.Width; x++)
            {
                int number = pixels.CoverageAt(x, y) < 0.5f ? 0 : NumberAt(pixels, x, y);
                row[x] = number > 0 ? firstInput + number : number == 0 ? 0 : throw Refusal(pixels, x, y, left, top);
            }
        }
    }

    public void Dispose()
    {
        reader?.Dispose();
        files.Dispose();
    }

    private static PixelRect AreaOf(RasterInfo file, PixelRect scenes, PixelRect? canvas)
    {
        if (file.IsLossy)
        {
            throw TileEngineException.BadFile(file.Path, "lossy compression changes a label map; save it as PNG or TIFF");
        }

        string own = $"{file.Width} x {file.Height}", wanted = $"{scenes.Width} x {scenes.Height}";
        return Fits(scenes) ? scenes
            : canvas is { } whole && Fits(whole) ? whole
            : throw TileEngineException.BadFile(file.Path, $"the label map has {own} pixels, but the scenes take {wanted}");

        bool Fits(PixelRect area) => (area.Width, area.Height) == (file.Width, file.Height);
    }

    /// <summary>-1 for a value that is no scene's number.</summary>
    private int NumberAt(Raster pixels, int x, int y)
    {
        const int Widening = ushort.MaxValue / byte.MaxValue;
        double value = pixels.SampleAt(x, y, 0);
        bool isGrey = pixels.Bands < 3 || (pixels.SampleAt(x, y, 1) == value && pixels.SampleAt(x, y, 2) == value);
        bool isWidened = pixels.Type == SampleType.UInt16 && count <= byte.MaxValue && value > byte.MaxValue;
        value = isWidened ? Math.Round(value / Widening) : value;
        return isGrey && double.IsInteger(value) && value >= 0 && value <= count ? (int)value : -1;
    }

    private TileEngineException Refusal(Raster pixels, int x, int y, int left, int top)
    {
        string value = string.Join(',', Enumerable.Range(0, pixels.Bands).Select(band => pixels.SampleAt(x, y, band)));
        string rule = $"a label is a grey from 0 to {count}, the number of scenes";
        return TileEngineException.BadFile(reader.Info.Path, $"pixel {left + x},{top + y} is {value}, but {rule}");
    }
}
