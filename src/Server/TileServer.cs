using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Services;
using TileEngine.Server.Http;
using TileEngine.Serving;

namespace TileEngine.Server;

/// <summary>A running server: HTTP on one port, gRPC on another, and its workers.</summary>
internal sealed class TileServer : IAsyncDisposable
{
    private const int ConnectionsMax = 10_000;
    private readonly WebApplication app;
    private readonly ServerSettings settings;
    private ListenOptions? http, grpc;

    private TileServer(ServerSettings settings, ImageStore store, Action<WebApplicationBuilder>? configure)
    {
        this.settings = settings;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        var certificate = LoadCertificate(settings);
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel => Listen(kestrel, certificate));
        AddLogging(builder.Logging, settings);
        builder.Services.AddTileEngine(settings, store);
        configure?.Invoke(builder);
        app = builder.Build();
        app.UseRouting();
        app.UseCors();
        app.Use(app.Services.GetRequiredService<CallGuard>().AdmitMessage);
        app.Services.GetRequiredService<RouteTable>().MapTo(app);
        app.MapGrpcService<TilesService>();
        app.MapGrpcService<ImagesService>();
        app.MapGrpcService<EditsService>();
        app.MapGrpcService<FilesService>();
        app.MapGrpcService<JobsService>();
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
    }

    public string HttpAddress => Address(http!);

    public string GrpcAddress => Address(grpc!);

    public IServiceProvider Services => app.Services;

    /// <param name="settings">They are checked here.</param>
    /// <param name="store">The caller disposes of it, after the server.</param>
    /// <param name="configure">Runs after the standard registrations, so it may replace them or add to them.</param>
    public static async Task<TileServer> StartAsync(
        ServerSettings settings, ImageStore store, Action<WebApplicationBuilder>? configure = null)
    {
        settings.Check();

        // Reads and edits compute on pool threads, which must leave some for the network.
        ThreadPool.GetMinThreads(out int workers, out int ports);
        ThreadPool.SetMinThreads(Math.Max(workers, settings.ReadsRunningMax + 2), ports);
        var server = new TileServer(settings, store, configure);
        try
        {
            // From now on a store that had images must keep them.
            _ = Task.Run(server.Services.GetRequiredService<StoreHealthCheck>().Check);
            await server.app.StartAsync();
            return server;
        }
        catch (Exception error)
        {
            // A node that has joined its cluster must leave it in good order.
            await server.app.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await server.app.DisposeAsync();
            if (error.GetBaseException() is SocketException socket)
            {
                string problem = $"cannot listen on {settings.Http} and {settings.Grpc}: {socket.Message}";
                throw new TileEngineException(
                    FailureKind.StorageUnavailable, $"{problem}; choose others with --http and --grpc", error);
            }

            throw;
        }
    }

    /// <summary>Ends after SIGTERM or Ctrl-C, once requests and jobs have drained.</summary>
    public Task WaitForShutdownAsync() => app.WaitForShutdownAsync();

    public async ValueTask DisposeAsync()
    {
        if (!app.Lifetime.ApplicationStopped.IsCancellationRequested)
        {
            await app.StopAsync();
        }

        await app.DisposeAsync();
    }

    private static X509Certificate2Collection? LoadCertificate(ServerSettings settings)
    {
        if (settings.TlsCertificate is not { } path)
        {
            return null;
        }

        try
        {
            // Windows cannot serve a key that was never in a PKCS #12 file.
            using var own = X509Certificate2.CreateFromPemFile(path, settings.TlsKey);
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(path);
            chain[0] = X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null);
            return chain;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw TileEngineException.BadFile(path, $"not a PEM certificate with its key: {error.Message}", error);
        }
    }

    private static void AddLogging(ILoggingBuilder logging, ServerSettings settings)
    {
        var ownLevel = settings.Quiet ? LogLevel.Warning : LogLevel.Information;

        // With its hosting category off, ASP.NET makes no activity or scope for each request.
        logging.AddFilter((category, level) => category switch
        {
            "Microsoft.AspNetCore.Hosting.Diagnostics" or "Microsoft.Extensions.Hosting.Internal.Host" => false,
            _ when category!.StartsWith("Grpc", StringComparison.Ordinal) => false,
            _ when category.StartsWith("TileEngine", StringComparison.Ordinal) => level >= ownLevel,
            _ => level >= LogLevel.Warning,
        });
        logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        const string Time = "yyyy-MM-ddTHH:mm:ss.fffZ";
        if (settings.JsonLogs)
        {
            logging.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = (Time, true));
            return;
        }

        logging.AddSimpleConsole(text =>
        {
            text.SingleLine = text.UseUtcTimestamp = true;
            text.TimestampFormat = Time + " ";
        });
    }

    private void Listen(KestrelServerOptions kestrel, X509Certificate2Collection? certificate)
    {
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxConcurrentConnections = ConnectionsMax;

        // Each route bounds its own body.
        kestrel.Limits.MaxRequestBodySize = null;

        // Pings find clients that vanished in the middle of a quiet stream.
        kestrel.Limits.Http2.KeepAlivePingDelay = kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromSeconds(60);
        kestrel.Listen(settings.Http,
            port => http = Secure(port, certificate is null ? HttpProtocols.Http1 : HttpProtocols.Http1AndHttp2));
        kestrel.Listen(settings.Grpc, port => grpc = Secure(port, HttpProtocols.Http2));

        ListenOptions Secure(ListenOptions port, HttpProtocols protocols)
        {
            port.Protocols = protocols;
            return certificate is null ? port : port.UseHttps(certificate[0], tls => tls.ServerCertificateChain = certificate);
        }
    }

    private string Address(ListenOptions port) =>
        $"{(settings.TlsCertificate is null ? "http" : "https")}://{(IPEndPoint)port.EndPoint}";
}
