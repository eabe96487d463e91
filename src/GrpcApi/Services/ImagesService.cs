using System.Globalization;
using Grpc.Core;
using Microsoft.Extensions.Hosting;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Serving;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

/// <summary>Each method has a form without a call context, which the HTTP API shares.</summary>
internal sealed class ImagesService(
    ImageStore store, Commits commits, ChangeFeed feed, Gates gates, PrivatePaths privatePaths,
    IHostApplicationLifetime lifetime) : Images.ImagesBase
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

    public override Task<Image> RevertImage(RevertImageRequest request, ServerCallContext context) =>
        Revert(request, context.CancellationToken);

    public override async Task WatchChanges(
        WatchChangesRequest request, IServerStreamWriter<Change> responseStream, ServerCallContext context)
    {
        string? image = request.Image.OrNull();
        var seen = request.AfterVersion is null || (image is not null && request.AfterVersion >= 0)
            ? feed.Start(image, request.AfterVersion)
            : throw TileEngineException.Invalid("a version to start after goes with one image, and is not negative");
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
        var format = new ImageFormat(
            request.Bands == 0 ? 3 : request.Bands, request.Type.To<SampleType>(), request.Basis.To<Canvas.Basis>());
        var options = new EditOptions { RequestId = request.RequestId.OrNull(), Cancellation = cancellation };
        var made = await commits.MakeAsync(
            request.Image, () => store.Create(request.Image, request.Width, request.Height, format, options), cancellation);
        return made!.ToMessage();
    }

    public async Task<Image> Get(GetImageRequest request, CancellationToken cancellation) =>
        await gates.Reads.RunAsync(
            () => store.Get(request.Image, request.Version == 0 ? null : request.Version).ToMessage(), cancellation);

    public async Task<ListImagesResponse> List(
        ListImagesRequest request, CancellationToken cancellation) => await gates.Reads.RunAsync(() =>
    {
        var (images, next) = store.Names().Where(name => string.CompareOrdinal(name, request.PageToken) > 0)
            .Select(Describe).OfType<Image>().Page(request.PageSize, image => image.Name);
        return new ListImagesResponse { Images = { images }, NextPageToken = next };
    }, cancellation);

    public async Task<ListVersionsResponse> List(
        ListVersionsRequest request, CancellationToken cancellation) => await gates.Reads.RunAsync(() =>
    {
        var newest = store.Get(request.Image);
        long before = request.PageToken.Length == 0 ? long.MaxValue
            : long.TryParse(request.PageToken, NumberStyles.None, CultureInfo.InvariantCulture, out long last) ? last
            : throw TileEngineException.Invalid("the page token is not one that this call gave out");
        var (versions, next) = Older(newest.Name, Math.Min(newest.Version, before - 1))
            .Page(request.PageSize, image => image.Version.ToString(CultureInfo.InvariantCulture));
        return new ListVersionsResponse { Versions = { versions }, NextPageToken = next };
    }, cancellation);

    public async Task<DeleteImageResponse> Delete(DeleteImageRequest request, CancellationToken cancellation)
    {
        await commits.MakeAsync(request.Image, () =>
        {
            store.Delete(request.Image, new EditOptions { ExpectedVersion = request.ExpectedVersion, Cancellation = cancellation });
            return null;
        }, cancellation);
        return new DeleteImageResponse();
    }

    public async Task<Image> Revert(RevertImageRequest request, CancellationToken cancellation)
    {
        var options = new EditOptions
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId.OrNull(),
            Cancellation = cancellation,
        };
        return (await commits.MakeAsync(
            request.Image, () => store.Revert(request.Image, request.Version, options), cancellation))!.ToMessage();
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
            return error.Kind == FailureKind.NotFound ? null : new Image { Name = name, Error = privatePaths.Hide(error.Message) };
        }
    }
}
