using System.Globalization;
using TileEngine.Canvas;

namespace TileEngine.Reliability.Tests.Contract;

/// <summary>
/// An image that says what it must hold. Each edit lays a block of noise that follows from its number, and appends the
/// number to a property; so a lost, repeated or torn edit shows in any version, without a second store to compare with.
/// </summary>
internal static class Ledger
{
    public const string Name = "ledger";
    private const int Width = 300;
    private const int Side = 12;

    public static ImageSnapshot Add(this ImageStore store, int entry, EditOptions? options = null) =>
        store.Edit(Name, $"entry {entry}", editor =>
        {
            editor.Define(new ImageFormat(1));
            editor.Include(new PixelRect(0, 0, Width, Side));
            editor.Composite(new RasterSource(Block(entry), Left(entry)));
            editor.SetProperty("entries", string.Join(' ', [.. editor.Base is null ? [] : Listed(editor.Base), entry]));
        }, options);

    /// <summary>The entries, once the pixels have been checked against them. Empty for no image.</summary>
    public static int[] Entries(this ImageSnapshot? image)
    {
        if (image is null)
        {
            return [];
        }

        int[] entries = Listed(image);
        using var expected = Raster.Transparent(Width, Side, 1, SampleType.UInt8);
        foreach (int entry in entries)
        {
            expected.Paste(Block(entry), Left(entry), 0);
        }

        using var actual = image.ReadRegion(0, image.Bounds);
        Assert.True(expected.Bytes.SequenceEqual(actual.Bytes), $"version {image.Version} does not show its entries");
        return entries;
    }

    public static int[] Entries(this ImageStore store) => store.Find(Name).Entries();

    /// <summary>The entries of every version, as text to compare.</summary>
    public static string AllVersions(this ImageStore store) => store.Find(Name) is null
        ? "no image"
        : string.Join("; ", store.History(Name).Select(version => $"{version.Version}: {string.Join(' ', version.Entries())}"));

    public static CompactResult KeepNewest(this ImageStore store, int versions = 1)
    {
        var result = store.Compact(null, new CompactOptions { KeepVersions = versions })
            .FirstOrDefault(result => result.Image == Name);
        Assert.Null(result?.Failure);
        return result!;
    }

    public static void AssertSound(this ImageStore store) =>
        Assert.Empty(store.Verify().SelectMany(image => image.Damage).Select(file => file.Message));

    private static int[] Listed(ImageSnapshot image) =>
        [.. image.Properties["entries"].Split(' ').Select(entry => int.Parse(entry, CultureInfo.InvariantCulture))];

    private static int Left(int entry) => entry * 83 % (Width - Side);

    private static Raster Block(int entry) => TestPictures.Photo(Side, Side, entry, bands: 1, noise: 1);
}
