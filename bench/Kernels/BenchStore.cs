using TileEngine.Canvas;

namespace TileEngine.Bench;

/// <summary>A store in a temporary folder with one generated photograph, named "photo".</summary>
internal sealed class BenchStore : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("tileengine-bench-");

    public BenchStore(long side)
    {
        Store = ImageStore.Open(folder.FullName);
        Store.Edit("photo", "ingest", editor =>
        {
            editor.Define(new ImageFormat());
            editor.Include(new PixelRect(0, 0, side, side));
            editor.Composite(new PhotoSource(side));
        });
    }

    public ImageStore Store { get; }

    public void Dispose()
    {
        Store.Dispose();
        folder.Delete(recursive: true);
    }
}
