using System.CommandLine;
using System.Net;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using TileEngine.Canvas;
using TileEngine.Cluster;
using TileEngine.Server;
using TileEngine.Serving;
using TileEngine.Worker;

namespace TileEngine.Cli.Commands;

internal sealed class ServeCommand : Command
{
    public ServeCommand() : base("serve", "Serve a store: tiles and a viewer over HTTP, and everything over gRPC.")
    {
        var flags = new ServerFlags(this);
        this.Flag("--cluster", "redis://HOST:PORT", "Join the cluster that shares this Redis and the store.");
        this.Flag("--silo", "HOST:PORT", "Where the other nodes reach this one. Without a secret, keep it on a private network.");
        this.Flag("--cluster-secret", "SECRET",
            "Lets in only the nodes that have it, over TLS. Better set in TILEENGINE_CLUSTER_SECRET.");
        SetAction(parsed => Run(flags.Read(parsed)));
    }

    /// <summary>Prints the real addresses, which matters with port 0, and serves until a signal to stop.</summary>
    public static async Task Serve(ServerSettings settings, ImageStore store, Action<WebApplicationBuilder>? configure = null)
    {
        MemoryGuard.Keep(settings.Memory);
        await using var server = await TileServer.StartAsync(settings, store, configure);
        Console.WriteLine($"HTTP {server.HttpAddress}");
        Console.WriteLine($"gRPC {server.GrpcAddress}");
        await server.WaitForShutdownAsync();
    }

    private static void Run(SettingValues values)
    {
        var settings = values.ToSettings();
        if (values["--cluster"] is { } cluster && values["--silo"] is { } silo)
        {
            ServeInCluster(settings, cluster, SettingValues.Endpoint("--silo", silo), values["--cluster-secret"]);
            return;
        }

        if ((values["--cluster"] ?? values["--silo"]) is not null)
        {
            throw TileEngineException.Invalid("--cluster redis://HOST:PORT and --silo HOST:PORT go together");
        }

        using var store = Stores.Open(settings.Store, settings.Memory);
        Serve(settings, store).GetAwaiter().GetResult();
    }

    /// <summary>A method of its own, so that Orleans is loaded only when it runs.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void ServeInCluster(ServerSettings settings, string cluster, IPEndPoint silo, string? secret)
    {
        using var store = Stores.OpenShared(settings.Store, settings.Memory);
        using var node = new ClusterNode(cluster, silo, store, secret);
        Serve(settings, store, node.AddTo).GetAwaiter().GetResult();
    }
}
