using System.Globalization;
using Grpc.Core;
using Microsoft.Extensions.Hosting;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging;
using TileEngine.Serving;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

/// <summary>Each method has a form without a call context, which the HTTP API shares.</summary>
internal sealed class ImagesService(
    ImageStore store, Commits commits, ChangeFeed feed, Gates gates, PrivatePaths privatePaths,
    SceneQueries scenes, IHostApplicationLifetime lifetime) : Images.ImagesBase
{
    private const int PollOneMilliseconds = 100, PollAllMilliseconds = 400;

    public override Task<Image> CreateImage(CreateImageRequest request, ServerCallContext context) =>
        Create(request, context.CancellationToken);

    public override Task<Image> GetImage(GetImageRequest request, ServerCallContext context) =>
        Get(request, context.CancellationToken);

    public override Task<ListImagesResponse> ListImages(ListImagesRequest request, ServerCallContext context) =>
        List(request, context.CancellationToken);

    public override Task<DeleteImageResponse> DeleteImage(DeleteImageRequest request, ServerCallContext context) =>
        Delete(request, context.CancellationToken);

    public override Task<ListVersionsResponse> ListVersions(ListVersionsRequest request, ServerCallContext context) =>
        List(request, context.CancellationToken);

    public override Task<ListScenesResponse> ListScenes(ListScenesRequest request, ServerCallContext context) =>
        scenes.List(request, context.GetHttpContext().Request, context.CancellationToken);

    public override Task<Image> RevertImage(RevertImageRequest request, ServerCallContext context) =>
        Revert(request, context.CancellationToken);

    public override async Task WatchChanges(
        WatchChangesRequest request, IServerStreamWriter<Change> responseStream, ServerCallContext context)
    {
        string? image = request.Image.OrNull();
        if (request.AfterVersion is not null && (image is null || request.AfterVersion < 0))
        {
            throw TileEngineException.Invalid("a version to start after goes with one image, and is not negative");
        }

        var seen = feed.Start(image, request.AfterVersion);
        await context.WriteResponseHeadersAsync([]);
        using var end = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, lifetime.ApplicationStopping);
        while (true)
        {
            foreach (var change in feed.Advance(image, seen))
            {
                await responseStream.WriteAsync(change, end.Token);
            }

            await Task.Delay(image is null ? PollAllMilliseconds : PollOneMilliseconds, end.Token);
        }
    }

    public async Task<Image> Create(CreateImageRequest request, CancellationToken cancellation)
    {
        var wanted = ByName.ToRecord<CreateRequest>(request);
        return await Commit(wanted.Image, () => CreateJob.Run(store, wanted, cancellation), cancellation);
    }

    public async Task<Image> Get(GetImageRequest request, CancellationToken cancellation)
    {
        long? version = request.Version == 0 ? null : request.Version;
        return await gates.ReadAsync(() => store.Get(request.Image, version).ToMessage(), cancellation);
    }

    public async Task<ListImagesResponse> List(ListImagesRequest request, CancellationToken cancellation) =>
        await gates.ReadAsync(() => PageOfImages(request), cancellation);

    public async Task<ListVersionsResponse> List(ListVersionsRequest request, CancellationToken cancellation) =>
        await gates.ReadAsync(() => PageOfVersions(request), cancellation);

    public async Task<DeleteImageResponse> Delete(DeleteImageRequest request, CancellationToken cancellation)
    {
        var options = new EditOptions { ExpectedVersion = request.ExpectedVersion, Cancellation = cancellation };
        await commits.MakeAsync(request.Image, requestBytes: 0, () =>
        {
            store.Delete(request.Image, options);
            return null;
        }, cancellation);
        return new DeleteImageResponse();
    }

    public Task<Image> Revert(RevertImageRequest request, CancellationToken cancellation)
    {
        var options = new EditOptions
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId.OrNull(),
            Cancellation = cancellation,
        };
        return Commit(request.Image, () => store.Revert(request.Image, request.Version, options), cancellation);
    }

    private async Task<Image> Commit(string image, Func<ImageSnapshot> change, CancellationToken cancellation) =>
        (await commits.MakeAsync(image, requestBytes: 0, change, cancellation))!.ToMessage();

    private ListImagesResponse PageOfImages(ListImagesRequest request)
    {
        var names = store.Names().Where(name => string.CompareOrdinal(name, request.PageToken) > 0);
        var (images, next) = names.Select(Describe).OfType<Image>().Page(request.PageSize, image => image.Name);
        return new ListImagesResponse { Images = { images }, NextPageToken = next };
    }

    private ListVersionsResponse PageOfVersions(ListVersionsRequest request)
    {
        var (newest, token, before) = (store.Get(request.Image), request.PageToken, long.MaxValue);
        if (token.Length > 0 && !long.TryParse(token, NumberStyles.None, CultureInfo.InvariantCulture, out before))
        {
            throw TileEngineException.Invalid("the page token is not one that this call gave out");
        }

        var older = Older(newest.Name, Math.Min(newest.Version, before - 1));
        var (versions, next) = older.Page(request.PageSize, image => image.Version.ToString(CultureInfo.InvariantCulture));
        return new ListVersionsResponse { Versions = { versions }, NextPageToken = next };
    }

    private IEnumerable<Image> Older(string name, long from)
    {
        for (long version = from; version >= store.Get(name).OldestVersion; version--)
        {
            yield return store.Get(name, version).ToMessage();
        }
    }

    private Image? Describe(string name)
    {
        try
        {
            return store.Find(name)?.ToMessage();
        }
        catch (TileEngineException error)
            when (error.Kind is FailureKind.Damaged or FailureKind.NewerFormat or FailureKind.NotFound)
        {
            return error.Kind == FailureKind.NotFound ? null : new() { Name = name, Error = privatePaths.Hide(error.Message) };
        }
    }
}
