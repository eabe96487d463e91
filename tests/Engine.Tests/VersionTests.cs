using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class VersionTests : IDisposable
{
    private static readonly Paint Dab = new(Rect(10, 10, 20, 20)) { Color = [9] };
    private readonly TestStore test = new();

    public VersionTests() => test.Store.Create("image", 1 << 20, 1 << 20);

    public static TheoryData<string> BadEdits => [.. Refusals.Keys];

    private static Dictionary<string, Action<ImageEditor>> Refusals => new()
    {
        ["opacity"] = editor => editor.Paint(Dab with { Opacity = double.NaN }),
        ["colour must be from 0 to 255"] = editor => editor.Paint(Dab with { Color = [1, 2, 256] }),
        ["colour has 2 values"] = editor => editor.Paint(Dab with { Color = [1, 2] }),
        ["level -61"] = editor => editor.Paint(Dab with { Level = -61 }),
        ["rectangle 0,0,0,5"] = editor => editor.Paint(new Paint(Rect(0, 0, 0, 5))),
        ["lies outside the image"] = editor => editor.Paint(new Paint(Rect(-9, 0, 9, 5))),
        ["use a coarser level"] = editor => editor.Paint(new Paint(Rect(1, 1, 1L << 40, 1L << 40)) { Level = -30 }),
        ["rock, sawtooth, squares, stripes, white"] = editor => editor.Paint(Dab with { Textures = [new("marble")] }),
        ["gain"] = editor => editor.Adjust(new Adjustment { Gain = [double.PositiveInfinity] }),
        ["radius"] = editor => editor.Paint(new Paint(Shape.Stroke([new(1, 1)], 0))),
        ["3 bands of uint8"] = editor => editor.Define(new ImageFormat(4)),
    };

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(BadEdits))]
    public void A_bad_edit_is_refused_by_name_and_takes_its_whole_version_with_it(string named)
    {
        long bytes = test.BytesOnDisk;
        var error = Assert.Throws<TileEngineException>(() => test.Store.Edit("image", "two edits", editor =>
        {
            editor.Adjust(new Adjustment { Offset = [1] });
            Refusals[named](editor);
        }));

        Assert.Contains(named, error.Message, StringComparison.Ordinal);
        Assert.Equal((1, bytes), (test.Store.Get("image").Version, test.BytesOnDisk));
    }

    [Fact]
    public void Reverting_is_a_new_version_and_can_itself_be_undone()
    {
        test.Paint(Dab);
        test.Paint(Dab with { Color = [200] });

        Assert.Equal((4, 9), ValueOf(test.Store.Revert("image", 2)));
        Assert.Equal((5, 200), ValueOf(test.Store.Revert("image", 3)));
        Assert.Equal([5, 4, 3, 2, 1], test.Store.History("image").Select(version => version.Version));
        Assert.Equal(FailureKind.NotFound, Assert.Throws<TileEngineException>(() => test.Store.Revert("image", 6)).Kind);
    }

    [Fact]
    public void An_expected_version_guards_an_edit_and_a_request_id_makes_it_happen_once()
    {
        var options = new EditOptions { ExpectedVersion = 1, RequestId = "first" };
        ImageSnapshot Run(EditOptions given) => test.Store.Edit("image", "dab", editor => editor.Paint(Dab), given);

        Assert.Equal((2, 2), (Run(options).Version, Run(options).Version));
        var error = Assert.Throws<TileEngineException>(() => Run(options with { RequestId = "second" }));
        Assert.Equal(FailureKind.Conflict, error.Kind);
        Assert.Equal(new PixelRect(10, 10, 20, 20), test.Store.Get("image").ChangedArea);
    }

    [Fact]
    public void A_deleted_name_starts_again_from_nothing()
    {
        test.Paint(Dab);
        test.Store.Delete("image");
        Assert.Empty(test.Store.List());

        Assert.Equal((1, 0), ValueOf(test.Store.Create("image", 50, 50)));
        Assert.InRange(test.BytesOnDisk, 1, 1000);
    }

    private static (long Version, double Value) ValueOf(ImageSnapshot image)
    {
        using var tile = image.ReadTile(0, 0, 0);
        return (image.Version, tile.SampleAt(15, 15, 0));
    }
}
