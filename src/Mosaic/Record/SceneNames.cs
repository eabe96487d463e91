using TileEngine.Formats.Reading;

namespace TileEngine.Mosaic.Record;

/// <summary>Finds the scenes that a user means by a name, a path or an address.</summary>
internal static class SceneNames
{
    /// <summary>In the form that a record holds it in. A relative path starts at the current folder.</summary>
    public static string Normalised(string name) => Addresses.IsAddress(name) ? Addresses.Recorded(name)
        : Path.GetFileName(name) == name || name.Contains('\0') ? name
        : Path.GetFullPath(name);

    /// <summary>At least one; several only if they are the same file, at several places or with several pages.</summary>
    public static List<RecordedScene> Find(SceneRecord record, string name)
    {
        name = Normalised(name);
        if (record.Summary is null)
        {
            throw new TileEngineException(
                FailureKind.NotFound, $"cannot remove {name}: image '{record.Image.Name}' has no record of its scenes");
        }

        List<RecordedScene> found = [];
        foreach (var scene in record.Called(name))
        {
            if (found is [var first, ..] && first.Origins[0] != scene.Origins[0])
            {
                throw TileEngineException.Invalid($"'{name}' is both {first.Origins[0]} and {scene.Origins[0]}; give its path");
            }

            found.Add(scene);
        }

        if (found.Count == 0)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{record.Image.Name}' has no scene {name}");
        }

        return found;
    }
}
