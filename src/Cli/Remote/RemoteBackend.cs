using System.Runtime.CompilerServices;
using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.Client;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Writing;
using TileEngine.GrpcApi;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Record;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cli.Remote;

/// <summary>The commands on a running server. Files are this machine's: inputs are uploaded, and outputs downloaded.</summary>
internal sealed class RemoteBackend : IBackend
{
    private const int PageSize = 1000;
    private readonly TileEngineClient client;
    private readonly Uri address;

    private RemoteBackend(Uri address, string? token) => (this.address, client) = (address, new TileEngineClient(address, token));

    /// <summary>Never inlined, so that a local command loads nothing of gRPC.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static IBackend Connect(string url)
    {
        string? token = Environment.GetEnvironmentVariable("TILEENGINE_TOKEN")?.Trim() is { Length: > 0 } set ? set : null;
        if (token?.Any(c => c is <= ' ' or > '~') == true)
        {
            throw TileEngineException.Invalid("TILEENGINE_TOKEN is printable ASCII, without spaces");
        }

        string withScheme = url.Contains("://", StringComparison.Ordinal) ? url : "http://" + url;
        _ = Uri.TryCreate(withScheme, UriKind.Absolute, out var address);
        if (address is not { Scheme: "http" or "https", PathAndQuery: "/" })
        {
            throw TileEngineException.Invalid($"--server needs a gRPC address such as http://127.0.0.1:8081, not '{url}'");
        }

        return new RemoteBackend(address, token);
    }

    public IReadOnlyList<string> List()
    {
        return [.. Pages(Fetch, page => page.NextPageToken).SelectMany(page => page.Images).Select(image => image.Name)];

        V1.ListImagesResponse Fetch(string token) => client.Images.ListImages(new() { PageSize = PageSize, PageToken = token });
    }

    public ImageSummary Get(string image, long? version) =>
        Call(() => client.Images.GetImage(new() { Image = image, Version = version.Named() })).ToSummary();

    public IEnumerable<ImageSummary> History(string image)
    {
        return Pages(Fetch, page => page.NextPageToken).SelectMany(page => page.Versions).Select(ImageMapping.ToSummary);

        V1.ListVersionsResponse Fetch(string token) =>
            client.Images.ListVersions(new() { Image = image, PageSize = PageSize, PageToken = token });
    }

    public IEnumerable<SceneSummary> Scenes(SceneQuery query)
    {
        var request = ByName.ToMessage<V1.ListScenesRequest>(query with { Version = Get(query.Image, query.Version).Version });
        return Pages(Fetch, page => page.NextPageToken).SelectMany(page => page.Scenes).Select(RecordMapping.ToSummary);

        V1.ListScenesResponse Fetch(string token) =>
            client.Images.ListScenes(new(request) { PageSize = PageSize, PageToken = token });
    }

    public ImageSummary Create(CreateRequest request)
    {
        // The server would take 0 bands for the default.
        request.Format.Check();
        return Call(() => client.Images.CreateImage(ByName.ToMessage<V1.CreateImageRequest>(request))).ToSummary();
    }

    public ImageSummary Edit(EditRequest request, JobContext context) => Call(() =>
    {
        var files = request.Steps.OfType<PictureStep>().Select(step => step.File).OfType<string>();
        using var upload = new Upload(client, files, context);
        var answer = client.Edits.ApplyEdits(request.ToMessage(upload.Refer), cancellationToken: context.Cancellation);
        answer.Warnings.ToList().ForEach(context.Warn);
        return answer.Image.ToSummary();
    });

    public ImageSummary Revert(string image, long version) =>
        Call(() => client.Images.RevertImage(new() { Image = image, Version = version })).ToSummary();

    public void Delete(string image) => Call(() => client.Images.DeleteImage(new() { Image = image }));

    public IngestResult Ingest(IngestRequest request, JobContext context) => Call(() =>
    {
        using var scenes = SceneUpload.Send(client, request.Inputs, request.Options, CloudMethod.Off, [], context);
        return Run(new() { Ingest = request with { Inputs = scenes.Inputs } }, context, scenes.Upload)
            .Ingest.ToResult(request.Image);
    });

    public MosaicResult Mosaic(MosaicRequest request, JobContext context) => Call(() =>
    {
        var (blending, clouds) = (request.Blending, request.Blending.CloudRule);
        request.Check();
        using var labels = request.Labels is { } path ? new Download(client, path, ExportFormat.Tiff) : null;
        string?[] others = [blending.Mask, request.LoadLabels];
        using var scenes = SceneUpload.Send(client, request.Inputs, request.Options, clouds, others, context);
        var upload = scenes.Upload;
        var job = Run(new()
        {
            Mosaic = request with
            {
                Inputs = scenes.Inputs,
                Origins = [.. upload.Files.Select(file => new UploadOrigin(file.Value, file.Key))],
                Labels = labels?.Output,
                LoadLabels = request.LoadLabels is null ? null : upload.Refer(request.LoadLabels),
                Blending = blending with
                {
                    Mask = blending.Mask is null ? null : upload.Refer(blending.Mask),
                    Reference = blending.Reference is { } scene ? upload.Find(scene) ?? Addresses.FileName(scene) : null,
                },
            },
        }, context, upload);
        labels?.Fetch(job, context);
        return job.Mosaic.ToResult(request.Image);
    });

    public CompositeResult Composite(CompositeRequest request, JobContext context) => Call(() =>
    {
        using var scenes = SceneUpload.Send(client, request.Inputs, request.Options, request.Clouds, [], context);
        return Run(new() { Composite = request with { Inputs = scenes.Inputs } }, context, scenes.Upload)
            .Composite.ToResult(request.Image);
    });

    public CopyResult Copy(CopyRequest request, JobContext context) =>
        Call(() => Run(new() { Copy = request }, context).Copy.ToResult(request.Image));

    public ExportResult Export(ExportRequest request, JobContext context) => Call(() =>
    {
        ImageEncoder.CheckQuality(request.Quality);
        var format = request.Format ?? ExportFormats.Of(request.Output);
        using var download = new Download(client, request.Output, format);
        var job = Run(new() { Export = request with { Output = download.Output, Format = format } }, context);
        download.Fetch(job, context);
        return job.Export.ToResult(request.Output);
    });

    public IReadOnlyList<CompactResult> Compact(string? image, CompactOptions options, JobContext context)
    {
        var spec = new JobSpec { Compact = new(image, options.KeepVersions, options.KeepFor, options.DryRun) };
        return [.. Call(() => Run(spec, context)).Compact.Images.Select(one => one.ToResult())];
    }

    public IReadOnlyList<VerifyResult> Verify(string? image, JobContext context) =>
        [.. Call(() => Run(new() { Verify = new(image) }, context)).Verify.Images.Select(one => one.ToResult())];

    public void Dispose() => client.Dispose();

    /// <summary>Submits a job and waits for it to succeed. Ctrl-C cancels it on the server too.</summary>
    private V1.Job Run(JobSpec spec, JobContext context, Upload? upload = null)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        string id = client.Jobs.SubmitJob(spec.ToMessage()).Id;
        upload?.HandOver();
        V1.Job job;
        try
        {
            job = client.WaitAsync(id, Show, context.Cancellation).GetAwaiter().GetResult();
        }
        catch (Exception) when (context.Cancellation.IsCancellationRequested)
        {
            // It may commit first, and then the user must hear so.
            client.Jobs.CancelJob(new() { Id = id });
            job = client.WaitAsync(id).GetAwaiter().GetResult();
        }

        job.Warnings.ToList().ForEach(context.Warn);
        return job.State switch
        {
            V1.JobState.Succeeded => job,
            V1.JobState.Failed => throw new TileEngineException(Failures.KindOf((StatusCode)job.Error.Code), job.Error.Message),
            _ => throw new OperationCanceledException(),
        };

        void Show(V1.Job now) =>
            context.Report(new JobProgress(now.State == V1.JobState.Queued ? "waiting on the server" : now.Stage, now.Progress));
    }

    private IEnumerable<TPage> Pages<TPage>(Func<string, TPage> fetch, Func<TPage, string> nextToken)
    {
        for (string? token = ""; token is not null;)
        {
            var page = Call(() => fetch(token));
            token = nextToken(page).OrNull();
            yield return page;
        }
    }

    private T Call<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (RpcException error)
        {
            throw error.Status switch
            {
                { StatusCode: StatusCode.Cancelled } => new OperationCanceledException(),
                { DebugException: { } cause } => new TileEngineException(FailureKind.StorageUnavailable,
                    $"no answer from {address.GetLeftPart(UriPartial.Authority)}: "
                    + $"{cause.GetBaseException().Message.TrimEnd('.')}; is that the server's gRPC port?", error),
                { StatusCode: StatusCode.Unauthenticated, Detail: var detail } =>
                    new TileEngineException(FailureKind.PermissionDenied, $"{detail}; set TILEENGINE_TOKEN", error),
                var status => new TileEngineException(Failures.KindOf(status.StatusCode), status.Detail, error),
            };
        }
    }
}
