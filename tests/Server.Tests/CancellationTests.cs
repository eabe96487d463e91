using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Projections;

namespace TileEngine.Server.Tests;

/// <summary>Work that would never end is either cut down to what makes sense, or can be stopped.</summary>
public sealed class CancellationTests
{
    [Theory]
    [InlineData(Basis.Haar)]
    [InlineData(Basis.Cubic)]
    public void A_write_of_countless_tiles_stops_as_soon_as_it_is_cancelled(Basis basis)
    {
        using var folder = new TempFolder();
        using var store = ImageStore.Open(folder["store"]);
        using var stop = new CancellationTokenSource();
        var source = new Endless(stop);
        store.Create("vast", source.Area.Width, source.Area.Height, new ImageFormat(1, Basis: basis));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            store.Edit("vast", "fill", editor => editor.Composite(source), new() { Cancellation = stop.Token }));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_shape_of_many_points_notices_a_cancel_within_one_tile(bool isStroke)
    {
        var zigzag = Enumerable.Range(0, 1000).Select(i => new PixelPoint(i % 2 * 256, i % 3 * 128));
        var shape = isStroke ? Canvas.Shape.Stroke(zigzag, radius: 4) : Canvas.Shape.Polygon(zigzag);
        var mask = shape.ToMask(FractionalLevel.Of(0), new CancellationToken(canceled: true));
        Assert.Throws<OperationCanceledException>(() => mask.Render(PixelRect.OfTile(0, 0)));
    }

    [Theory]
    [InlineData("EPSG:2154")]
    [InlineData("EPSG:3413")]
    [InlineData("+proj=gnom +lat_0=46 +lon_0=3 +ellps=WGS84")]
    public void A_world_map_ends_where_a_regional_system_stretches_it_beyond_use(string system)
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var quarterDegrees = new Affine(-180, 0.25, 0, 90, 0, -0.25);
        var world = new GeoMapping(new Box(0, 0, 1440, 720), quarterDegrees, Crs.Wgs84, Crs.Parse(system));
        Assert.InRange(world.Extent.Width * world.Extent.Height / (world.PixelSize * world.PixelSize), 1e4, 64 * 1440 * 720);

        // Paris and New York are kept.
        double[] x = [(180 + 2.3) * 4, (180 - 74) * 4], y = [(90 - 48.9) * 4, (90 - 40.7) * 4];
        world.FromPixels(x, y);
        Assert.True(world.Extent.Contains(x[0], y[0]) && world.Extent.Contains(x[1], y[1]));
    }

    /// <summary>Cancels after some questions, and fails the test if many more follow.</summary>
    private sealed class Endless(CancellationTokenSource stop) : ITileSource
    {
        private int questions;

        public int Level => 0;

        public PixelRect Area => new(0, 0, 1L << 36, 1L << 36);

        public Raster? ReadTile(long x, long y) => null;

        public bool Touches(PixelRect area)
        {
            int count = Interlocked.Increment(ref questions);
            if (count == 1000)
            {
                stop.Cancel();
            }

            Assert.InRange(count, 0, 2000);
            return true;
        }
    }
}
