using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Hosting;
using TileEngine.Worker;

namespace TileEngine.Cli.Commands;

internal sealed class ServeCommand : Command
{
    public ServeCommand() : base("serve", "Serve a store: tiles and a viewer over HTTP, and everything over gRPC.")
    {
        var flags = new ServerFlags(this);
        SetAction(parsed => Run(flags, parsed));
    }

    /// <summary>Prints the real addresses, which matters with port 0, and serves until a signal to stop.</summary>
    public static async Task Serve(ServerSettings settings, ImageStore store)
    {
        await using var server = await TileServer.StartAsync(settings, store);
        Console.WriteLine($"HTTP {server.HttpAddress}");
        Console.WriteLine($"gRPC {server.GrpcAddress}");
        await server.WaitForShutdownAsync();
    }

    private static void Run(ServerFlags flags, ParseResult parsed)
    {
        var settings = flags.Read(parsed).ToSettings();
        using var store = Stores.Open(settings.Store, settings.Memory);
        Serve(settings, store).GetAwaiter().GetResult();
    }
}
