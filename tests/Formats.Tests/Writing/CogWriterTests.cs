using TileEngine.Formats.Geo;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Tests.Writing;

public sealed class CogWriterTests : IDisposable
{
    private const string Check = TestPicture.Python + """
        import sys
        from osgeo import gdal
        from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate
        gdal.UseExceptions()
        path, bands, holes = sys.argv[1], int(sys.argv[2]), sys.argv[3]
        file = gdal.Open(path)
        warnings, errors, _ = validate(file, full_check=True)
        assert not warnings and not errors, (warnings, errors)
        assert file.GetGeoTransform() == (500000, 30, 0, 4000000, 0, -30)
        assert file.GetSpatialRef().GetAuthorityCode(None) == "32618"
        samples, cover = picture(601, 523, bands, holes)
        got = file.ReadAsArray().reshape(-1, 523, 601)
        assert (got[:bands] == samples)[:, cover > 0].all()
        covered = np.any([file.GetRasterBand(i + 1).GetMaskBand().ReadAsArray() for i in range(bands)], 0)
        assert (covered == (cover > 0)).all()
        if len(got) > bands:
            assert np.abs(got[-1] / got[-1].max() - cover).max() < 0.004
        first = file.GetRasterBand(1)
        overviews = [first.GetOverview(i) for i in range(first.GetOverviewCount())]
        assert [(overview.XSize, overview.YSize) for overview in overviews] == [(301, 262), (151, 131)]
        def shares(size):
            "How much of each pixel lies under each pixel of the next overview, when that is stretched over them all."
            edges, pixels = np.linspace(0, size, (size + 1) // 2 + 1)[:, None], np.arange(size)
            return np.clip(np.minimum(edges[1:], pixels + 1) - np.maximum(edges[:-1], pixels), 0, 1).round(9)
        def sums(a): return shares(262) @ shares(523) @ a @ shares(601).T @ shares(301).T
        weight = sums(cover)
        error = first.GetOverview(1).ReadAsArray() - sums(samples[0] * cover) / np.maximum(weight, 1e-30)
        # Each level rounds by up to a half, and a mean that lands on the nodata value moves by one.
        assert np.abs(error[weight > 0]).max() < 2 and abs(error[weight > 0].mean()) < 0.1
        assert ((first.GetOverview(1).GetMaskBand().ReadAsArray() > 0) >= (weight > 0)).all()
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(3, SampleType.UInt8, Holes.None, null, "Deflate", null)]
    [InlineData(3, SampleType.UInt8, Holes.Hard, null, "Zstd", "alpha")]
    [InlineData(3, SampleType.UInt8, Holes.Hard, 0.0, "None", "nodata 0")]
    [InlineData(3, SampleType.UInt8, Holes.Soft, null, "None", "alpha")]
    [InlineData(1, SampleType.Int16, Holes.Hard, 7.0, "None", "a mask")]
    [InlineData(1, SampleType.Float32, Holes.Hard, null, "None", "nodata nan")]
    [InlineData(1, SampleType.UInt16, Holes.Soft, 0.0, "Deflate", "alpha")]
    [InlineData(1, SampleType.Int16, Holes.Hard, 7.0, "Deflate", "a mask")]
    [InlineData(5, SampleType.UInt32, Holes.Hard, -1.0, "Zstd", "a mask")]
    [InlineData(2, SampleType.Float32, Holes.Hard, null, "Deflate", "nodata nan")]
    [InlineData(1, SampleType.Float64, Holes.Soft, -9999.0, "Deflate", "alpha")]
    public void Gdal_finds_a_valid_cog_with_the_same_pixels(
        int bands, SampleType type, Holes holes, double? noData, string compression, string? transparency)
    {
        var options = new GeoTiffOptions { NoData = noData, Compression = Enum.Parse<TiffCompression>(compression) };
        Assert.Equal(transparency, WriteAndCheck(bands, type, holes, options));
        Assert.Equal("II*"u8, File.ReadAllBytes(folder["out.tif"]).AsSpan(0, 3));
    }

    [Fact]
    public void A_file_too_large_for_classic_tiff_is_a_bigtiff()
    {
        WriteAndCheck(4, SampleType.UInt16, Holes.Hard, new GeoTiffOptions { ClassicBytesMax = 10_000 });
        Assert.Equal("II+"u8, File.ReadAllBytes(folder["out.tif"]).AsSpan(0, 3));
    }

    [Fact]
    public void A_failed_write_leaves_the_earlier_file_and_nothing_else()
    {
        File.WriteAllText(folder["out.tif"], "earlier");
        var good = TestPicture.Of(600, 600, 1, SampleType.UInt8, Holes.None);
        var failing = good with { Read = area => area.X > 300 ? throw new IOException("broken") : good.Read(area) };
        Assert.Throws<IOException>(() => PendingOutput.WriteFile(
            folder["out.tif"], stream =>
                CogWriter.Write(stream, failing, new GeoTiffOptions(), new JobContext { ScratchFolder = folder.Path })));
        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Directory.GetFileSystemEntries(folder.Path))));
    }

    private string? WriteAndCheck(int bands, SampleType type, Holes holes, GeoTiffOptions options)
    {
        Tools.RequirePythonModules("osgeo", "osgeo_utils", "numpy");
        options = options with { Transform = new Affine(500_000, 30, 0, 4_000_000, 0, -30), Crs = Crs.Parse("EPSG:32618") };
        string? transparency = null;
        var (source, context) = (TestPicture.Of(601, 523, bands, type, holes), new JobContext());
        PendingOutput.WriteFile(folder["out.tif"], stream => transparency = CogWriter.Write(stream, source, options, context));
        Assert.Empty(Tools.Run(Tools.Python, "-c", Check, folder["out.tif"], $"{bands}", $"{holes}").Succeeded());
        return transparency;
    }
}
