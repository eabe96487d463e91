using System.Runtime.InteropServices;

namespace TileEngine.Formats.Gdal;

/// <summary>
/// The system's GDAL, loaded when a file first needs it. TILEENGINE_GDAL names the library if it lies elsewhere.
/// </summary>
internal static partial class GdalLibrary
{
    public const string Name = "tileengine-gdal";

    public const string HowToInstall =
        "install the GDAL library (apt install gdal-bin, dnf install gdal-libs, brew install gdal), "
        + "or set TILEENGINE_GDAL to its path";

    /// <summary>GDAL's own cache only has to carry a block from one band's read to the next.</summary>
    public const long CacheBytes = 24 << 20;

    private const int NewestAbi = 45, OldestAbi = 26;

    private static readonly Lazy<nint> Handle = new(Load);

    public static bool IsInstalled => Handle.Value != 0;

    private static IEnumerable<string> Candidates() =>
        Environment.GetEnvironmentVariable("TILEENGINE_GDAL") is { Length: > 0 } path ? [path]
        : OperatingSystem.IsWindows() ? ["gdal.dll", .. NewestFirst(300, 319).Select(version => $"gdal{version}.dll")]
        : OperatingSystem.IsMacOS() ? ["libgdal.dylib", "/opt/homebrew/lib/libgdal.dylib", "/usr/local/lib/libgdal.dylib"]
        : ["libgdal.so", .. NewestFirst(OldestAbi, NewestAbi).Select(abi => $"libgdal.so.{abi}")];

    private static IEnumerable<int> NewestFirst(int oldest, int newest) =>
        Enumerable.Range(oldest, newest - oldest + 1).Reverse();

    private static nint Load()
    {
        nint library = Candidates().Select(name => NativeLibrary.TryLoad(name, out nint found) ? found : 0)
            .FirstOrDefault(found => found != 0);
        if (library == 0 || !NativeLibrary.TryGetExport(library, "CPLQuietErrorHandler", out nint quiet))
        {
            return 0;
        }

        System.Runtime.Loader.AssemblyLoadContext.GetLoadContext(typeof(GdalLibrary).Assembly)!.ResolvingUnmanagedDll +=
            (_, name) => name == Name ? library : 0;
        CPLSetErrorHandler(quiet);
        GDALSetCacheMax64(CacheBytes);

        // The engine has a thread on each core already, and a cut-off JPEG must not pass for whole.
        CPLSetConfigOption("GDAL_NUM_THREADS", "1");
        CPLSetConfigOption("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE");
        CPLSetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE");
        GDALAllRegister();
        return library;
    }

    [LibraryImport(Name)]
    private static partial nint CPLSetErrorHandler(nint handler);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial void CPLSetConfigOption(string key, string value);

    [LibraryImport(Name)]
    private static partial void GDALSetCacheMax64(long bytes);

    [LibraryImport(Name)]
    private static partial void GDALAllRegister();
}
