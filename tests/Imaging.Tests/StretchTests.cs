using TileEngine.Canvas;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Rendering;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class StretchTests : IDisposable
{
    private static readonly PaintStep WhiteStroke = new(new Paint(Shape.Rectangle(new PixelRect(0, 0, 1000, 5))));
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void A_stroke_changes_no_other_pixel_s_look_and_a_gain_shows()
    {
        bench.Ingest(Ramp("a.tif", west: 0));
        Assert.Equal(128, Shown(500), tolerance: 2);

        Edit(WhiteStroke);
        Assert.Equal(128, Shown(500), tolerance: 2);

        Edit(new AdjustStep(new Adjustment { Gain = [1.02] }));
        Assert.Equal(128 + (255 * 150 / 990.0), Shown(500), tolerance: 2);
    }

    [Fact]
    public void An_image_with_no_stored_stretch_gets_one_before_its_first_edit()
    {
        bench.Ingest(Ramp("a.tif", west: 0));
        bench.Store.Edit(Name, "as the first release left it", editor => editor.SetProperty("display.stretch", null));

        Edit(WhiteStroke);
        Assert.Equal(128, Shown(500), tolerance: 2);
    }

    [Fact]
    public void New_scenes_renew_the_stretch_unless_a_user_chose_it()
    {
        bench.Ingest(Ramp("a.tif", west: 0));
        Edit(new StretchStep([7000, 7500]));
        bench.Ingest(Ramp("b.tif", west: 1000));
        Assert.Equal(255, Shown(500));

        Edit(new StretchStep([]));
        Assert.Equal(64, Shown(500), tolerance: 2);

        bench.Ingest(Ramp("c.tif", west: 2000));
        Assert.Equal(42, Shown(500), tolerance: 2);
        Assert.Throws<TileEngineException>(() => Edit(new StretchStep([1, 1])));
    }

    [Fact]
    public void A_dark_photograph_with_a_profile_is_not_stretched()
    {
        Tools.RequirePythonModules("PIL");
        bench.Gdal("""
            import base64
            from PIL import ImageCms
            profile = base64.b64encode(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()).decode()
            pixels = np.uint16(np.arange(30) * 257 * np.ones((3, 20, 1)))
            options = ["PHOTOMETRIC=RGB", "SOURCE_ICC_PROFILE=" + profile]
            gdal.GetDriverByName("GTiff").CreateCopy("night.tif", gdal_array.OpenArray(pixels), options=options)
            """);
        bench.IngestNamed("night.tif");

        Assert.Equal(20, Shown(20));
    }

    private string Ramp(string name, int west) => bench.Tiff(name, 1000, 20, NorthUp(west, 0, 1), (x, _) => 7000 + x);

    private void Edit(EditStep step) => EditJob.Run(bench.Store, new EditRequest(Name, [step]), bench.Context);

    private double Shown(long x)
    {
        using var pixel = new DisplayStyle(bench.Image).Render(0, new PixelRect(x, 15, 1, 1));
        return pixel.Bytes[0];
    }
}
