using TileEngine.Canvas;
using TileEngine.Canvas.Attached;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Files;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Record;

/// <summary>
/// Copies a scene's files into the image, and out again. They lie end to end in one row of a table, each starting a new page.
/// </summary>
internal static class KeptFiles
{
    private const int PageBytes = 1 << 20;

    /// <summary>Refuses a scene whose files cannot all be copied, before any work is done.</summary>
    public static void Check(SceneSource source)
    {
        if (!source.ListsAllFiles)
        {
            throw TileEngineException.BadFile(source.Location, "--keep-scenes cannot copy it, since it may refer to other files");
        }
    }

    /// <summary>Returns the scene as it reads from its copies.</summary>
    public static RecordedScene Store(RecordedScene scene, SceneSource source, AttachmentEditor tables, JobContext job)
    {
        Check(source);
        var (folders, kept, page) = (new Dictionary<string, int>(), new Dictionary<string, KeptFile>(), 0L);
        var addresses = source.Locations.Zip(source.Inputs).Where(file => Addresses.IsAddress(file.First)).Distinct();
        using var files = new RasterFiles(job);
        foreach (var (location, address) in addresses)
        {
            var remote = files.Remote.Open(address);
            string name = string.Concat(Addresses.FileName(location).Select(c => char.IsLetterOrDigit(c) || c == '.' ? c : '_'));
            kept[location] = Copy(location, $"remote-{name[Math.Max(0, name.Length - 60)..]}", remote.Length, remote.Read);
        }

        using var handles = new HandlePool();
        foreach (string path in source.LocalFiles())
        {
            // A side file may be empty, which an input may not.
            job.CheckInputPath?.Invoke(path);
            var file = new FileInfo(path) is { Exists: true, Length: 0 } ? null : new InputFile(path, handles);
            var (folder, name) = (Path.GetDirectoryName(path)!, Path.GetFileName(path));
            kept[path] = Copy(folder, name, file?.Length ?? 0, (offset, bytes) => file!.Read(offset, bytes));
        }

        return scene with { Kept = [.. kept.Values], SourceJson = source.Relocated(path => kept[path].Location).ToJson() };

        KeptFile Copy(string folder, string name, long length, Action<long, Span<byte>> read)
        {
            using var buffer = new Scratch<byte>(PageBytes);
            for (long offset = 0; offset < length; offset += PageBytes)
            {
                job.Cancellation.ThrowIfCancellationRequested();
                var bytes = buffer.Span[..(int)Math.Min(PageBytes, length - offset)];
                read(offset, bytes);
                tables.Set(Tables.Files, page++, scene.Id, bytes);
            }

            folders.TryAdd(folder, folders.Count);
            return new KeptFile(folders[folder], name, length);
        }
    }

    /// <summary>The <see cref="KeptFile.Location"/> of a file that <see cref="Extract"/> wrote.</summary>
    public static string LocationOf(string path) => $"{Path.GetFileName(Path.GetDirectoryName(path))}/{Path.GetFileName(path)}";

    /// <summary>Writes a kept scene's files under a folder, and returns its source with their paths.</summary>
    public static SceneSource Extract(RecordedScene scene, ImageSnapshot image, string folder, JobContext job)
    {
        var (tables, paths, page) = (new Attachments(image), new Dictionary<string, string>(), 0L);
        foreach (var kept in scene.Kept)
        {
            string own = Path.Combine(folder, FormattableString.Invariant($"{scene.Id}/{kept.Folder}"));
            try
            {
                Directory.CreateDirectory(own);
                using var file = File.Create(paths[kept.Location] = Path.Combine(own, Path.GetFileName(kept.Name)));
                while (file.Position < kept.Length)
                {
                    job.Cancellation.ThrowIfCancellationRequested();
                    file.Write(tables.Read(Tables.Files, page++, scene.Id, (ref bytes) => bytes.Rest.ToArray()) ?? throw Lost());
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new TileEngineException(
                    FailureKind.StorageUnavailable, $"cannot write scratch data in {folder}: {error.Message}", error);
            }
        }

        return scene.Source.Relocated(location => paths.GetValueOrDefault(location) ?? throw Lost());

        TileEngineException Lost() => new(FailureKind.Damaged, $"image '{image.Name}' lacks part of its copy of {scene.Name}");
    }
}
