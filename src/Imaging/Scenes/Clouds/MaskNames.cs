using System.Text.RegularExpressions;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Clouds;

/// <summary>
/// Pairs scenes with their masks by name. The agencies name both for the product, with one word for the band or for the mask:
/// ..._T1_SR_B4 and ..._T1_QA_PIXEL, or ..._B04_10m and ..._SCL_20m. The rest of the name is the product's key.
/// </summary>
internal static partial class MaskNames
{
    public static bool IsMask(string path, CloudMethod method) => MaskWord(method).IsMatch(Stem(path));

    /// <summary>Every job asks this, so most names are spared the patterns.</summary>
    public static bool IsAnyMask(string path) => Array.Exists(
        [CloudMethod.Landsat, CloudMethod.Sentinel2],
        method => path.Contains(method.MaskName(), StringComparison.OrdinalIgnoreCase) && IsMask(path, method));

    public static string KeyOfMask(string path, CloudMethod method) => Key(MaskWord(method).Replace(Stem(path), "", 1));

    /// <summary>The keys that a scene's mask may have, the likeliest first.</summary>
    public static IEnumerable<string> KeysOfScene(string path) => Patterns(path).Select(pattern => Key(pattern.Replace("/", "")));

    /// <summary>A scene's name without its ending, and with a slash at each place where the mask's word may stand.</summary>
    public static IEnumerable<string> Patterns(string path)
    {
        string stem = Stem(path);
        string[] patterns = [BandWord().Replace(stem, "/", 1), stem + "_/", LastWord().Replace(stem, "/", 1)];
        return patterns.Where(pattern => pattern.Contains('/')).Distinct();
    }

    private static string Stem(string path) => Path.GetFileNameWithoutExtension(Addresses.FileName(path));

    private static string Key(string name) =>
        string.Join('_', name.ToUpperInvariant().Split(['_', '-', '.', ' '], StringSplitOptions.RemoveEmptyEntries));

    private static Regex MaskWord(CloudMethod method) => method == CloudMethod.Landsat ? LandsatWord() : SentinelWord();

    [GeneratedRegex("(?<![a-z0-9])QA_PIXEL(?![a-z0-9])", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex LandsatWord();

    [GeneratedRegex("(?<![a-z0-9])SCL(_[0-9]+m)?(?![a-z0-9])", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex SentinelWord();

    [GeneratedRegex(
        "(?<![a-z0-9])((SR|ST|TOA|BT)_)?((b|band_?)[0-9]{1,3}a?(_VCID_[12])?|red|green|blue|nir|TCI)(_[0-9]+m)?(?![a-z0-9])",
        RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex BandWord();

    /// <summary>Such as RGB or stack, in the name of a file that was made from several bands.</summary>
    [GeneratedRegex("(?<![a-z0-9])(SR_)?[a-z]{2,}(_[0-9]+m)?$", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex LastWord();
}
