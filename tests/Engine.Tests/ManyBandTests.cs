using TileEngine.Canvas.Planes;
using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class ManyBandTests
{
    private const int Side = PixelRect.TileSize;

    [Theory]
    [InlineData(SampleType.UInt16, Basis.Haar, 260)]
    [InlineData(SampleType.Float32, Basis.Haar, 40)]
    [InlineData(SampleType.UInt8, Basis.Linear, 40)]
    public void Planes_that_wait_on_the_disk_give_the_same_pages_and_pixels(SampleType type, Basis basis, int width)
    {
        LongTests.SkipIf(type != SampleType.UInt16);
        using var pixels = TestPictures.Photo(width, 12, seed: 1, bands: 22, type);
        pixels.EnsureGaps()[(22 * 100) + 4] = true;
        using TestStore tight = new(MemoryBudget.MinimumBytes), roomy = new(4L << 30);
        ImageSnapshot swapped = Edit(tight), plain = Edit(roomy);

        Assert.InRange(swapped.StoredBytes - plain.StoredBytes, -64, 64);
        using Raster expected = plain.ReadReal(0.5), actual = swapped.ReadReal(0.5);
        Assert.Equal(0, Difference(expected, actual));

        ImageSnapshot Edit(TestStore test)
        {
            test.Ingest(pixels, basis: basis);
            return test.Paint(new Paint(Rect(1, 0, 9, 1)) { Level = 1, Color = [90], Opacity = 0.5 });
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_swap_keeps_only_its_bound_in_memory_and_loses_no_sample(bool folderIsWritable)
    {
        using var folder = new TempFolder();
        string blocked = Path.Combine(folder.Path, "file");
        File.WriteAllText(blocked, "");
        var arrays = new List<WeakReference>();
        Plane[] planes;
        using (new PlaneSwap(4 * Side * Side * sizeof(int), folderIsWritable ? folder.Path : blocked))
        {
            planes = [.. Enumerable.Range(0, 20).Select(Numbered)];
            GC.Collect();
            Assert.InRange(arrays.Count(array => array.IsAlive), 4, 5);
            Assert.Equal(Enumerable.Range(7, 20), planes.Select(plane => (int)plane[7]));
            planes[0].Pin();
        }

        Assert.Equal(9, planes[0][9]);

        Plane Numbered(int first)
        {
            int[] samples = [.. Enumerable.Range(first, Side * Side)];
            arrays.Add(new WeakReference(samples));
            return new Plane(samples, Side);
        }
    }
}
