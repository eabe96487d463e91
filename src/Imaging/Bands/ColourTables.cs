using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>The colour table of an image of classes: red, green, blue and alpha for each code.</summary>
internal static class ColourTables
{
    private const int EntryBytes = 4;

    /// <summary>Each code takes its colour from the first table that has one. Tables fill unused entries with black.</summary>
    public static byte[]? Merge(byte[]? known, IReadOnlyList<SceneFile> files, Action<string> warn)
    {
        byte[]? merged = known?.ToArray();
        SceneFile? odd = null;
        foreach (var file in files)
        {
            byte[] own = file.Info.ColourTable ?? [];
            merged = own.Length > (merged?.Length ?? 0) ? [.. merged ?? [], .. own[(merged?.Length ?? 0)..]] : merged;
            for (int at = 0; at < own.Length; at += EntryBytes)
            {
                Span<byte> given = own.AsSpan(at, EntryBytes), kept = merged.AsSpan(at, EntryBytes);
                if (IsUsed(given) && !IsUsed(kept))
                {
                    given.CopyTo(kept);
                }

                odd ??= IsUsed(given) && !given[..3].SequenceEqual(kept[..3]) ? file : null;
            }
        }

        if (odd is not null)
        {
            warn($"{odd.Path}: its colour table gives some codes other colours than the image's, which stay");
        }

        return merged;
    }

    /// <summary>A map with a palette is nearly always one of classes, which looking them up would lose.</summary>
    public static void WarnIfLookedUp(IReadOnlyList<SceneFile> files, Action<string> warn)
    {
        if (files.FirstOrDefault(file => file.Info.ColourTable is not null && file.Geo.Transform is not null) is { } map)
        {
            warn($"{map.Path}: its palette is turned into colours; if it is a map of classes, --kind classes keeps its codes");
        }
    }

    private static bool IsUsed(ReadOnlySpan<byte> entry) => entry[..3].ContainsAnyExcept((byte)0);
}
