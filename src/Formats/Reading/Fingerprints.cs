using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Formats.Reading;

/// <summary>Tells whether files have changed. Images store the result, so the way in which it is made must stay.</summary>
internal static class Fingerprints
{
    private const int ChunkBytes = 1 << 18;

    /// <summary>
    /// The XxHash128 of each local file's length and bytes, then of its side files' endings, lengths and bytes. A remote file
    /// gives its <see cref="RemoteFile.Version"/> instead.
    /// </summary>
    public static string Of(IEnumerable<string> locations, JobContext context)
    {
        var hash = new XxHash128();
        using var files = new RasterFiles(context);
        foreach (string path in locations)
        {
            if (Addresses.IsAddress(path))
            {
                hash.Append(Encoding.UTF8.GetBytes(files.Remote.Open(path).Version));
                continue;
            }

            AppendFile(hash, path, context);
            foreach (string side in CompanionFiles.Of(path))
            {
                hash.Append(Encoding.UTF8.GetBytes(Path.GetExtension(side).ToLowerInvariant()));
                AppendFile(hash, side, context);
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    private static void AppendFile(XxHash128 hash, string path, JobContext context)
    {
        context.CheckInputPath?.Invoke(path);

        // An empty side file is no error, and a pipe, which looks like one, must not be opened.
        if (new FileInfo(path) is { Exists: true, Length: 0 })
        {
            AppendLength(hash, 0);
            return;
        }

        using var handles = new HandlePool();
        using var chunk = new Scratch<byte>(ChunkBytes);
        var file = new InputFile(path, handles);
        AppendLength(hash, file.Length);
        for (long offset = 0; offset < file.Length; offset += ChunkBytes)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var bytes = chunk.Span[..(int)Math.Min(ChunkBytes, file.Length - offset)];
            file.Read(offset, bytes);
            hash.Append(bytes);
        }
    }

    private static void AppendLength(XxHash128 hash, long length)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, length);
        hash.Append(bytes);
    }
}
