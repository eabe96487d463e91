namespace TileEngine.Imaging;

internal static class InputNames
{
    private const int NamesMax = 3;

    /// <summary>Names a job's inputs for an image's history, without their folders.</summary>
    public static string Briefly(IReadOnlyList<string> inputs) =>
        string.Join(' ', inputs.Take(NamesMax).Select(Path.TrimEndingDirectorySeparator).Select(Path.GetFileName))
        + (inputs.Count > NamesMax ? $" and {inputs.Count - NamesMax} more" : "");
}
