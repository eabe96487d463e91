using System.Collections.Concurrent;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Tests.Writing;

public sealed class TileTaskTests
{
    [Theory]
    [InlineData(0, 0, 1, 1)]
    [InlineData(-5, 3, 37, 21)]
    [InlineData(1000, 77, 3, 900)]
    [InlineData(9, 9, 150, 130)]
    public void The_squares_hold_every_tile_once(long x, long y, long width, long height)
    {
        var tiles = new PixelRect(x, y, width, height);
        var squares = new TileSquares(tiles);
        var held = Enumerable.Range(0, squares.Count).SelectMany(number => squares[number].Cells());
        Assert.Equal(tiles.Cells().Order(), held.Order());
    }

    [Theory]
    [InlineData(2700, 1300)]
    [InlineData(40_000, 3)]
    public void Deep_zoom_in_rounds_has_the_files_of_one_sweep(int width, int height)
    {
        using var folder = new TempFolder();
        using var picture = TestPictures.Photo(width, height, seed: 1, bands: 1).WithCoverage((x, y) => x % 700 < y ? 0 : 1);
        var source = new PixelSource(new PixelRect(0, 0, width, height), 1, SampleType.UInt8, area =>
        {
            var part = new Raster((int)area.Width, (int)area.Height, 1, SampleType.UInt8);
            part.Paste(picture, -area.X, -area.Y);
            return part;
        });
        var (sweep, expected) = (new TilePyramid(source, topSide: 1), new ConcurrentDictionary<string, byte[]>());
        sweep.Build(new JobContext(), (level, x, y, pixels) =>
            expected[folder[$"a_files/{sweep.Levels - 1 - level}/{x}_{y}.png"]] = ImageEncoder.Encode(pixels, PictureFormat.Png));

        var counts = DeepZoomWriter.Write(folder["a.dzi"], source, new PictureOptions(PictureFormat.Png, 85), new JobContext());
        Assert.Equal((expected.Count, expected.Values.Sum(file => file.LongLength)), counts);
        Assert.Equal(expected.Keys.Order(), Directory.GetFiles(folder["a_files"], "*", SearchOption.AllDirectories).Order());
        Assert.All(expected, file => Assert.True(File.ReadAllBytes(file.Key).SequenceEqual(file.Value), file.Key));
    }
}
