using TileEngine.Formats.Reading;

namespace TileEngine.Imaging;

internal static class InputNames
{
    private const int NamesMax = 3;

    /// <summary>Names a job's inputs for an image's history, without their folders or any secrets.</summary>
    public static string Briefly(IReadOnlyList<string> inputs) =>
        string.Join(' ', inputs.Take(NamesMax).Select(Addresses.FileName))
        + (inputs.Count > NamesMax ? $" and {inputs.Count - NamesMax} more" : "");
}
