namespace TileEngine.Formats.Writing.Exr;

internal static class ExrChannelNames
{
    /// <summary>The most that every reader takes.</summary>
    private const int LengthMax = 31;

    private const string Numbered = "band";

    /// <summary>Names that mean something to readers, so that a band which merely has one must not take it.</summary>
    private static readonly string[] Reserved = [.. ExrLayout.Rgb, ExrLayout.Alpha, ExrLayout.Luminance, "RY", "BY"];

    /// <summary>A different name for each band, and then for alpha.</summary>
    public static string[] For(int bands, IReadOnlyList<BandInfo> infos, bool alpha)
    {
        bool IsUsable(string? name) => name is { Length: <= LengthMax } && name.All(letter => letter is >= ' ' and <= '~')
            && !Reserved.Contains(name) && !name.StartsWith(Numbered, StringComparison.Ordinal)
            && infos.Count(info => info.Name == name) == 1;

        string[] names = [.. Enumerable.Range(0, bands).Select(band =>
            infos.ElementAtOrDefault(band)?.Name is var name && IsUsable(name) ? name! : $"{Numbered}{band + 1:000}")];
        int[] colours = BandInfo.FindRgb(infos) ?? (bands == 3 && infos.All(info => info.Name is null) ? [0, 1, 2] : []);
        foreach (var (colour, band) in colours.Index())
        {
            names[band] = ExrLayout.Rgb[colour];
        }

        names[0] = bands == 1 ? ExrLayout.Luminance : names[0];
        return alpha ? [.. names, ExrLayout.Alpha] : names;
    }
}
