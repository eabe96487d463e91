namespace TileEngine.Formats.Geo;

/// <summary>Finds the files that lie beside a picture and say where it is.</summary>
internal static class SideFileNames
{
    /// <summary>Other programs' ways to place a picture, none of which is read.</summary>
    private static readonly string[] Foreign = [".map", ".aux", ".ers", ".hdr", ".points", ".rpb", "_rpc.txt", ".kml"];

    public static string? AuxXml(string picture) => Find([picture], ".aux.xml");

    public static string? World(string picture) => Beside(picture, WorldFile.Extensions(picture));

    public static string? Prj(string picture) => Beside(picture, ".prj");

    public static string? Tab(string picture) => Beside(picture, ".tab");

    public static string? Unread(string picture) => Beside(picture, Foreign);

    /// <summary>An ending may replace the picture's own, or follow it.</summary>
    private static string? Beside(string picture, params string[] endings) =>
        Find([Path.ChangeExtension(picture, null), picture], endings);

    private static string? Find(string[] starts, params string[] endings) =>
    (
        from start in starts
        from ending in endings
        from spelling in (string[])[ending.ToLowerInvariant(), ending.ToUpperInvariant(), Capitalised(ending)]
        select start + spelling
    ).FirstOrDefault(File.Exists);

    private static string Capitalised(string ending) => ending[..2].ToUpperInvariant() + ending[2..].ToLowerInvariant();
}
