using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>Inputs for jobs, and the comparison of what jobs make.</summary>
internal static class TestScenes
{
    /// <summary>Overlapping GeoTIFFs in rows, each with other pixels and a corner cut off.</summary>
    public static string Grid(
        string folder, int columns, int rows, int side, SampleType type = SampleType.UInt8, int left = 0, double pixelSize = 1)
    {
        Directory.CreateDirectory(folder);
        foreach (var (column, row) in new PixelRect(0, 0, columns, rows).Cells())
        {
            int number = (int)((row * columns) + column), step = side * 4 / 5;
            using var photo = TestPictures.Photo(side, side, seed: number + left, type: type, noise: 0.02)
                .WithCoverage((x, y) => x + (2 * y) < side / 6 ? 0 : 1);
            var source = new PixelSource(new PixelRect(0, 0, side, side), photo.Bands, type, part =>
            {
                var pixels = Raster.Transparent((int)part.Width, (int)part.Height, photo.Bands, type);
                pixels.Paste(photo, -part.X, -part.Y);
                return pixels;
            });
            double west = 500_000 + left + (((column * step) + (row * 7)) * pixelSize);
            double north = 4_000_000 - (((row * step) + (column * 11)) * pixelSize);
            var place = new Affine(west, pixelSize, 0, north, 0, -pixelSize);
            var options = new GeoTiffOptions { Transform = place, Crs = Crs.Parse("EPSG:32618") };
            using var file = File.Create(Path.Combine(folder, $"scene-{number}.tif"));
            CogWriter.Write(file, source, options, new JobContext());
        }

        return folder;
    }

    /// <summary>The same description, the same pages at the same places, and the same pixels when they are read.</summary>
    public static void AssertSameBits(ImageSnapshot expected, ImageSnapshot actual)
    {
        Assert.Equal(expected.Manifest.State, actual.Manifest.State);
        Assert.Equal(expected.Properties, actual.Properties);
        Assert.NotEmpty(Pages(expected));
        Assert.Equal(Pages(expected), Pages(actual));
        foreach (int level in (int[])[0, 3])
        {
            using var wanted = expected.ReadRegion(level, expected.BoundsAt(level));
            using var got = actual.ReadRegion(level, actual.BoundsAt(level));
            Assert.True(
                wanted.Bytes.SequenceEqual(got.Bytes) && wanted.Coverage.SequenceEqual(got.Coverage), $"level {level} differs");
        }
    }

    /// <summary>Also that what lost tasks wrote is gone, and that what the others wrote is counted.</summary>
    public static void AssertSameAndTidy(ImageStore alone, ImageStore shared)
    {
        AssertSameBits(alone.Get("map"), shared.Get("map"));
        AssertTidy(shared);
    }

    public static void AssertTidy(ImageStore store)
    {
        var log = store.Versions.Log("map");
        Assert.Empty(store.Verify().Single().Damage);
        Assert.Empty(log.Blobs.ListKeys(RunFiles.Folder, ""));
        Assert.Equal(store.Get("map").StoredBytes, log.Blobs.List(log.Folder, "pages-").Sum(blob => blob.Length));
    }

    private static List<string> Pages(ImageSnapshot image) => image.Read(pyramid =>
    (
        from node in pyramid.Arrays.Keys.SelectMany(pyramid.NodesAt)
        let slot = node.Slot
        select $"{node.Address.Level} {node.Address.Pixels} {slot.Tag} {slot.Primary.Checksum} {slot.Secondary.Checksum}"
    ).Order().ToList());
}
