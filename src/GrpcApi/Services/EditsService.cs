using System.Collections.Concurrent;
using Google.Protobuf;
using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Polygons;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Services;

internal sealed class EditsService(
    ServerSettings settings, ImageStore store, Commits commits, Gates gates, JobPaths paths, PrivatePaths privatePaths)
    : Edits.EditsBase
{
    /// <summary>A parsed request is this many times its size on the wire.</summary>
    private const long ParsedSizeFactor = 8;

    /// <summary>Lets a few edits work side by side.</summary>
    private readonly MemoryBudget memory = new(settings.Memory.TotalBytes / 4);

    public override Task<ApplyEditsResponse> ApplyEdits(ApplyEditsRequest request, ServerCallContext context) =>
        Apply(request, context.CancellationToken);

    public async Task<ApplyEditsResponse> Apply(ApplyEditsRequest message, CancellationToken cancellation)
    {
        var request = message.ToRequest(paths.Input);
        var warnings = new ConcurrentQueue<string>();
        var context = new JobContext
        {
            Memory = memory,
            Warn = warning => warnings.Enqueue(privatePaths.Hide(paths.ToClientNames(warning))),
            CheckInputPath = paths.Guard(message.Edits.Select(edit => edit.Composite?.File ?? "")),
            Cancellation = cancellation,
        };
        long requestBytes = ParsedSizeFactor * message.CalculateSize();
        var made = await commits.MakeAsync(request.Image, requestBytes, () => paths.WithClientNames(Edit), cancellation);
        var told = warnings.Distinct().Take(JobRecord.WarningsMax);
        return new ApplyEditsResponse { Image = made!.ToMessage(), Warnings = { told } };

        ImageSnapshot Edit() => EditJob.Run(store, request, context, options => options with
        {
            Work = request.RequestId is null ? null : WorkOf(message),
            Admit = image => gates.Edits.EnterAsync(BytesOf(request, image), cancellation).AsTask().GetAwaiter().GetResult(),
        });
    }

    private long BytesOf(EditRequest request, ImageSnapshot? image)
    {
        var (room, format) = (store.Cache.Room, image?.Format ?? new ImageFormat());
        long tileBytes = gates.WithinShare(room.WritingBytes(format));
        bool readsFiles = request.Steps.Any(step => step is PictureStep { File: not null });
        bool hasOutline = request.Steps.Any(step => step is PaintStep { Outline: not null } or AdjustStep { Outline: not null });
        long besides = (readsFiles ? memory.SourceCacheBytes : 0) + (hasOutline ? OutlinePlacer.BytesMax : 0);
        return (room.WritingThreads(format, memory) * tileBytes) + besides;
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
