using System.Net.Http.Headers;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using TileEngine.V1;

namespace TileEngine.Client;

/// <summary>A connection to a server: the five services, and the few chores that take more than one call. Thread-safe.</summary>
public sealed class TileEngineClient : IDisposable
{
    private const int ChunkBytes = 1 << 18;
    private static readonly TimeSpan OutageMax = TimeSpan.FromMinutes(1), RetryPause = TimeSpan.FromMilliseconds(250);
    private readonly GrpcChannel channel;

    /// <summary>Nothing is sent before the first call. Failures are <see cref="RpcException"/>.</summary>
    /// <param name="address">The gRPC address, such as http://127.0.0.1:8081.</param>
    /// <param name="token">The read or the write token, if the server has one.</param>
    public TileEngineClient(Uri address, string? token = null)
    {
        ArgumentNullException.ThrowIfNull(address);
        var handler = new SocketsHttpHandler
        {
            EnableMultipleHttp2Connections = true,

            // Tiles then seldom wait for the window, which is when Kestrel can lose the next answer; see docs/grpc.md.
            InitialHttp2StreamWindowSize = 4 << 20,
            ConnectTimeout = TimeSpan.FromSeconds(10),
            KeepAlivePingDelay = TimeSpan.FromSeconds(30),
            KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,

            // A proxy cannot carry HTTP/2 without TLS.
            UseProxy = address.Scheme == Uri.UriSchemeHttps && !address.IsLoopback,
        };
        var http = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan };
        http.DefaultRequestHeaders.Authorization = token is null ? null : new AuthenticationHeaderValue("Bearer", token);
        channel = GrpcChannel.ForAddress(address, new GrpcChannelOptions { HttpClient = http, DisposeHttpClient = true });
        (Images, Tiles, Edits, Files, Jobs) = (new(channel), new(channel), new(channel), new(channel), new(channel));
    }

    /// <summary>Images and their versions.</summary>
    public Images.ImagesClient Images { get; }

    /// <summary>Pixels.</summary>
    public Tiles.TilesClient Tiles { get; }

    /// <summary>Painting and correcting.</summary>
    public Edits.EditsClient Edits { get; }

    /// <summary>Uploads and downloads.</summary>
    public Files.FilesClient Files { get; }

    /// <summary>Ingests, mosaics, exports and upkeep.</summary>
    public Jobs.JobsClient Jobs { get; }

    /// <summary>Uploads files as one set. Those of one folder stay beside each other.</summary>
    /// <param name="paths">The files, side files included.</param>
    /// <param name="progress">Gets the bytes sent so far.</param>
    /// <param name="cancellation">Stops the upload, of which nothing is then kept.</param>
    public async Task<FileSet> UploadAsync(
        IEnumerable<string> paths, Action<long>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(paths);
        using var call = Files.UploadFiles(cancellationToken: cancellation);
        var (groups, buffer, sent) = (new Dictionary<string, uint>(), new byte[ChunkBytes], 0L);
        foreach (string path in paths)
        {
            string folder = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "";
            groups.TryAdd(folder, (uint)groups.Count);
            var part = new UploadFilesRequest { Name = Path.GetFileName(path), Group = groups[folder] };
            using var file = File.OpenRead(path);
            for (int count; (count = await file.ReadAsync(buffer, cancellation).ConfigureAwait(false)) > 0
                || part.Name.Length > 0; part.Name = "")
            {
                part.Data = UnsafeByteOperations.UnsafeWrap(buffer.AsMemory(0, count));
                try
                {
                    await call.RequestStream.WriteAsync(part, cancellation).ConfigureAwait(false);
                }
                catch (Exception error) when (error is RpcException or IOException or InvalidOperationException)
                {
                    // The server's own reason comes with its answer.
                    await call.ResponseAsync.ConfigureAwait(false);
                    throw;
                }

                sent += count;
                progress?.Invoke(sent);
            }
        }

        await call.RequestStream.CompleteAsync().ConfigureAwait(false);
        return await call.ResponseAsync.ConfigureAwait(false);
    }

    /// <summary>Writes a set's files under a folder, replacing any of the same names.</summary>
    /// <param name="reference">Such as a job's <see cref="Job.OutputFiles"/>.</param>
    /// <param name="folder">It is made if need be.</param>
    /// <param name="progress">Gets the bytes received so far.</param>
    /// <param name="cancellation">Stops the download.</param>
    public async Task DownloadAsync(
        string reference, string folder, Action<long>? progress = null, CancellationToken cancellation = default)
    {
        using var call = Files.DownloadFiles(new DownloadFilesRequest { Reference = reference }, cancellationToken: cancellation);
        string root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)) + Path.DirectorySeparatorChar;
        var (file, received) = (Stream.Null, 0L);
        try
        {
            await foreach (var chunk in call.ResponseStream.ReadAllAsync(cancellation).ConfigureAwait(false))
            {
                if (chunk.Name.Length > 0)
                {
                    string path = Path.GetFullPath(chunk.Name, root) is var inside
                        && inside.StartsWith(root, StringComparison.Ordinal)
                        ? inside
                        : throw new IOException("The server named a file outside the folder.");
                    Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                    await file.DisposeAsync().ConfigureAwait(false);
                    file = File.Create(path);
                }

                await file.WriteAsync(chunk.Data.Memory, cancellation).ConfigureAwait(false);
                received += chunk.Data.Length;
                progress?.Invoke(received);
            }
        }
        finally
        {
            await file.DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <summary>Follows a job to its end, through restarts of the server that take up to a minute.</summary>
    /// <param name="id">The job's id.</param>
    /// <param name="progress">Gets the job whenever it changes.</param>
    /// <param name="cancellation">Stops the waiting, not the job.</param>
    /// <returns>The job as it ended, which may be in failure.</returns>
    public async Task<Job> WaitAsync(string id, Action<Job>? progress = null, CancellationToken cancellation = default)
    {
        for (var outage = TimeSpan.Zero; ; outage += RetryPause)
        {
            try
            {
                using var call = Jobs.WatchJob(new WatchJobRequest { Id = id }, cancellationToken: cancellation);
                Job? last = null;

                // Reading to the end spares the connection a reset that would race with the server's own closing.
                await foreach (var job in call.ResponseStream.ReadAllAsync(cancellation).ConfigureAwait(false))
                {
                    (outage, last) = (TimeSpan.Zero, job);
                    progress?.Invoke(job);
                }

                if (last is { State: JobState.Succeeded or JobState.Failed or JobState.Cancelled })
                {
                    return last;
                }
            }
            catch (RpcException error) when (outage < OutageMax && !cancellation.IsCancellationRequested
                && (error.StatusCode == StatusCode.Unavailable || error.Status.DebugException is not null))
            {
                // The job is in the server's journal, and will be there again.
            }

            await Task.Delay(RetryPause, cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>Closes the connection.</summary>
    public void Dispose() => channel.Dispose();
}
