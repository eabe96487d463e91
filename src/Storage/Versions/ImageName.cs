using System.Globalization;
using System.Text;
using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Versions;

/// <summary>Which names an image may have, and the folder that each gets.</summary>
internal static class ImageName
{
    public const string ImagesFolder = "images";
    private const int BytesMax = 80;

    public static bool IsValid(string name) =>
        name.Length > 0 && Encoding.UTF8.GetByteCount(name) <= BytesMax && name[0] is not ('.' or '-' or ' ') && name[^1] != ' '
        && name.EnumerateRunes().All(IsAllowed);

    /// <summary>
    /// All but lower-case ASCII is escaped, so that no file system's rules on case or dots can merge two names.
    /// </summary>
    public static string Folder(string name)
    {
        if (!IsValid(name))
        {
            throw TileEngineException.Invalid(
                $"'{name}' is not an image name: use up to {BytesMax} bytes of letters, digits, spaces, '-', '_' and '.', " +
                "starting with a letter, a digit or '_'");
        }

        var folder = new StringBuilder(ImagesFolder).Append('/');
        foreach (char c in Encoding.UTF8.GetBytes(name).Select(value => (char)value))
        {
            bool plain = char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c is '-' or '_';
            folder.Append(plain ? c.ToString() : $"%{(int)c:x2}");
        }

        return folder.ToString();
    }

    /// <summary>
    /// The image's folder in a store. Windows takes some names for devices, so their first letter is escaped too, unless the
    /// first release has made the folder already.
    /// </summary>
    public static string FolderIn(IBlobStore blobs, string name) =>
        IsDevice(name) && !blobs.ListFolders(ImagesFolder).Contains(name) ? $"{ImagesFolder}/{Escaped(name)}" : Folder(name);

    /// <summary>The image whose folder has this name, or null if none can.</summary>
    public static string? FromFolder(string folderName) =>
        Uri.UnescapeDataString(folderName) is var name && IsValid(name) && IsFolderOf(name, folderName) ? name : null;

    private static bool IsFolderOf(string name, string folderName) =>
        Folder(name) == $"{ImagesFolder}/{folderName}" || (IsDevice(name) && Escaped(name) == folderName);

    private static bool IsDevice(string name) =>
        name is "con" or "prn" or "aux" or "nul" || (name is [_, _, _, >= '0' and <= '9'] && name[..3] is "com" or "lpt");

    private static string Escaped(string device) => $"%{(int)device[0]:x2}{device[1..]}";

    private static bool IsAllowed(Rune rune) =>
        Rune.IsLetterOrDigit(rune) || IsMark(rune) || rune.Value is '-' or '_' or '.' or ' ';

    private static bool IsMark(Rune rune) =>
        Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
}
