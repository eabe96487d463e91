using Google.Protobuf;
using Grpc.Core;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Services;

internal sealed class FilesService(ServerSettings settings, JobPaths paths) : Files.FilesBase
{
    public override async Task<FileSet> UploadFiles(
        IAsyncStreamReader<UploadFilesRequest> requestStream, ServerCallContext context)
    {
        using var upload = paths.Sets.BeginUpload();
        while (await MoveNext(requestStream, context))
        {
            if (requestStream.Current.Name.Length > 0)
            {
                upload.StartFile(requestStream.Current.Name, requestStream.Current.Group);
            }

            upload.Append(requestStream.Current.Data.Span);
        }

        // A stream that was cut off can look like one that ended.
        context.CancellationToken.ThrowIfCancellationRequested();
        return Complete(upload);
    }

    public override async Task DownloadFiles(
        DownloadFilesRequest request, IServerStreamWriter<FileChunk> responseStream, ServerCallContext context)
    {
        byte[] buffer = new byte[TilesService.ChunkBytes / 4];
        foreach (var (name, path) in paths.Sets.FilesOf(request.Reference))
        {
            await using var file = File.OpenRead(path);
            var chunk = new FileChunk { Name = name };
            do
            {
                int count = await file.ReadAsync(buffer, context.CancellationToken);
                chunk.Data = UnsafeByteOperations.UnsafeWrap(buffer.AsMemory(0, count));
                await responseStream.WriteAsync(chunk, context.CancellationToken);
                chunk.Name = "";
            }
            while (chunk.Data.Length > 0 && file.Position < file.Length);
        }
    }

    public override Task<DeleteFilesResponse> DeleteFiles(DeleteFilesRequest request, ServerCallContext context)
    {
        paths.Sets.Delete(request.Reference);
        return Task.FromResult(new DeleteFilesResponse());
    }

    public static FileSet Complete(FileSets.Upload upload)
    {
        upload.Complete();
        return new FileSet { Reference = upload.Reference, Files = { upload.Files }, SizeBytes = upload.Bytes };
    }

    /// <summary>Waits for a client's next bytes, but not for ever.</summary>
    public async Task<T> WithIdleTimeout<T>(Task<T> read)
    {
        try
        {
            return await read.WaitAsync(settings.StallTime);
        }
        catch (TimeoutException)
        {
            throw Failures.Refusal(StatusCode.DeadlineExceeded, "the client stopped sending");
        }
    }

    private async Task<bool> MoveNext(IAsyncStreamReader<UploadFilesRequest> requests, ServerCallContext context)
    {
        try
        {
            return await WithIdleTimeout(requests.MoveNext(context.CancellationToken));
        }
        catch (IOException)
        {
            // The read fails a moment before the call's token says that the client is gone.
            throw Failures.Refusal(StatusCode.Cancelled, "the client went away");
        }
    }
}
