using TileEngine.Canvas;
using TileEngine.Client;

[assembly: AssemblyFixture(typeof(TileEngine.Server.Tests.SharedServer))]
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace TileEngine.Server.Tests;

/// <summary>
/// One server for the tests that need no settings of their own. The tests' process is a second user of its store.
/// </summary>
public sealed class SharedServer : IDisposable
{
    private readonly Lazy<ServerProcess> process;

    public SharedServer()
    {
        Store = ImageStore.Open(Folder["store"]);
        Directory.CreateDirectory(Folder["in"]);
        Directory.CreateDirectory(Folder["out"]);
        Add("photo", Photo);
        process = new(() => new ServerProcess(Folder["store"], "--input-dir", Folder["in"], "--output-dir", Folder["out"]));
    }

    public TempFolder Folder { get; } = new();

    public ImageStore Store { get; }

    /// <summary>The pixels of the image "photo", which no test changes.</summary>
    public Raster Photo { get; } = TestPictures.Photo(700, 523, seed: 1, noise: 0.02);

    public HttpClient Http => Process.Http;

    public TileEngineClient Grpc => Process.Grpc;

    internal ServerProcess Process => process.Value;

    public ImageSnapshot Add(string name, Raster pixels, long left = 0, long top = 0) => Store.Add(name, pixels, left, top);

    public void Dispose()
    {
        string log = process.IsValueCreated ? Process.Log : "";
        if (process.IsValueCreated)
        {
            Process.Dispose();
        }

        Store.Dispose();
        Photo.Dispose();
        Folder.Dispose();
        Assert.False(log.Contains("fail: ", StringComparison.Ordinal), log);
    }
}
