using System.Globalization;
using Microsoft.AspNetCore.Http;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Mosaic.Record;
using TileEngine.Serving;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

/// <summary>Answers questions about an image's scenes, for gRPC and HTTP alike.</summary>
internal sealed class SceneQueries(ImageCatalog catalog, Gates gates, AccessPolicy policy)
{
    public async Task<ListScenesResponse> List(ListScenesRequest request, HttpRequest caller, CancellationToken cancellation)
    {
        var (token, after) = (request.PageToken, 0);
        if (token.Length > 0 && !int.TryParse(token, NumberStyles.None, CultureInfo.InvariantCulture, out after))
        {
            throw TileEngineException.Invalid("the page token is not one that this call gave out");
        }

        // Paths tell of the machines behind the server, which a reader has no business with.
        bool showsSources = policy.MayWrite(caller);
        return await gates.ReadAsync(() =>
        {
            var image = catalog.Get(request.Image, request.Version).Snapshot;
            var (scenes, next) = ByName.ToRecord<SceneQuery>(request).Run(image, after)
                .Select(scene => (showsSources ? scene : scene with { Sources = [] }).ToMessage())
                .Page(request.PageSize, scene => scene.Id.ToString(CultureInfo.InvariantCulture));
            int total = new SceneRecord(image).Summary?.Count ?? 0;
            return new ListScenesResponse { Scenes = { scenes }, NextPageToken = next, Version = image.Version, Total = total };
        }, cancellation);
    }
}
