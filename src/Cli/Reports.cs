using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli;

/// <summary>The lines that several commands print.</summary>
internal static class Reports
{
    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static void PrintCommit(ImageSummary image) =>
        Console.WriteLine($"{image.Name} version {image.Version}: {Terminal.Printable(image.Description)}");

    public static void PrintImage(ScenesAdded result)
    {
        string size = $"{result.Bounds.Width} x {result.Bounds.Height} pixels", type = result.Type.Name();
        string stored = $"{Values.FormatSize(result.StoredBytes)} stored";
        Console.WriteLine($"  {size}, {Count(result.Bands, "band")} of {type}, {stored}, of the kind {result.Kind.Name()}");
        if (result.Georeference is { } place)
        {
            Console.WriteLine("  " + Terminal.Printable(place));
        }
    }

    /// <summary>Prints each image's result or its failure, and returns the exit status.</summary>
    public static int PrintEach<T>(IReadOnlyList<T> results, Func<T, string?> failure, Func<T, string> describe)
    {
        if (results.Count == 0)
        {
            Terminal.Say("the store has no images");
        }

        foreach (var result in results)
        {
            if (failure(result) is { } message)
            {
                Terminal.Error(message);
            }
            else
            {
                Console.WriteLine(describe(result));
            }
        }

        return results.Any(result => failure(result) is not null) ? 1 : 0;
    }
}
