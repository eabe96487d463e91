using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace TileEngine.Server;

/// <summary>Serves the files that a folder holds when it starts, whole or by ranges, on loopback.</summary>
internal static class FolderServer
{
    /// <summary>Ends after SIGTERM or Ctrl-C.</summary>
    /// <param name="folder">Its subfolders are not served.</param>
    /// <param name="port">0 picks a free one.</param>
    /// <param name="started">Hears the address.</param>
    /// <param name="sent">Hears how many bytes each answer held.</param>
    public static async Task RunAsync(string folder, int port, Action<string> started, Action<long> sent)
    {
        var files = new DirectoryInfo(folder).GetFiles().ToDictionary(file => "/" + file.Name);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
        await using var app = builder.Build();
        app.Run(async http =>
        {
            if (!files.TryGetValue(http.Request.Path.Value ?? "", out var file))
            {
                http.Response.StatusCode = StatusCodes.Status404NotFound;
                return;
            }

            string type = file.Extension == ".json" ? "application/json" : "application/octet-stream";
            await Results.File(file.FullName, type, enableRangeProcessing: true).ExecuteAsync(http);
            sent(http.Response.ContentLength ?? 0);
        });
        try
        {
            await app.StartAsync();
        }
        catch (IOException error)
        {
            string problem = $"cannot listen on port {port}: {error.GetBaseException().Message}; choose another with --port";
            throw new TileEngineException(FailureKind.StorageUnavailable, problem, error);
        }

        started(app.Urls.Single());
        await app.WaitForShutdownAsync();
    }
}
