using System.Globalization;

namespace TileEngine.Engine.Tests;

/// <summary>Stores that releases wrote must open, whole, for ever. Never regenerate a released fixture.</summary>
public sealed class CompatibilityTests : IDisposable
{
    private static readonly string Fixtures = Path.Combine(Tools.RepositoryRoot, "tests", "Engine.Tests", "Fixtures");
    private readonly TestStore test = new();

    public static TheoryData<string> Released => [.. new DirectoryInfo(Fixtures).GetDirectories().Select(folder => folder.Name)];

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Released))]
    public void A_released_store_reads_as_it_did_and_takes_new_edits(string name)
    {
        CopyIn(name);
        AssertReadsAs(File.ReadAllLines(Path.Combine(Fixtures, name, "expected.txt")));
        foreach (string image in test.Store.List())
        {
            using var pixel = test.Store.Edit(image, "dab", editor =>
                editor.Paint(new Paint(Pixels.Rect(5, 5, 9, 9)) { Color = [42] }))
                .ReadRegion(0, new PixelRect(9, 9, 1, 1));
            Assert.Equal(42, pixel.SampleAt(0, 0, 0), tolerance: 0.01);
        }
    }

    [Theory]
    [MemberData(nameof(BasisTests.Splines), MemberType = typeof(BasisTests))]
    public void A_spline_image_of_format_1_keeps_its_pixels_while_it_grows_and_is_painted_under(Basis basis)
    {
        CopyIn("format-1");
        var old = test.Store.Get(basis.ToString());
        var image = test.Store.Edit(old.Name, "grow", editor =>
        {
            editor.Include(new PixelRect(-900, 0, 2000, 300));
            editor.Paint(new Paint(Pixels.Rect(-4, 0, 8, 4)) { Level = 4, Op = CompositeOp.Under, Color = [220] });
        });

        foreach (int level in (int[])[-2, 0])
        {
            using Raster before = old.ReadReal(level), after = image.ReadReal(level, old.BoundsAt(level));
            var opaque = old.BoundsAt(level).Cells().Where(at => before.CoverageAt((int)at.X, (int)at.Y) == 1).ToList();
            Assert.True(opaque.Count > 0.9 * old.BoundsAt(level).Area);
            Assert.All(opaque, at =>
                Assert.Equal(before.SampleAt((int)at.X, (int)at.Y, 0), after.SampleAt((int)at.X, (int)at.Y, 0), 1e-9));
        }

        using var beside = image.ReadRegion(0, new PixelRect(-1, 10, 1, 1));
        Assert.Equal((220, 1), (beside.SampleAt(0, 0, 0), beside.CoverageAt(0, 0)));
    }

    /// <summary>With TILEENGINE_WRITE_FIXTURE set to a new folder under Fixtures, this leaves a fixture there.</summary>
    [Fact]
    public void The_fixture_recipe_uses_every_kind_of_page()
    {
        string folder = Environment.GetEnvironmentVariable("TILEENGINE_WRITE_FIXTURE") ?? test.Path;
        using var store = ImageStore.Open(folder);
        FormatFixture.Write(store);
        File.WriteAllLines(Path.Combine(folder, "expected.txt"), FormatFixture.Describe(store));

        var kinds =
            from image in store.List().SelectMany(store.History)
            let pages = image.Read(pyramid => pyramid.Pages)
            from entry in image.Manifest.Arrays.Values.SelectMany(root => Storage.Pages.PageTree.Elements(pages, root))
            from page in new[] { entry.Slot.Primary, entry.Slot.Secondary, image.Manifest.Properties }
            where !page.IsEmpty
            select pages.Read(page, (ref reader) => (Canvas.Pages.PageKind)reader.Byte());
        Assert.Equal(Enum.GetValues<Canvas.Pages.PageKind>().Except([Canvas.Pages.PageKind.Spline]), kinds.Distinct().Order());
    }

    private void CopyIn(string fixture) => TempFolder.CopyFolder(Path.Combine(Fixtures, fixture), test.Path);

    private void AssertReadsAs(string[] expected) => Assert.Equal(expected, FormatFixture.Describe(test.Store), (wanted, got) =>
    {
        var (label, sum) = Split(wanted);
        return label == Split(got).Label && Math.Abs(sum - Split(got).Sum) <= 1e-3 + (1e-9 * Math.Abs(sum));
    });

    private static (string Label, double Sum) Split(string line) =>
        (line[..line.LastIndexOf('|')], double.Parse(line[(line.LastIndexOf('|') + 1)..], CultureInfo.InvariantCulture));
}
