using System.Collections.Concurrent;
using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Edits;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Services;

internal sealed class EditsService(ServerSettings settings, ImageStore store, Commits commits, JobPaths paths) : Edits.EditsBase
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
            Warn = warning => warnings.Enqueue(paths.Plain(warning)),
            CheckInputPath = paths.Guard(message.Edits.Select(edit => edit.Composite?.File ?? "")),
            Cancellation = cancellation,
        };
        var made = await commits.MakeAsync(
            request.Image, () => paths.WithClientNames(() => EditJob.Run(store, request, context)), cancellation);
        return new ApplyEditsResponse { Image = made!.ToMessage(), Warnings = { warnings.Distinct().Take(JobRecord.WarningsMax) } };
    }
}
