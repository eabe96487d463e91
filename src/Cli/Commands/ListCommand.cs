using System.CommandLine;
using TileEngine.Imaging;

namespace TileEngine.Cli.Commands;

internal sealed class ListCommand : Command
{
    public ListCommand() : base("list", "List the images in the store.")
    {
        var json = SummaryJson.Flag(this);
        SetAction(parsed =>
        {
            using var backend = Backends.Open(parsed);
            var (names, failures) = (backend.List(), 0);
            var images = names.Select(Describe).OfType<ImageSummary>();
            if (parsed.GetValue(json))
            {
                SummaryJson.Print(images);
            }
            else
            {
                Print(images, names.Select(name => name.Length).DefaultIfEmpty().Max());
            }

            return Math.Sign(failures);

            // One damaged image does not hide the others.
            ImageSummary? Describe(string name)
            {
                try
                {
                    return backend.Get(name, null);
                }
                catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.NewerFormat)
                {
                    Terminal.Error(error.Message);
                    failures++;
                    return null;
                }
                catch (TileEngineException error) when (error.Kind == FailureKind.NotFound)
                {
                    return null;
                }
            }
        });
    }

    private static void Print(IEnumerable<ImageSummary> images, int nameWidth)
    {
        foreach (var image in images)
        {
            string name = image.Name.PadRight(nameWidth), size = $"{image.Bounds.Width} x {image.Bounds.Height}";
            string bands = $"{image.Format.Bands} x {image.Format.Type.Name(),-7}", stored = Values.FormatSize(image.StoredBytes);
            Console.WriteLine($"{name}  version {image.Version,-4} {size,17}  {bands}  {stored,9}");
        }
    }
}
