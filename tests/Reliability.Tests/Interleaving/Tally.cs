namespace TileEngine.Reliability.Tests.Interleaving;

/// <summary>
/// An image that lists the edits that it has had, as text such as "1 4 5 ". So one state leads up to another if it is the start
/// of it. Only the first edit paints, which keeps the others cheap and makes all versions share pages.
/// </summary>
internal static class Tally
{
    public const string Name = "tally";
    private const string Key = "entries";

    public static void Append(this ImageStore store, int entry, EditOptions options) =>
        store.Edit(Name, $"entry {entry}", editor => Append(editor, entry), options);

    private static void Append(ImageEditor editor, int entry)
    {
        if (editor.Base is null)
        {
            editor.Define(new ImageFormat(1));
            editor.Include(new PixelRect(0, 0, 2, 2));
            editor.Paint(new Paint(Shape.Rectangle(new PixelRect(0, 0, 2, 2))) { Color = [entry] });
        }

        editor.SetProperty(Key, $"{editor.Base.Listing()}{entry} ");
    }

    public static string Listing(this ImageSnapshot? image) => image?.Properties[Key] ?? "";

    /// <summary>The state, once the pixels have been checked against it.</summary>
    public static string CheckedListing(this ImageSnapshot image)
    {
        using var pixel = image.ReadRegion(0, new PixelRect(0, 0, 1, 1));
        Assert.StartsWith($"{pixel.SampleAt(0, 0, 0)} ", image.Listing());
        return image.Listing();
    }
}
