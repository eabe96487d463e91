using System.Net;
using TileEngine.Canvas;
using TileEngine.Client;
using TileEngine.Serving;
using TileEngine.Storage.Blobs;

namespace TileEngine.Server.Tests;

/// <summary>A server inside the tests' process, on a clock that they move, with a store and an input folder of its own.</summary>
internal sealed class LocalServer : IAsyncDisposable
{
    private readonly ImageStore served;
    private TileServer server = null!;

    private LocalServer()
    {
        Store = ImageStore.Open(Folder["store"]);
        served = new(new FolderBlobStore(Folder["store"], LocalFileSystem.Instance), MemoryBudget.Default, clock: Clock);
    }

    public TempFolder Folder { get; } = new();

    public ManualClock Clock { get; } = new();

    /// <summary>The same store, as another process has it.</summary>
    public ImageStore Store { get; }

    public HttpClient Http { get; private set; } = null!;

    public TileEngineClient Grpc { get; private set; } = null!;

    public Uri GrpcAddress => new(server.GrpcAddress);

    public Gates Gates => (Gates)server.Services.GetService(typeof(Gates))!;

    public static async Task<LocalServer> Start(Func<ServerSettings, ServerSettings>? change = null)
    {
        var local = new LocalServer();
        var settings = new ServerSettings
        {
            Store = local.Folder["store"],
            StateFolder = local.Folder["state"],
            InputFolders = [Directory.CreateDirectory(local.Folder["in"]).FullName],
            Http = new(IPAddress.Loopback, 0),
            Grpc = new(IPAddress.Loopback, 0),
            DrainTime = TimeSpan.Zero,
            Quiet = true,
        };
        local.server = await TileServer.StartAsync(change?.Invoke(settings) ?? settings, local.served);
        local.Http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(local.server.HttpAddress) };
        local.Grpc = new(local.GrpcAddress);
        return local;
    }

    public async ValueTask DisposeAsync()
    {
        Http.Dispose();
        Grpc.Dispose();
        await server.DisposeAsync();
        served.Dispose();
        Store.Dispose();
        Folder.Dispose();
    }
}
