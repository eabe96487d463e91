using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>
/// Writes a small store that uses every kind of page, packing and ink. A release with a new format adds its own to Fixtures.
/// </summary>
internal static class FormatFixture
{
    public static void Write(ImageStore store)
    {
        using var photo = TestPictures.Photo(70, 40, seed: 1).WithCoverage((x, y) => x + y < 9 ? 0 : x > 66 ? 0.5 : 1);
        using var speck = TestPictures.Photo(12, 12, seed: 2);
        Ingest(store, "Haar ünï.8", photo, Basis.Haar);
        store.Edit("Haar ünï.8", "fine", editor => editor.Composite(new RasterSource(speck, 200, 200, level: -4)));
        var brush = new ImageRegion(store.Get("Haar ünï.8"), 1, new PixelRect(8, 8, 6, 6));
        store.Edit("Haar ünï.8", "paint", editor =>
        {
            editor.Paint(new Paint(Rect(0, 0, 9, 9)) { Level = 3, Op = CompositeOp.Under, Color = [9, 99, 199] });
            editor.Paint(new Paint(Rect(10, 1, 8, 8)) { Level = 1, Brush = brush, Opacity = 0.8 });
            editor.Paint(
                new Paint(Rect(4, 2, 9, 9)) { Level = 2, Textures = [new("rock"), new("sawtooth")], Seed = 3, Opacity = 0.5 });
            editor.Paint(new Paint(Shape.Stroke([new(3, 3)], 2)) { Level = 2, Op = CompositeOp.Erase, Opacity = 0.4 });
            editor.Adjust(new Adjustment { Gain = [1.1, 1, 0.9], Offset = [3] });
        });
        store.Revert("Haar ünï.8", 2);

        // Scattered dots deepen the page tree, and a soft stroke far from any edge has a map of singles.
        store.Create("sparse", 1 << 20, 1 << 20, new ImageFormat(1, SampleType.Int16));
        store.Edit("sparse", "dots", editor =>
        {
            editor.Composite(new Dots());
            editor.Paint(new Paint(Shape.Stroke([new(3, 3)], 4)) { Level = 2, Color = [-300], Opacity = 0.7 });
        });

        foreach (var type in (SampleType[])[SampleType.UInt16, SampleType.Int32, SampleType.Float32])
        {
            using var samples = TestPictures.Photo(37, 20, seed: 3, bands: 2, type);
            Ingest(store, type.Name(), samples, Basis.Haar);
        }

        foreach (var basis in (Basis[])[Basis.Linear, Basis.Quadratic, Basis.Cubic])
        {
            using var samples = TestPictures.Photo(37, 20, seed: 4, bands: 1);
            Ingest(store, basis.ToString(), samples, basis);
            TextureWeight[] all = [.. Paint.TextureNames.Select(name => new TextureWeight(name))];
            var ink = new Paint(Rect(2, 2, 20, 20)) { Level = 1, Textures = all, Opacity = 0.6 };
            store.Edit(basis.ToString(), "ink", editor => editor.Paint(ink));
        }

        using var gappy = TestPictures.Photo(37, 20, seed: 5, bands: 2, SampleType.Float32);
        gappy.Samples<float>()[3] = float.NaN;
        Ingest(store, "gaps", gappy, Basis.Haar);
        store.Edit("gaps", "soft", editor =>
            editor.Adjust(new Adjustment { Gain = [1.5], Shape = Rect(1, 1, 3, 2), Level = 2, Soft = true }));

        store.Create("classes", 600, 20, new ImageFormat(1) { IsCategorical = true });
        store.Edit("classes", "codes", editor =>
        {
            editor.Paint(new Paint(Rect(3, 3, 300, 9)) { Color = [10] });
            editor.Paint(new Paint(Rect(2, 0, 9, 2)) { Level = 2, Color = [80] });
        });

        // The second scene leaves the first one's codes with a gain, and exact blocks where the two meet.
        store.Create("lossy", 70, 40, new ImageFormat { Quality = 70 });
        store.Edit("lossy", "scenes", editor =>
        {
            editor.Composite(new RasterSource(photo));
            editor.Adjust(new Adjustment { Gain = [0.9] });
            editor.Composite(new RasterSource(speck, 21, 11));
        });

        store.Create("deleted", 5, 5);
        store.Delete("deleted");
    }

    /// <summary>
    /// One line for each level of each version: weighted sums of its samples, which move if any pixel changes or moves.
    /// </summary>
    public static IEnumerable<string> Describe(ImageStore store) =>
        from name in store.List()
        from image in store.History(name)
        from level in (int[])[3, 0, -4]
        let properties = string.Join(',', image.Properties)
        select $"{name}|{image.Version}|{Describe(image.Format)}|{image.Bounds}|{properties}|{level}|{Sum(image, level):R}";

    /// <summary>Spelled out, so that a new property of the record does not change what the fixtures expect.</summary>
    private static string Describe(ImageFormat format) =>
        $"ImageFormat {{ Bands = {format.Bands}, Type = {format.Type}, Basis = {format.Basis} }}";

    private static double Sum(ImageSnapshot image, int level)
    {
        using var pixels = image.ReadReal(
            level, image.BoundsAt(level).Intersect(level < 0 ? new PixelRect(190, 190, 256, 64) : new PixelRect(0, 0, 600, 64)));
        return Enumerable.Range(0, pixels.Bands).Sum(band => pixels.Band(band).Select((value, i) => Weigh(value, i, band)).Sum());

        double Weigh(double value, int pixel, int band) => double.IsNaN(value)
            ? 0
            : value * pixels.CoverageAt(pixel % pixels.Width, pixel / pixels.Width) * ((((pixel * 7) + band) % 13) - 6);
    }

    private static void Ingest(ImageStore store, string name, Raster pixels, Basis basis) => store.Edit(name, "ingest", editor =>
    {
        editor.Define(new ImageFormat(pixels.Bands, pixels.Type, basis));
        editor.Include(new PixelRect(0, 0, pixels.Width, pixels.Height));
        editor.SetProperty("nodata", "0");
        editor.Composite(new RasterSource(pixels));
    });

    private sealed class Dots : ITileSource
    {
        public int Level => 0;

        public PixelRect Area => new(0, 0, 9 * 256, 8 * 256);

        public bool Touches(PixelRect area) => true;

        public Raster ReadTile(long x, long y)
        {
            var tile = new Raster(256, 256, 1, SampleType.Int16);
            tile.Bytes.Clear();
            tile.Samples<short>()[(int)(x + (y * 256))] = (short)(x - y + 100);
            return tile;
        }
    }
}
