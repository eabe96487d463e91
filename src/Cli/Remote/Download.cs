using TileEngine.Client;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Export;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cli.Remote;

/// <summary>A job's output, fetched to a local path. As with a local export, either all of it appears or nothing does.</summary>
internal sealed class Download : IDisposable
{
    private const string Stem = "output";
    private readonly TileEngineClient client;
    private readonly PendingOutput fetched;
    private readonly string? file, folder;
    private readonly string name;
    private string? set;

    /// <summary>Refuses a path that cannot be written before the server does any work.</summary>
    public Download(TileEngineClient client, string output, ExportFormat format)
    {
        if (output.Length == 0)
        {
            throw TileEngineException.Invalid("the output needs a name");
        }

        string path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(output));
        (this.client, fetched) = (client, new PendingOutput(path));
        (name, file, folder) = format switch
        {
            ExportFormat.Xyz or ExportFormat.Cube => (Stem, null, path),
            ExportFormat.Dzi => (Stem + ".dzi", path, Path.ChangeExtension(path, null) + "_files"),
            _ => (Stem + ".tif", path, (string?)null),
        };
        if (!Directory.Exists(Path.GetDirectoryName(path)))
        {
            throw new TileEngineException(
                FailureKind.NotFound, $"cannot write {output}: there is no folder {Path.GetDirectoryName(path)}");
        }

        if (Directory.Exists(file))
        {
            throw TileEngineException.Invalid($"{output} is a folder");
        }

        if (folder is not null)
        {
            PendingOutput.CheckReplaceable(folder, file ?? Path.Combine(folder, format.IndexName()!));
        }

        Directory.CreateDirectory(fetched.Temporary);
    }

    /// <summary>What to ask the server to write.</summary>
    public string Output => FileSets.Scheme + name;

    public void Fetch(V1.Job job, JobContext context)
    {
        set = job.OutputFiles;
        double total = Math.Max(1, job.Export?.SizeBytes ?? 0);
        client.DownloadAsync(set, fetched.Temporary, bytes => context.Report(new("downloading", bytes / total)),
            context.Cancellation).GetAwaiter().GetResult();
        if (folder is not null)
        {
            using var tiles = new PendingOutput(folder);
            Directory.Move(Path.Combine(fetched.Temporary, file is null ? Stem : Stem + "_files"), tiles.Temporary);
            tiles.CommitFolder();
        }

        if (file is not null)
        {
            StaleSideFiles.Remove(file);
            File.Move(Path.Combine(fetched.Temporary, name), file, overwrite: true);
            StaleSideFiles.MendWorldFiles(file, transform: null, context);
        }
    }

    public void Dispose()
    {
        fetched.Dispose();
        Upload.Remove(client, set);
    }
}
