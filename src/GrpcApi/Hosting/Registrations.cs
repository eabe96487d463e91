using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Http;
using TileEngine.GrpcApi.Services;
using TileEngine.GrpcApi.Serving;

namespace TileEngine.GrpcApi.Hosting;

/// <summary>The parts of a single server.</summary>
internal static class Registrations
{
    public static void AddTileEngine(this IServiceCollection services, ServerSettings settings, ImageStore store)
    {
        services.AddSingleton(settings).AddSingleton(store);
        services.AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger("TileEngine"));
        services.Configure<ConsoleLifetimeOptions>(lifetime => lifetime.SuppressStatusMessages = true);
        services.Configure<HostOptions>(host =>
        {
            host.ShutdownTimeout = settings.DrainTime;
            host.ServicesStopConcurrently = true;
        });

        services.AddSingleton<AccessPolicy>().AddSingleton<ServerMetrics>().AddSingleton<Gates>();
        services.AddSingleton<ImageCatalog>().AddSingleton<Pictures>();
        services.AddSingleton<HttpRouter>().AddSingleton<PictureResponses>().AddSingleton<ImageRoutes>().AddSingleton<StatusRoutes>();
        services.AddSingleton<TilesService>().AddSingleton<CallGuard>();

        services.AddRoutingCore();
        services.AddGrpc(grpc => grpc.Interceptors.Add<CallGuard>());
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks().AddCheck<StoreHealthCheck>("store", null, null, TimeSpan.FromSeconds(5));
    }
}
