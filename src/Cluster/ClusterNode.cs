using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Serialization;
using StackExchange.Redis;
using TileEngine.Canvas;
using TileEngine.Cluster.Jobs;
using TileEngine.Cluster.Tasks;
using TileEngine.Serving;
using TileEngine.Storage.Blobs;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster;

/// <summary>Makes a server one node of a cluster: an Orleans silo, with its jobs in Redis.</summary>
internal sealed class ClusterNode : IDisposable
{
    private const string IdKey = RunFiles.Folder + "/id";
    private const int IdLength = 16;
    private readonly RedisAddress address;
    private readonly ConnectionMultiplexer redis;
    private readonly ImageStore store;
    private readonly string id;
    private readonly ClusterSecret? secret;

    /// <param name="cluster">The address of Redis.</param>
    /// <param name="silo">Where the other nodes reach this one. Port 0 picks a free one.</param>
    /// <param name="store">The one that all nodes share.</param>
    /// <param name="secret">Null for a cluster whose silo ports are open to all.</param>
    public ClusterNode(string cluster, IPEndPoint silo, ImageStore store, string? secret)
    {
        ClusterSecret.Check(secret);
        (address, Silo, this.store) = (new RedisAddress(cluster), Claim(silo), store);
        redis = address.Connect();
        id = IdOf(store.Versions.Blobs);
        this.secret = secret is null ? null : new ClusterSecret(secret, id);
    }

    public IPEndPoint Silo { get; }

    public void AddTo(WebApplicationBuilder builder)
    {
        builder.Services.AddSerializer(serializer => serializer.AddAssembly(typeof(ClusterNode).Assembly));
        builder.UseOrleans(silo =>
        {
            Configure(silo);
            secret?.Guard(silo);
        });

        // Orleans warns at length of every missed probe. Members logs what comes of them.
        builder.Logging.AddFilter("Orleans", LogLevel.Critical);
        builder.Services
            .AddSingleton(new JobLedger(redis.GetDatabase(), address, id) { SecretMark = secret?.Mark ?? "" })
            .AddSingleton(NewTaskHost)
            .AddSingleton<IFatalErrorHandler, Expulsion>()
            .AddSingleton<Members>().AddSingleton<ClusterMetrics>().AddSingleton<ITaskPool, SiloPool>()
            .AddSingleton<Coordinator>().AddSingleton<Dispatcher>().AddSingleton<IJobQueue, ClusterJobQueue>()
            .AddSingleton<StoreMarkers>().AddSingleton<JoinCheck>()
            .AddHealthChecks()
            .AddCheck<RedisHealthCheck>("cluster", tags: [StoreHealthCheck.OnlyForJobs])
            .AddCheck<MemberHealthCheck>("member");
    }

    public void Dispose()
    {
        redis.Dispose();
        secret?.Dispose();
    }

    /// <summary>The store names the cluster, so nodes that were given different stores never work on each other's jobs.</summary>
    private static string IdOf(IBlobStore blobs)
    {
        byte[] text = new byte[2 * IdLength];
        if (!blobs.Exists(IdKey))
        {
            blobs.TryPublish(IdKey, Encoding.ASCII.GetBytes(RandomNumberGenerator.GetHexString(IdLength, lowercase: true)));
        }

        string id = Encoding.ASCII.GetString(text, 0, Math.Max(0, blobs.Read(IdKey, 0, text)));
        if (id.Length != IdLength || !id.All(char.IsAsciiHexDigit))
        {
            throw blobs.Damaged(IdKey, "it holds no cluster's name; stop all nodes and delete it");
        }

        return id;
    }

    private static IPEndPoint Claim(IPEndPoint silo)
    {
        if (silo.Address.Equals(IPAddress.Any) || silo.Address.Equals(IPAddress.IPv6Any))
        {
            throw TileEngineException.Invalid(
                $"--silo needs the private address at which the other nodes reach this one, not {silo.Address}");
        }

        try
        {
            using var socket = new Socket(silo.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(silo);
            return (IPEndPoint)socket.LocalEndPoint!;
        }
        catch (SocketException error)
        {
            throw new TileEngineException(
                FailureKind.StorageUnavailable, $"cannot listen on {silo}: {error.Message}; choose another with --silo", error);
        }
    }

    private TaskHost NewTaskHost(IServiceProvider services) =>
        new(store, services.GetRequiredService<JobQueueOptions>().Memory, services.GetRequiredService<JobPaths>().Guard);

    private void Configure(ISiloBuilder silo) => silo
        .Configure<ClusterOptions>(cluster => (cluster.ServiceId, cluster.ClusterId) = ("tileengine", id))
        .Configure<EndpointOptions>(ports =>
            (ports.AdvertisedIPAddress, ports.SiloPort, ports.GatewayPort) = (Silo.Address, Silo.Port, 0))
        .Configure<ClusterMembershipOptions>(membership =>
        {
            // Three missed probes and two votes put a node out about 10 s after a crash, and 25 s after a freeze.
            membership.ProbeTimeout = membership.MinProbeTimeout = TimeSpan.FromSeconds(4);
            membership.MaxProbeTimeout = TimeSpan.FromSeconds(8);
            membership.NumMissedProbesLimit = 3;

            // When most nodes die at once, the others stop waiting for their votes as soon as their heartbeats are stale.
            membership.IAmAliveTablePublishTimeout = membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
            membership.NumMissedTableIAmAliveLimit = 4;
        })
        .UseRedisClustering(table =>
        {
            table.ConfigurationOptions = new ConfigurationOptions();
            table.CreateMultiplexer = _ => Task.FromResult<(IConnectionMultiplexer, bool)>((redis, true));
        });

    /// <summary>In place of Orleans' own, which aborts with a dump.</summary>
    private sealed class Expulsion : IFatalErrorHandler
    {
        public bool IsUnexpected(Exception exception) => true;

        public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null)
        {
            string cause = JobLog.Text(exception?.Message ?? "the other nodes took it for dead");
            Console.Error.WriteLine($"tileengine: this node has left the cluster: {cause}; start it again to rejoin");
            Environment.Exit(1);
        }
    }
}
