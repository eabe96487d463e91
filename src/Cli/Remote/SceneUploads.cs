using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Remote;

/// <summary>Decides which of this machine's files a job on a server needs.</summary>
internal static class SceneUploads
{
    /// <summary>The scenes' files, and then their cloud masks, which the server pairs with them again by name.</summary>
    public static IReadOnlyList<string> Files(IReadOnlyList<string> arguments, CloudMethod clouds, JobContext context)
    {
        var inputs = SceneInputs.Expand(arguments, clouds, context);
        var files = inputs.Files.Select(file => file.Location).ToList();
        return [.. files, .. files.Select(file => inputs.Masks?.TryFind(file)).OfType<string>().Distinct()];
    }
}
