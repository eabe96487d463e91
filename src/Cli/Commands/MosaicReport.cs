using System.CommandLine;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

/// <summary>Runs a change to an image's scenes, and prints what it did.</summary>
internal static class MosaicReport
{
    public static void Run(ParseResult parsed, MosaicRequest request)
    {
        var result = Backends.Run(parsed, (backend, context) => backend.Mosaic(request, context));
        string blend = result.Blend == BlendMethod.None ? "not blended" : $"{result.Blend.ToString().ToLowerInvariant()} blend";
        string work = result.Removed > 0 ? $"removed {Reports.Count(result.Removed, "scene")}"
            : result is { Scenes: [], Unchanged: > 0 } ? "nothing to add"
            : $"{(request.Reblend ? "reblend" : "mosaic")} of {Reports.Count(result.Scenes.Count, "scene")}, {blend}";
        Console.WriteLine($"{result.Image} version {result.Version}: {work}");
        Reports.PrintImage(result);
        (int Count, string Fate)[] others =
            [(result.Unchanged, "already there"), (result.Replaced, "replaced"), (result.Neighbours, "nearby blended again")];
        var notes = others.Where(other => other.Count > 0).Select(other => $"{Reports.Count(other.Count, "scene")} {other.Fate}");
        if (notes.Any())
        {
            Console.WriteLine("  " + string.Join(", ", notes));
        }

        PrintBalance(result, listsScenes: request.Labels is not null);
    }

    private static void PrintBalance(MosaicResult result, bool listsScenes)
    {
        if (result.Scenes.Count > 0)
        {
            double[] gains = [.. result.Scenes.SelectMany(scene => scene.Gains)];
            string balance = result.Balanced ? $"gains from {gains.Min():0.00#} to {gains.Max():0.00#}" : "not balanced";
            string clouds = result.AvoidedClouds ? "clouds avoided" : "no cloud rule";
            Console.WriteLine($"  {balance}, {clouds}, {100 * result.ClippedShare:0.###}% of the samples clipped");
        }

        foreach (var (index, scene) in result.Scenes.Index().Where(_ => listsScenes))
        {
            Console.WriteLine(
                $"  {index + 1}: {Terminal.Printable(scene.Name)}, gain {List(scene.Gains)}, offset {List(scene.Offsets)}");
        }
    }

    /// <summary>In the form that the adjust command takes.</summary>
    private static string List(double[] numbers) => string.Join(',', numbers.Select(number => $"{number:G5}"));
}
