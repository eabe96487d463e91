using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Clouds;

namespace TileEngine.Imaging.Scenes;

/// <summary>What a job's arguments stand for: the files of its scenes, and apart from them any cloud masks.</summary>
internal sealed record SceneInputs(IReadOnlyList<SceneInput> Files, MaskFinder? Masks)
{
    public static SceneInputs Expand(IReadOnlyList<string> arguments, CloudMethod clouds, JobContext context)
    {
        var paths = InputList.Expand(arguments, context);
        if (paths.Count == 0)
        {
            throw TileEngineException.Invalid("no input file was given");
        }

        var byKind = paths.ToLookup(path => clouds.UsesMaskFiles() && MaskNames.IsMask(path, clouds));
        if (!byKind[false].Any())
        {
            throw TileEngineException.Invalid($"all the files are {clouds.MaskName()} cloud masks; give their scenes too");
        }

        var masks = clouds.UsesMaskFiles() ? new MaskFinder(clouds, byKind[true], context) : null;
        return new([.. byKind[false].Select(path => new SceneInput(path))], masks);
    }
}
