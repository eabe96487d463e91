using TileEngine.Formats.Writing;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

/// <summary>Little CMS, through Pillow, says what each file and each export looks like.</summary>
public sealed class ColourProfileTests : IDisposable
{
    private const string Prelude = """
        import io, struct
        from PIL import Image, ImageCms
        random = np.random.default_rng(1)
        srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))

        def fixed(*numbers):
            return struct.pack(f">{len(numbers)}i", *(round(65536 * number) for number in numbers))

        def profile(kind, padding=0, **tags):
            tags = dict(tags, wtpt=b"XYZ \0\0\0\0" + fixed(0.9642, 1, 0.8249), cprt=b"text" + bytes(8 + padding))
            table, body = struct.pack(">I", len(tags)), b""
            for name, data in tags.items():
                table += struct.pack(">4sII", name.encode(), 132 + 12 * len(tags) + len(body), len(data))
                body += data + bytes(-len(data) % 4)
            header = struct.pack(">I4xI12s12x4s28x", 128 + len(table + body), 0x02100000, kind, b"acsp") + tags["wtpt"][8:]
            return header.ljust(128, b"\0") + table + body

        def gamma(value):
            return b"curv\0\0\0\0" + struct.pack(">IH", 1, round(256 * value))

        def wide(padding=0):
            "Each band has another kind of curve."
            points = np.rint(65535 * np.linspace(0, 1, 256) ** 2).astype(">u2").tobytes()
            return profile(b"mntrRGB XYZ ", padding, rTRC=gamma(2.2), gTRC=b"curv\0\0\0\0\0\0\1\0" + points,
                           bTRC=b"para\0\0\0\0\0\3\0\0" + fixed(2.222, 0.91, 0.09, 0.222, 0.081),
                           rXYZ=b"XYZ \0\0\0\0" + fixed(0.6097, 0.3111, 0.0195),
                           gXYZ=b"XYZ \0\0\0\0" + fixed(0.2053, 0.6257, 0.0609),
                           bXYZ=b"XYZ \0\0\0\0" + fixed(0.1492, 0.0632, 0.7445))

        def tabled(kind, white, inks):
            "Each channel moves the colour by a step in Lab."
            count, ramp = len(inks), bytes(range(256))
            lab = white + np.indices([2] * count).reshape(count, -1).T @ np.array(inks)
            nodes = np.uint8(lab * (2.55, 1, 1) + (0, 128, 128)).tobytes()
            head = b"mft1\0\0\0\0" + bytes([count, 3, 2, 0]) + fixed(*np.eye(3).ravel())
            return profile(kind, A2B0=head + ramp * count + nodes + ramp * 3)

        def save(path, mode, icc):
            image = Image.frombytes(mode, (32, 32), random.integers(40, 216, 1024 * len(mode), dtype=np.uint8).tobytes())
            image.save(path, icc_profile=icc, quality=100) if path.endswith("jpg") else image.save(path, icc_profile=icc)

        def seen(path):
            image = Image.open(path)
            if own := image.info.get("icc_profile"):
                image = ImageCms.profileToProfile(image, io.BytesIO(own), srgb, outputMode="RGB")
            return np.array(image.convert("RGB")).astype(int)

        def alike(got, wanted, levels):
            assert np.percentile(np.abs(got - wanted), 99) <= levels, np.percentile(np.abs(got - wanted), [50, 99, 100])

        """;

    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Layers_of_any_profile_look_as_they_did()
    {
        string[] names = ["srgb.png", "wide.png", "plain.png", "grey.png", "camera.png", "inks.tif", "inks.jpg"];
        Python("""
            save("srgb.png", "RGB", srgb.tobytes())
            save("wide.png", "RGB", wide())
            save("plain.png", "RGB", None)
            save("grey.png", "L", profile(b"mntrGRAYXYZ ", kTRC=gamma(1.5)))
            save("camera.png", "RGB", tabled(b"scnrRGB Lab ", [0, 0, 0], [[30, 25, 20], [55, -35, 25], [15, 10, -45]]))
            inks = tabled(b"prtrCMYKLab ", [100, 0, 0], [[-25, -20, -25], [-25, 35, -5], [-10, -5, 40], [-40, -10, -10]])
            save("inks.tif", "CMYK", inks)
            save("inks.jpg", "CMYK", inks)
            """);
        foreach (var (index, name) in names.Index())
        {
            bench.IngestNamed(name, new SceneOptions { At = new(32 * index, 0) });
        }

        bench.Export("narrow.png");
        bench.Store.Delete(Workbench.Name);
        foreach (string name in names.OrderBy(name => name != "wide.png"))
        {
            bench.IngestNamed(name, new SceneOptions { At = new(32 * Array.IndexOf(names, name), 0) });
        }


        // One of them is painted in again, which must convert it as the ingest did.
        var painting = new PictureStep(new(0, 0)) { File = bench.Folder["srgb.png"] };
        EditJob.Run(bench.Store, new EditRequest(Workbench.Name, [painting]), bench.Context);
        bench.Export("broad.png");
        Assert.Empty(bench.Warnings);
        Python($"""
            for index, name in enumerate("{string.Join(' ', names)}".split()):
                print(name, file=sys.stderr)
                alike(seen("narrow.png")[:, 32 * index:][:, :32], seen(name), 2)
                alike(seen("broad.png")[:, 32 * index:][:, :32], seen(name), 3)
            assert (np.array(Image.open("narrow.png"))[:, 64:96] == np.array(Image.open("plain.png"))).all()
            assert Image.open("broad.png").info["icc_profile"] == wide()
            """);
    }

    [Fact]
    public void A_long_profile_reaches_every_file_and_its_tiles_are_converted()
    {
        Python("""save("a.png", "RGB", wide(padding=200_000))""");
        bench.IngestNamed("a.png");
        Array.ForEach(["b.tif", "b.png", "b.jpg", "b.webp"], name => bench.Export(name));
        bench.Export("bright.png", request => request with { Display = new() { Gamma = 1.5 } });
        bench.Export("swapped.png", request => request with { Display = new() { Bands = [3, 2, 1] } });
        bench.Export("b.dzi", request => request with { TileFormat = PictureFormat.Png });
        Python("""
            assert all(Image.open("b." + kind).info["icc_profile"] == wide(200_000) for kind in ("tif", "png", "jpg", "webp"))
            assert "icc_profile" not in Image.open("b_files/5/0_0.png").info
            assert "icc_profile" in Image.open("bright.png").info and "icc_profile" not in Image.open("swapped.png").info
            alike(seen("b_files/5/0_0.png"), seen("a.png"), 1)
            """);
    }

    [Fact]
    public void A_broken_profile_is_named_and_changes_no_sample()
    {
        Python("""save("a.png", "RGB", wide()); save("b.png", "RGB", wide()[:300])""");
        bench.IngestNamed("a.png");
        bench.IngestNamed("b.png");
        bench.Export("c.png");
        Assert.Contains("b.png has another colour profile than the image", Assert.Single(bench.Warnings));
        Python("""assert (np.array(Image.open("c.png")) == np.array(Image.open("b.png"))).all()""");
    }

    private void Python(string script)
    {
        Tools.RequirePythonModules("PIL");
        bench.Gdal(Prelude + script);
    }
}
