using System.Text;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading;

/// <summary>Turns file arguments (files, folders, wildcards and @lists) into the image files that they mean.</summary>
/// <remarks>An address stands for itself.</remarks>
internal static class InputList
{
    private const int ListBytesMax = 64 << 20;

    private static readonly HashSet<string> ImageSuffixes = new(StringComparer.OrdinalIgnoreCase)
    {
        ".tif", ".tiff", ".btf", ".tf8", ".gtiff", ".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".psd", ".psb",
        ".jp2", ".j2k", ".jpx", ".img", ".ntf", ".nitf", ".hgt", ".bmp", ".gif", ".exr",
    };

    private static readonly string[] SideSuffixes =
    [
        ".msk", ".ovr", ".aux.xml", ".aux", ".rrd", ".prj", ".wld", ".tfw", ".tifw", ".tiffw", ".jgw", ".jpgw", ".jpegw", ".jpw",
        ".pgw", ".pngw", ".j2w", ".jp2w", ".wpw", ".webpw", ".bpw", ".gfw", ".hdr", ".tif.xml", ".tab",
    ];

    /// <summary>
    /// Arguments and list lines keep their order; what a folder or a wildcard stands for comes in natural order.
    /// </summary>
    public static IReadOnlyList<string> Expand(IEnumerable<string> arguments, JobContext context)
    {
        var files = new List<string>();
        foreach (string argument in arguments)
        {
            files.AddRange(
                argument is ['@', _, ..] && !Path.Exists(argument) ? Listed(argument[1..], context) : Named(argument, context));
        }

        // A shell expands scene.* to the side files too. Alone, such a file is taken to be meant.
        var images = files.Where(file => !IsSideFile(file)).ToList();
        return images.Count > 0 ? images : files;
    }

    public static bool IsImage(string path) => ImageSuffixes.Contains(Path.GetExtension(path));

    private static bool IsSideFile(string path) =>
        SideSuffixes.Any(suffix => path.EndsWith(suffix, StringComparison.OrdinalIgnoreCase));

    private static List<string> Named(string name, JobContext context)
    {
        if (name.Length == 0 || name.Contains('\0'))
        {
            throw TileEngineException.Invalid("a file name is empty or holds a null character");
        }

        if (Addresses.HasScheme(name) && !Path.Exists(name))
        {
            context.CheckInputPath?.Invoke(name);
            return Addresses.IsAddress(name)
                ? [name]
                : throw TileEngineException.Invalid($"{Addresses.Shown(name)}: only http, https and s3 addresses can be read");
        }

        if (Wildcards.Has(name) && !Path.Exists(name))
        {
            var matches = Wildcards.Match(name, context).Where(path => !IsSideFile(path)).ToList();

            // A pattern such as scene* says nothing of the kind, and also catches metadata and notes.
            if (name.EndsWith('*') && matches.Any(IsImage))
            {
                matches.RemoveAll(path => !IsImage(path));
            }

            return matches.Count > 0 ? matches : throw new TileEngineException(FailureKind.NotFound, $"{name}: no file matches");
        }

        context.CheckInputPath?.Invoke(name);
        if (Directory.Exists(name))
        {
            var images = Wildcards.Below(name, context).Where(path => IsImage(path) && !Directory.Exists(path)).ToList();
            return images.Count > 0
                ? images
                : throw new TileEngineException(FailureKind.NotFound, $"{name}: the folder holds no image files");
        }

        return File.Exists(name) ? [name] : throw new TileEngineException(FailureKind.NotFound, $"{name}: no such file");
    }

    private static List<string> Listed(string list, JobContext context)
    {
        if (Addresses.HasScheme(list))
        {
            throw TileEngineException.Invalid($"{Addresses.Shown(list)}: a list may name addresses, but must be local");
        }

        context.CheckInputPath?.Invoke(list);
        var files = new List<string>();
        string[] lines = ReadText(list).ReplaceLineEndings("\n").Split('\n');
        for (int index = 0; index < lines.Length; index++)
        {
            string line = lines[index].Trim().Trim('\uFEFF', '\u001A');
            if (line.Length == 0 || line[0] == '#')
            {
                continue;
            }

            try
            {
                files.AddRange(
                    Named(Locate(line is ['"', .., '"'] or ['\'', .., '\''] ? line[1..^1] : line, list, context), context));
            }
            catch (TileEngineException error)
            {
                // A server's caller may name a file that is not a list, and must not learn its content from the message.
                string cause = context.CheckInputPath is null ? error.Message : "names no file that may be read";
                throw new TileEngineException(error.Kind, $"{list}, line {index + 1}: {cause}", error);
            }
        }

        return files.Count > 0 ? files : throw TileEngineException.BadFile(list, "the list names no files");
    }

    /// <summary>A relative name is looked for beside the list, then in the current folder unless that is a server's.</summary>
    private static string Locate(string name, string list, JobContext context)
    {
        if (Addresses.HasScheme(name))
        {
            return name;
        }

        string folder = Path.GetDirectoryName(list) ?? "";
        string forward = name.Replace('\\', '/');
        string[] candidates = [Path.Combine(folder, name), Path.Combine(folder, forward)];
        candidates = context.CheckInputPath is null ? [.. candidates, name, forward] : candidates;
        return candidates.FirstOrDefault(Path.Exists)
            ?? candidates.FirstOrDefault(path => Wildcards.Has(path) && Directory.Exists(Wildcards.Root(path))) ?? candidates[0];
    }

    private static string ReadText(string list)
    {
        byte[] bytes = InputFile.Guard(list, () =>
        {
            using var stream = File.OpenRead(list);
            using var copy = new MemoryStream();
            byte[] chunk = new byte[1 << 16];
            for (int count; (count = stream.Read(chunk)) > 0;)
            {
                copy.Write(chunk, 0, count);
                InputLimits.Check(list, copy.Length, ListBytesMax, "bytes in a list");
            }

            return copy.ToArray();
        });

        // Without a byte-order mark, UTF-16 still shows by its zero bytes.
        int zero = Array.IndexOf(bytes, (byte)0);
        Encoding encoding = zero < 0 ? new UTF8Encoding(false, true) : new UnicodeEncoding(zero % 2 == 0, false, true);
        try
        {
            using var reader = new StreamReader(new MemoryStream(bytes), encoding, detectEncodingFromByteOrderMarks: true);
            return reader.ReadToEnd();
        }
        catch (DecoderFallbackException error)
        {
            throw TileEngineException.BadFile(list, "the list is neither UTF-8 nor UTF-16 text; save it as UTF-8", error);
        }
    }
}
