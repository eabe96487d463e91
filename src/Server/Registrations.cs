using Grpc.AspNetCore.HealthChecks;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.GrpcApi;
using TileEngine.GrpcApi.Services;
using TileEngine.Server.Http;
using TileEngine.Server.Http.Iiif;
using TileEngine.Server.Http.Tiff;
using TileEngine.Serving;
using TileEngine.Serving.Caching;
using TileEngine.Serving.Drawing;
using TileEngine.Worker.Jobs;

namespace TileEngine.Server;

/// <summary>The parts of a single server.</summary>
internal static class Registrations
{
    public static void AddTileEngine(this IServiceCollection services, ServerSettings settings, ImageStore store)
    {
        services.AddSingleton(settings).AddSingleton(store).AddSingleton(store.Clock);
        services.AddSingleton<PrivatePaths>().AddSingleton<FailureReporter>().AddSingleton<StoreHealthCheck>();
        services.AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger("TileEngine"));
        services.Configure<ConsoleLifetimeOptions>(lifetime => lifetime.SuppressStatusMessages = true);
        services.Configure<HostOptions>(host =>
        {
            host.ShutdownTimeout = settings.DrainTime;
            host.ServicesStopConcurrently = true;
        });

        var gates = new Gates(settings);
        store.Cache.Room.AdmitTile = gates.AdmitTile;
        services.AddSingleton<AccessPolicy>().AddSingleton<ServerMetrics>().AddSingleton(gates).AddSingleton<ByteCache>();
        services.AddSingleton<ImageCatalog>().AddSingleton<Pictures>().AddSingleton<Commits>().AddSingleton<ChangeFeed>();
        services.AddSingleton<RouteTable>().AddSingleton<RequestGuard>().AddSingleton<PictureResponses>();
        services.AddSingleton<SceneRoutes>().AddSingleton<SceneQueries>();
        services.AddSingleton<ImageRoutes>().AddSingleton<CubeRoutes>().AddSingleton<StatusRoutes>();
        services.AddSingleton<QueryRoutes>().AddSingleton<PixelQueries>();
        services.AddSingleton<IiifRoutes>().AddSingleton<MapRoutes>().AddSingleton<ApiRoutes>();
        services.AddSingleton<TiffRoutes>().AddSingleton<TiffFiles>();
        services.AddSingleton<TilesService>().AddSingleton<ImagesService>().AddSingleton<EditsService>();
        services.AddSingleton<FilesService>().AddSingleton<JobsService>().AddSingleton<CallGuard>().AddSingleton<RequestIntake>();

        string state = settings.State;
        services.AddSingleton(provider =>
        {
            var (metrics, log) = (provider.GetRequiredService<ServerMetrics>(), provider.GetRequiredService<ILogger>());
            var disk = new DiskCache(() => new ScratchFile(state), settings.DiskCacheBytes, metrics, log);
            store.Cache.Overflow = disk;
            return disk;
        });
        var files = new FileSets(Path.Combine(state, "files"), settings.UploadBytesMax);
        services.AddSingleton(
            new JobPaths(files, settings.InputFolders, settings.OutputFolders) { InputUrls = new(settings.InputUrls) });
        services.AddSingleton(
            new JobQueueOptions(Path.Combine(state, "jobs"), settings.JobsRunningMax, settings.JobsQueuedMax, settings.Memory));
        services.AddSingleton<JobRunner>().AddSingleton<IJobQueue, LocalJobQueue>();

        // Whichever queue is registered last is started and stopped with the server.
        services.AddSingleton(provider => (IHostedService)provider.GetRequiredService<IJobQueue>());
        services.AddHostedService<Housekeeping>();

        services.AddRoutingCore().AddCors();
        services.AddGrpc(grpc => grpc.Interceptors.Add<CallGuard>());
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks(NameServices).AddCheck<StoreHealthCheck>("store", null, null, TimeSpan.FromSeconds(5));
    }

    private static void NameServices(GrpcHealthChecksOptions health)
    {
        health.Services.Map(V1.Jobs.Descriptor.FullName, _ => true);
        foreach (var service in new[] { V1.Tiles.Descriptor, V1.Images.Descriptor, V1.Edits.Descriptor, V1.Files.Descriptor })
        {
            health.Services.Map(service.FullName, check => StatusRoutes.IsNeededForTiles(check.Tags));
        }
    }
}
