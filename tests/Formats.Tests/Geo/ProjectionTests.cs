using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Projections;

namespace TileEngine.Formats.Tests.Geo;

public sealed class ProjectionTests
{
    [Theory]
    [InlineData(32618, -75, 30)]
    [InlineData(32760, 177, 30)]
    [InlineData(3857, 0, 179)]
    public void Built_in_projections_match_proj_to_a_millimetre(int code, double meridian, double reach)
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var random = new Random(code);
        double[] longitudes = [.. Enumerable.Range(0, 2000).Select(_ => meridian + (reach * ((2 * random.NextDouble()) - 1)))];
        double[] latitudes = [.. longitudes.Select(_ => (168 * random.NextDouble()) - 84)];
        double[] x = [.. longitudes], y = [.. latitudes], wantX = [.. longitudes], wantY = [.. latitudes];
        var own = Reprojection.Between(Crs.Wgs84, Crs.Parse($"EPSG:{code}"));

        own.Forward(x, y);
        Proj.Between("EPSG:4326", $"EPSG:{code}")!.Forward(wantX, wantY);
        Assert.All(Enumerable.Range(0, x.Length), i => Assert.InRange(double.Hypot(x[i] - wantX[i], y[i] - wantY[i]), 0, 1e-3));

        own.Inverse(wantX, wantY);
        Assert.All(Enumerable.Range(0, x.Length), i =>
            Assert.InRange(double.Hypot(wantX[i] - longitudes[i], wantY[i] - latitudes[i]), 0, 1e-8));
    }

    [Fact]
    public void A_polar_scene_reaches_the_pole_and_all_round()
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var mapping = new GeoMapping(
            new Box(0, 0, 100, 100), new Affine(-430_000, 1e4, 0, 520_000, 0, -1e4), Crs.Parse("EPSG:3031"), Crs.Wgs84);
        Assert.Equal((-180, -90, 180), (mapping.Extent.MinX, mapping.Extent.MinY, mapping.Extent.MaxX));
        Assert.InRange(mapping.Extent.MaxY, -83.5, -82.5);

        var mercator = new GeoMapping(
            new Box(0, 0, 2, 2), new Affine(-9e5, 1e6, 0, 9e5, 0, -1e6), Crs.Parse("EPSG:3031"), Crs.WebMercator);
        Assert.Equal(SphericalMercator.WorldWidth, mercator.Extent.Width);
    }

    [Fact]
    public void A_full_disk_ends_at_its_limb()
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var crs = Crs.Parse("+proj=geos +lon_0=-75 +h=35786023 +ellps=WGS84");
        var mapping = new GeoMapping(new Box(0, 0, 550, 550), new Affine(-5.5e6, 2e4, 0, 5.5e6, 0, -2e4), crs, Crs.Wgs84);
        double limb = double.RadiansToDegrees(Math.Acos(6378137.0 / (6378137 + 35786023)));
        Assert.Equal(-75 - limb, mapping.Extent.MinX, 0.3);
        Assert.Equal(-75 + limb, mapping.Extent.MaxX, 0.3);
    }

    [Fact]
    public void Another_spelling_of_a_system_needs_no_reprojection()
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var spelled = Crs.Parse("+proj=tmerc +lon_0=-75 +k=0.9996 +x_0=500000 +datum=WGS84");
        var transform = new Affine(400_000, 30, 0, 5_000_000, 0, -30);
        Assert.Equal(transform, new GeoMapping(new Box(0, 0, 8000, 8000), transform, spelled, Crs.Parse("EPSG:32618")).Linear);
        Assert.Null(new GeoMapping(new Box(0, 0, 8000, 8000), transform, spelled, Crs.Parse("EPSG:32619")).Linear);
    }
}
