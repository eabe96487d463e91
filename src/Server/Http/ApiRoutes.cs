using System.Text.Json.Nodes;
using Google.Protobuf;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using TileEngine.GrpcApi;
using TileEngine.GrpcApi.Services;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.Server.Http;

/// <summary>The routes under /api/v1: the gRPC messages in their JSON form, for the viewer and for curl.</summary>
internal sealed class ApiRoutes(
    AccessPolicy policy, Gates gates, RequestIntake intake, JobPaths paths,
    ImagesService images, EditsService edits, FilesService files, JobsService jobs)
{
    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public Task Server(HttpContext http) => http.SendDocument("application/json", new JsonObject
    {
        ["mayWrite"] = policy.MayWrite(http.Request),
        ["textures"] = new JsonArray([.. Canvas.Paint.TextureNames.Select(name => JsonValue.Create(name))]),
        ["colormaps"] = new JsonArray([.. ColourMaps.Names.Select(name => JsonValue.Create(name))]),
    }.ToJsonString());

    public Task ListImages(HttpContext http)
    {
        var request = new ListImagesRequest { PageSize = PageSize(http), PageToken = PageToken(http) };
        return Send(http, images.List(request, http.RequestAborted));
    }

    public Task GetImage(HttpContext http, string name) =>
        Send(http, images.Get(new() { Image = name, Version = http.Request.Version() }, http.RequestAborted));

    public Task ListVersions(HttpContext http, string name)
    {
        var request = new ListVersionsRequest { Image = name, PageSize = PageSize(http), PageToken = PageToken(http) };
        return Send(http, images.List(request, http.RequestAborted));
    }

    public async Task CreateImage(HttpContext http) =>
        await Send(http, images.Create(await Body<CreateImageRequest>(http), http.RequestAborted));

    public Task DeleteImage(HttpContext http, string name)
    {
        long? expected = http.Request.Parameter("expectedVersion") is { } text ? Parameters.Whole("expectedVersion", text) : null;
        return Send(http, images.Delete(new() { Image = name, ExpectedVersion = expected }, http.RequestAborted));
    }

    public async Task ApplyEdits(HttpContext http, string name) =>
        await Send(http, edits.Apply(new(await Body<ApplyEditsRequest>(http)) { Image = name }, http.RequestAborted));

    public async Task RevertImage(HttpContext http, string name) =>
        await Send(http, images.Revert(new(await Body<RevertImageRequest>(http)) { Image = name }, http.RequestAborted));

    public async Task SubmitJob(HttpContext http)
    {
        var request = await Body<SubmitJobRequest>(http);
        try
        {
            await Send(http, jobs.Submit(request, http.RequestAborted));
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.LimitExceeded)
        {
            await http.Response.SendText(error.Message, StatusCodes.Status429TooManyRequests);
        }
    }

    public Task ListJobs(HttpContext http) =>
        Send(http, jobs.List(new() { PageSize = PageSize(http), PageToken = PageToken(http) }, http.RequestAborted));

    public Task GetJob(HttpContext http, string id) => Send(http, jobs.Get(id, http.RequestAborted));

    public Task CancelJob(HttpContext http, string id) => Send(http, jobs.Cancel(id, http.RequestAborted));

    /// <summary>Takes the files of a form, as they arrive.</summary>
    public async Task UploadFiles(HttpContext http)
    {
        if (!MediaTypeHeaderValue.TryParse(http.Request.ContentType, out var type) || type.Boundary.Length is 0 or >= 200)
        {
            throw TileEngineException.Invalid("an upload is a form of the type multipart/form-data");
        }

        string boundary = HeaderUtilities.RemoveQuotes(type.Boundary).ToString();
        paths.Sets.CheckRoomFor(http.Request.ContentLength ?? 0);
        using var turn = await gates.Streams.EnterAsync(http.RequestAborted);
        using var upload = paths.Sets.BeginUpload();
        byte[] buffer = new byte[1 << 16];
        var form = new MultipartReader(boundary, http.Request.Body, buffer.Length);
        while (await Receive(form.ReadNextSectionAsync(http.RequestAborted)) is { } part)
        {
            var file = part.AsFileSection() ?? throw TileEngineException.Invalid("each part of an upload needs a file name");
            upload.StartFile(file.FileName, group: 0);
            while (await Receive(part.Body.ReadAsync(buffer, http.RequestAborted).AsTask()) is > 0 and var count)
            {
                upload.Append(buffer.AsSpan(0, count));
            }
        }

        await Send(http, Task.FromResult(FilesService.Complete(upload)));
    }

    private static int PageSize(HttpContext http) => Parameters.Small("pageSize", http.Request.Parameter("pageSize") ?? "0");

    private static string PageToken(HttpContext http) => http.Request.Parameter("pageToken") ?? "";

    public static async Task Send<T>(HttpContext http, Task<T> answer) where T : IMessage
    {
        byte[] json = System.Text.Encoding.UTF8.GetBytes(Json.Format(await answer));
        await (http.Request.Method is "GET" or "HEAD"
            ? http.SendDocument("application/json", json)
            : http.Response.Send("application/json", json));
    }

    private async Task<T> Body<T>(HttpContext http) where T : IMessage, new()
    {
        // Besides the check of the origin: no form on another site can send this type.
        if (!http.Request.HasJsonContentType())
        {
            http.Response.StatusCode = StatusCodes.Status415UnsupportedMediaType;
            throw TileEngineException.Invalid("the body must have the type application/json");
        }

        using var turn = await intake.ReceiveAsync(http);
        using var reader = new StreamReader(http.Request.Body);

        // The parser cannot wait, and Kestrel's own stream cannot be read without waiting.
        return turn is null
            ? JsonParser.Default.Parse<T>(await reader.ReadToEndAsync(http.RequestAborted))
            : JsonParser.Default.Parse<T>(reader);
    }

    private async Task<T> Receive<T>(Task<T> read)
    {
        try
        {
            return await files.WithIdleTimeout(read);
        }
        catch (Exception error) when (error is (IOException and not ConnectionResetException) or InvalidDataException)
        {
            throw TileEngineException.Invalid($"the upload is cut off or malformed: {error.Message}");
        }
    }
}
