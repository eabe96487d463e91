using TileEngine.Formats.Geo;

namespace TileEngine.Formats.Writing;

/// <summary>The files beside an output that other programs would take to describe its new pixels.</summary>
internal static class StaleSideFiles
{
    /// <summary>Statistics, overviews and masks, which GDAL and QGIS prefer to a file's own.</summary>
    private static readonly string[] Derived =
        [".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".ovr.ovr", ".ovr.msk", ".msk", ".msk.ovr", ".msk.aux.xml"];

    public static void Remove(string path)
    {
        var endings = Derived.Concat(Derived.Select(one => one.ToUpperInvariant()));
        foreach (string ending in endings.Where(one => File.Exists(path + one)))
        {
            File.Delete(path + ending);
        }
    }

    /// <summary>Corrects a world file where the new place is known. None is removed, since it may be the only copy.</summary>
    public static void MendWorldFiles(string path, Affine? transform, JobContext context)
    {
        string extension = Path.GetExtension(path);
        string[] own = extension.Length < 3 ? [] : [path + "w", Path.ChangeExtension(path, $"{extension[1]}{extension[^1]}w")];
        foreach (string file in own.Append(Path.ChangeExtension(path, "wld")).Where(file => file != path && File.Exists(file)))
        {
            if (transform is not { } map || !own.Contains(file))
            {
                context.Warn($"{Path.GetFileName(file)} lies beside the output, and may put its new pixels in the wrong place");
                continue;
            }

            var (x, y) = map.Apply(0.5, 0.5);
            string text = FormattableString.Invariant($"{map.Xx:R}\n{map.Yx:R}\n{map.Xy:R}\n{map.Yy:R}\n{x:R}\n{y:R}\n");
            PendingOutput.WriteFile(file, stream => stream.Write(System.Text.Encoding.ASCII.GetBytes(text)));
        }
    }
}
