using System.Collections.Concurrent;
using Google.Protobuf;
using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Edits;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Services;

internal sealed class EditsService(
    ServerSettings settings, ImageStore store, Commits commits, JobPaths paths, PrivatePaths privatePaths) : Edits.EditsBase
{
    public override Task<ApplyEditsResponse> ApplyEdits(ApplyEditsRequest request, ServerCallContext context) =>
        Apply(request, context.CancellationToken);

    public async Task<ApplyEditsResponse> Apply(ApplyEditsRequest message, CancellationToken cancellation)
    {
        var request = message.ToRequest(paths.Input);
        var warnings = new ConcurrentQueue<string>();
        var context = new JobContext
        {
            Memory = settings.Memory,
            Warn = warning => warnings.Enqueue(privatePaths.Hide(paths.ToClientNames(warning))),
            CheckInputPath = paths.Guard(message.Edits.Select(edit => edit.Composite?.File ?? "")),
            Cancellation = cancellation,
        };
        var made = await commits.MakeAsync(request.Image, () => paths.WithClientNames(Edit), cancellation);
        var told = warnings.Distinct().Take(JobRecord.WarningsMax);
        return new ApplyEditsResponse { Image = made!.ToMessage(), Warnings = { told } };

        ImageSnapshot Edit() => EditJob.Run(store, request, context, request.RequestId is null ? null : WorkOf(message));
    }

    /// <summary>
    /// A message leaves out what is unset, so this stays the same when options are added. A file may be uploaded again for a
    /// retry, so only its name counts.
    /// </summary>
    private static string WorkOf(ApplyEditsRequest message)
    {
        var work = new ApplyEditsRequest { Edits = { message.Edits.Select(edit => edit.Clone()) } };
        foreach (var picture in work.Edits.Select(edit => edit.Composite).Where(picture => picture is { HasFile: true }))
        {
            picture.File = FileSets.IsReference(picture.File) ? Path.GetFileName(picture.File) : picture.File;
        }

        return "edit " + work.ToByteString().ToBase64();
    }
}
