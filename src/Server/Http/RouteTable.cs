using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Cors.Infrastructure;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using TileEngine.GrpcApi;
using TileEngine.Server.Http.Iiif;
using TileEngine.Server.Http.Tiff;

namespace TileEngine.Server.Http;

/// <summary>Every HTTP route, in one table: who may ask, and who answers.</summary>
internal sealed class RouteTable(
    RequestGuard guard, ImageRoutes images, IiifRoutes iiif, MapRoutes maps, ApiRoutes api, StatusRoutes status,
    QueryRoutes queries, SceneRoutes scenes, TiffRoutes tiffs, CubeRoutes cubes)
{
    private static readonly string[] Get = [HttpMethods.Get, HttpMethods.Head];

    public void MapTo(IEndpointRouteBuilder routes)
    {
        Shared("tiles", "/images/{name}/tiles/{level}/{x}/{file}",
            http => images.Tile(http, http.Image(), http.Part("level"), http.Part("x"), http.Part("file")));
        Shared("seams", "/images/{name}/seams/{level}/{x}/{y}.png",
            http => scenes.Seams(http, http.Image(), http.Part("level"), http.Part("x"), http.Part("y")));
        Shared("thumbnail", "/images/{name}/thumbnail.{extension}",
            http => images.Thumbnail(http, http.Image(), http.Part("extension")));
        Shared("tiff", "/images/{name}.tif", http => tiffs.Plain(http, http.Image()));
        Shared("tiff", "/images/{name}/versions/{version}/{id}.tif",
            http => tiffs.Pinned(http, http.Image(), http.Part("version"), http.Part("id")));
        Shared("dzi", "/images/{name}.dzi", http => images.DeepZoomDescriptor(http, http.Image()));
        Shared("dzi", "/images/{name}_files/{level}/{file}",
            http => images.DeepZoomTile(http, http.Image(), http.Part("level"), http.Part("file")));
        Shared("cube", "/images/{name}/cube/config.json", http => cubes.Config(http, http.Image()));
        Shared("cube", "/images/{name}/cube/{level}/{file}",
            http => cubes.Tile(http, http.Image(), http.Part("level"), http.Part("file")));

        Iiif("/iiif/3/{name}", http => iiif.Redirect(http, http.Image()));
        Iiif("/iiif/3/{name}/info.json", http => iiif.Information(http, http.Image()));
        Iiif("/iiif/3/{name}/{region}/{size}/{rotation}/{file}", http => iiif.SendPicture(
            http, http.Image(), http.Part("region"), http.Part("size"), http.Part("rotation"), http.Part("file")));

        Shared("xyz", "/xyz/{name}/{zoom}/{x}/{file}",
            http => maps.Tile(http, http.Image(), http.Part("zoom"), http.Part("x"), http.Part("file")));
        Shared("xyz", "/xyz/{name}.json", http => maps.TileJson(http, http.Image()));
        Shared("wmts", "/wmts", maps.WmtsByQuery);
        Shared("wmts", "/wmts/1.0.0/WMTSCapabilities.xml", maps.WmtsCapabilities);

        Read("api", Access.Read, "/api/v1/server", api.Server);
        Read("api", Access.Read, "/api/v1/images", api.ListImages);
        Shared("api", "/api/v1/images/{name}", http => api.GetImage(http, http.Image()));
        Shared("api", "/api/v1/images/{name}/versions", http => api.ListVersions(http, http.Image()));
        Shared("api", "/api/v1/images/{name}/pixel", http => queries.Pixel(http, http.Image()));
        Shared("api", "/api/v1/images/{name}/display", http => images.Display(http, http.Image()));
        Shared("api", "/api/v1/images/{name}/statistics", http => queries.Statistics(http, http.Image()));
        Read("api", Access.Read, "/api/v1/images/{name}/scenes", http => scenes.List(http, http.Image()));
        Write(HttpMethods.Post, "/api/v1/images", api.CreateImage);
        Write(HttpMethods.Delete, "/api/v1/images/{name}", http => api.DeleteImage(http, http.Image()));
        Write(HttpMethods.Post, "/api/v1/images/{name}/edits", http => api.ApplyEdits(http, http.Image()));
        Write(HttpMethods.Post, "/api/v1/images/{name}/revert", http => api.RevertImage(http, http.Image()));
        Write(HttpMethods.Post, "/api/v1/files", api.UploadFiles);
        Write(HttpMethods.Post, "/api/v1/jobs", api.SubmitJob);
        Read("api", Access.Write, "/api/v1/jobs", api.ListJobs);
        Read("api", Access.Write, "/api/v1/jobs/{id}", http => api.GetJob(http, http.Part("id")));
        Write(HttpMethods.Post, "/api/v1/jobs/{id}/cancel", http => api.CancelJob(http, http.Part("id")));

        Read("viewer", Access.Anyone, "/", http => ViewerFiles.Send(http, "index.html"));
        Read("viewer", Access.Anyone, "/viewer/{file}", http => ViewerFiles.Send(http, http.Part("file")));
        Read("healthz", Access.Anyone, "/healthz", status.Health);
        Read("readyz", Access.Anyone, "/readyz", status.Readiness);
        Read("metrics", Access.Read, "/metrics", status.Metrics);

        routes.MapMethods("/{**path}", Get, guard.Around("unknown", Access.Anyone, RefusePath, isShared: true));
        routes.MapMethods("/{**path}", [HttpMethods.Options], guard.Around("unknown", Access.Anyone, AllowNothing));
        routes.MapFallback("/{**path}", guard.Around("unknown", Access.Write, RefuseMethod));

        // A read that pages of any site may make.
        void Shared(string name, string pattern, RequestDelegate answer) =>
            routes.MapMethods(pattern, Get, guard.Around(name, Access.Read, answer, isShared: true)).RequireCors(AllowReads);

        void Iiif(string pattern, RequestDelegate answer) => routes
            .MapMethods(pattern, Get, IiifIdentifier.Unpacking(guard.Around("iiif", Access.Read, answer, isShared: true)))
            .RequireCors(AllowReads);

        void Read(string name, Access access, string pattern, RequestDelegate answer) =>
            routes.MapMethods(pattern, Get, guard.Around(name, access, answer));

        void Write(string method, string pattern, RequestDelegate answer) =>
            routes.MapMethods(pattern, [method], guard.Around("api", Access.Write, answer));
    }

    private static void AllowReads(CorsPolicyBuilder policy) => policy
        .AllowAnyOrigin().WithMethods(Get)
        .WithHeaders("Authorization", "Accept", "If-None-Match", "If-Match", "If-Range", "Range")
        .SetPreflightMaxAge(TimeSpan.FromDays(1));

    private static Task AllowNothing(HttpContext http)
    {
        http.Response.StatusCode = StatusCodes.Status204NoContent;
        return Task.CompletedTask;
    }

    private static Task RefusePath(HttpContext http) =>
        http.Response.SendText("there is no such route", StatusCodes.Status404NotFound);

    private static Task RefuseMethod(HttpContext http) =>
        http.Response.SendText($"there is no such route for {http.Request.Method}", StatusCodes.Status405MethodNotAllowed);
}
