using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

/// <summary>Pillow writes the photographs, and reads what the exports kept of them.</summary>
public sealed class PhotoMetadataTests : IDisposable
{
    private const string Prelude = """
        import re
        from PIL import Image, PngImagePlugin, TiffImagePlugin
        pixels = np.random.default_rng(1).integers(0, 256, (60, 100, 3), dtype=np.uint8)

        def sphere(path, tags, **options):
            "Spells the tags as elements, where the exports have attributes."
            xmp = ('<x:xmpmeta xmlns:x="adobe:ns:meta/"><r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
                   '<r:Description xmlns:P="http://ns.google.com/photos/1.0/panorama/">'
                   + "".join(f"<P:{name}>{value}</P:{name}>" for name, value in tags.items())
                   + "</r:Description></r:RDF></x:xmpmeta>")
            chunks = PngImagePlugin.PngInfo()
            chunks.add_itxt("XML:com.adobe.xmp", xmp, zip=True)
            Image.fromarray(pixels).save(path, pnginfo=chunks, **options)

        def crop_of(path):
            tags = dict(re.findall(r'GPano:(\w+)="([^"]*)"', open(path, encoding="latin1").read()))
            names = "CroppedAreaLeft CroppedAreaTop CroppedAreaImageWidth CroppedAreaImageHeight FullPanoWidth FullPanoHeight"
            return [int(tags[name + "Pixels"]) for name in names.split()] if tags else None

        def place_of(path):
            tags = Image.open(path).tag_v2
            corner = [round(float(tags[position]) * float(tags[position - 4])) for position in (286, 287)]
            return [*corner, tags[256], tags[257], tags[33300], tags[33301]]

        """;

    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Every_format_carries_the_camera_the_resolution_and_the_sphere_there_and_back()
    {
        Python("""
            exif = Image.Exif()
            exif.endian = ">"
            exif.update({271: "Maker", 33432: "Someone", 274: 1, 34853: {1: "N", 2: (49.0, 0.0, 1.5)},
                         34665: {36867: "2020:06:01 10:00:31", 33434: TiffImagePlugin.IFDRational(1, 250), 40962: 9999}})
            sphere("a.png", dict(ProjectionType="equirectangular", FullPanoWidthPixels=800, FullPanoHeightPixels=400,
                                 CroppedAreaImageWidthPixels=200, CroppedAreaImageHeightPixels=120, CroppedAreaLeftPixels=80,
                                 CroppedAreaTopPixels=40, PoseHeadingDegrees=12.5), exif=exif, dpi=(300, 600))
            """);
        string from = "a.png";
        foreach (string name in (string[])["b.tif", "c.jpg", "d.webp", "e.png"])
        {
            bench.IngestNamed(from);
            bench.Export(from = name);
            bench.Store.Delete(Workbench.Name);
        }

        bench.IngestNamed(from);
        bench.Export("part.jpg", request => request with { Level = 1, Region = new PixelRect(5, 10, 30, 15), Strip = true });
        Python("""
            for name in "b.tif", "c.jpg", "d.webp", "e.png":
                file = Image.open(name)
                exif = file.getexif()
                assert (exif[271], exif[33432], exif[282], exif[283]) == ("Maker", "Someone", 300, 600), name
                assert exif.get_ifd(34665) == {36867: "2020:06:01 10:00:31", 33434: 0.004}, name
                assert exif.get_ifd(34853) == {1: "N", 2: (49, 0, 1.5)}, name
                assert name == "d.webp" or np.allclose(np.float64(file.info["dpi"]), (300, 600), atol=0.01), name
                assert crop_of(name) == [40, 20, 100, 60, 400, 200] and b'HeadingDegrees="12.5"' in open(name, "rb").read(), name
                file.load()
            part = Image.open("part.jpg")
            assert crop_of("part.jpg") == [25, 20, 30, 15, 200, 100] and part.info["dpi"] == (150, 300) and not part.getexif()
            """);
    }

    [Fact]
    public void A_cropped_layer_keeps_its_place_and_fills_its_canvas_on_request()
    {
        Python("""
            tags = TiffImagePlugin.ImageFileDirectory_v2()
            tags.tagtype.update({33300: 4, 33301: 4})
            tags.update({282: 150, 283: 150, 286: 121 / 150, 287: 70 / 150, 33300: 1000, 33301: 500, 270: "ImageJ=1.5"})
            Image.fromarray(pixels).save("a.tif", tiffinfo=tags)
            """);
        bench.IngestNamed("a.tif");
        bench.Export("part.tif", request => request with { Region = new PixelRect(10, 20, 30, 40) });
        bench.Export("whole.tif", request => request with { Canvas = true, Alpha = Formats.Writing.Tiff.AlphaChoice.Always });
        bench.Export("half.tif", request => request with { Canvas = true, Level = 1 });
        Python("""
            assert place_of("part.tif") == [131, 90, 30, 40, 1000, 500] and crop_of("part.tif") is None
            assert place_of("whole.tif") == [0, 0, 1000, 500, 1000, 500] and place_of("half.tif") == [0, 0, 500, 250, 500, 250]
            whole = Image.open("whole.tif")
            assert whole.getchannel("A").getbbox() == (121, 70, 221, 130) and 270 not in whole.tag_v2
            assert (np.array(whole)[70:130, 121:221, :3] == pixels).all()
            """);
    }

    [Fact]
    public void A_crop_across_the_join_comes_round_on_its_canvas()
    {
        Python("""
            sphere("a.png", dict(FullPanoWidthPixels=200, FullPanoHeightPixels=100, CroppedAreaImageWidthPixels=100,
                                 CroppedAreaImageHeightPixels=60, CroppedAreaLeftPixels=170, CroppedAreaTopPixels=10))
            """);
        bench.IngestNamed("a.png");
        bench.Export("whole.png", request => request with { Canvas = true });
        bench.Export("end.png", request => request with { Region = new PixelRect(50, 0, 50, 60) });
        Python("""
            whole = np.roll(np.array(Image.open("whole.png")), 30, axis=1)
            assert (whole[10:70, :100, :3] == pixels).all() and np.count_nonzero(whole[..., 3]) == 6000
            assert crop_of("whole.png") == [0, 0, 200, 100, 200, 100] and crop_of("end.png") == [20, 10, 50, 60, 200, 100]
            """);
    }

    [Theory]
    [InlineData(1000, 500, 0)]
    [InlineData(1000, 300, -100)]
    [InlineData(1000, 600, null)]
    public void A_full_turn_without_tags_is_a_sphere_unless_it_is_too_tall(int width, int height, int? top) => Assert.Equal(
        top is null ? null : new PixelRect(0, top.Value, 1000, 500),
        Panorama.Of(new ImageProperties { Turn = Turn.Full }, new PixelRect(0, 0, width, height))!.Sphere);

    private void Python(string script)
    {
        Tools.RequirePythonModules("PIL");
        bench.Gdal(Prelude + script);
    }
}
