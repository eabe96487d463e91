using System.Collections.Concurrent;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

/// <summary>From a STAC search behind a bad connection to a cloud-masked NDVI, against numpy.</summary>
public sealed class MapPipelineTests : IDisposable
{
    /// <summary>Five dates on three pages. The last two have the offset that Sentinel-2 took on in 2022.</summary>
    private const string Archive = """
        import json
        random = np.random.default_rng(18)
        bands = random.integers(1500, 6000, (5, 2, 1024, 1024), "u2")
        bands[random.random(bands.shape) < 0.1] = 0
        classes = random.integers(1, 12, (5, 1, 512, 512), "u1")
        np.savez("truth", bands=bands[..., 280:400, 300:460], classes=classes[..., 140:200, 150:230])

        def asset(name, pixels, **band):
            write(name, pixels, options=["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"])
            size = 10240 / pixels.shape[-1]
            gdal.Open(name, gdal.GA_Update).SetGeoTransform([500000, size, 0, 5000000, 0, -size])
            return {"href": name + "?sig=secret", "type": "image/tiff", "raster:bands": [band]}

        def item(date):
            meaning = {"scale": 0.0001, "offset": -0.1 * (date > 2), "nodata": 0}
            assets = {name: asset(f"{date}{name}.tif", bands[date, i:i + 1], **meaning) for i, name in enumerate(["red", "nir"])}
            return {"type": "Feature", "id": f"date{date}", "bbox": [15, 45.06, 15.14, 45.16],
                    "properties": {"datetime": f"2022-0{date + 1}-01T00:00:00Z", "proj:epsg": 32633},
                    "assets": assets | {"scl": asset(f"{date}scl.tif", classes[date])}}

        for page, dates in enumerate([[0, 1], [2, 3], [4]]):
            links = [{"rel": "next", "href": f"page{page + 1}"}] * (page < 2)
            with open(f"page{page}", "w") as file:
                json.dump({"type": "FeatureCollection", "features": list(map(item, dates)), "links": links}, file)
        """;

    private const string Check = """
        import warnings
        warnings.simplefilter("ignore")
        truth = np.load("truth.npz")
        samples = np.where(truth["bands"] == 0, np.nan, truth["bands"] + 1000.0 * (np.arange(5) <= 2)[:, None, None, None])
        cloudy = np.isin(truth["classes"], [3, 8, 9, 10]).repeat(2, -1).repeat(2, -2)
        clear = np.nanmedian(np.where(cloudy, np.nan, samples), 0)
        red, nir = np.rint(np.where(np.isnan(clear), np.nanmedian(samples, 0), clear)) * 0.0001 - 0.1
        result = gdal.Open("ndvi.tif")
        assert result.GetGeoTransform() == (503000, 10, 0, 4997200, 0, -10), result.GetGeoTransform()
        np.testing.assert_allclose(result.ReadAsArray(), (nir - red) / (nir + red), atol=1e-6)
        """;

    private readonly Workbench bench = new();

    [Fact]
    public void ASmallBoxOfACloudMaskedNdviEqualsNumpysAndFetchesLittle()
    {
        bench.Gdal(Archive);
        long archiveBytes = new DirectoryInfo(bench.Folder.Path).GetFiles("*.tif").Sum(file => file.Length);
        using var server = new FileServer(bench.Folder.Path);
        var attempts = new ConcurrentDictionary<string, int>();

        // Each file's first request is turned away, and its second and fourth break off. All are slow.
        server.Answer = (asked, usual) => attempts.AddOrUpdate(asked.Path, 1, (_, count) => count + 1) switch
        {
            1 => Reply.Busy,
            2 or 4 => usual with { CutAfter = usual.Body.Length / 3, After = Task.Delay(10) },
            _ => usual with { After = Task.Delay(10) },
        };
        var options = new SceneOptions { Assets = ["red", "nir"], Bbox = [503_000, 4_996_000, 504_600, 4_997_200] };
        var request = new CompositeRequest(Workbench.Name, [server["page0"]]) { Options = options };

        CompositeJob.Run(bench.Store, request with { Clouds = CloudMethod.Sentinel2 }, bench.Context);
        bench.Export("ndvi.tif", export => export with { Expression = "(nir-red)/(nir+red)" });

        bench.Gdal(Check);
        Assert.Empty(bench.Warnings);

        // The box lies in one of the 16 tiles of a band, and in one of the 4 of a mask.
        Assert.InRange(server.BytesSent, 1, archiveBytes / 6);
    }

    public void Dispose() => bench.Dispose();
}
