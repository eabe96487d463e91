using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace TileEngine.Formats.Geo.Projections;

/// <summary>
/// The system's PROJ, version 7 or later, loaded when a coordinate system first needs it. TILEENGINE_PROJ names the
/// library if it lies elsewhere. It never fetches grids from the network.
/// </summary>
internal static unsafe partial class Proj
{
    public const string InstallHint = "the PROJ library (apt install proj-bin, dnf install proj, brew install proj)";

    private const string Name = "tileengine-proj";
    private const int NewestAbi = 35, OldestAbi = 19, Wkt2 = 2, Wkt1 = 4;

    private static readonly Lazy<bool> Loaded = new(Load);

    /// <summary>Ask this before anything else.</summary>
    public static bool IsInstalled => Loaded.Value;

    /// <summary>Null if PROJ does not know the definition.</summary>
    /// <param name="definition">Anything that PROJ reads.</param>
    /// <param name="withAllCodes">Asks for the older form, in which every part of a system has its code.</param>
    public static string? ToWkt(string definition, bool withAllCodes = false)
    {
        using var context = new Context();
        bool needsType = definition.StartsWith('+') && !definition.Contains("+type=crs", StringComparison.Ordinal);
        nint crs = context.Own(proj_create(context, needsType ? definition + " +type=crs" : definition));
        int dialect = withAllCodes ? Wkt1 : Wkt2;
        return crs == 0 ? null : Marshal.PtrToStringUTF8(proj_as_wkt(context, crs, dialect, ["MULTILINE=NO", null]));
    }

    /// <summary>Maps there and back, east first, or null if PROJ knows no way.</summary>
    public static Reprojection? Between(string source, string target)
    {
        var context = new Context();
        nint operation = context.Own(proj_create_crs_to_crs(context, source, target, 0));
        operation = operation == 0 ? 0 : context.Own(proj_normalize_for_visualization(context, operation));
        if (operation == 0)
        {
            context.Dispose();
            return null;
        }

        return new Reprojection(
            (x, y) => context.Transform(operation, 1, x, y),
            (x, y) => context.Transform(operation, -1, x, y));
    }

    private static bool Load()
    {
        IEnumerable<string> files = Environment.GetEnvironmentVariable("TILEENGINE_PROJ") is { Length: > 0 } path ? [path]
            : OperatingSystem.IsWindows() ? ["proj.dll", "proj_9.dll"]
            : OperatingSystem.IsMacOS() ? ["libproj.dylib", "/opt/homebrew/lib/libproj.dylib", "/usr/local/lib/libproj.dylib"]
            : Enumerable.Range(OldestAbi, NewestAbi - OldestAbi + 1).Reverse().Select(abi => $"libproj.so.{abi}");
        nint library = files.Select(file => NativeLibrary.TryLoad(file, out nint found) ? found : 0)
            .FirstOrDefault(found => found != 0);
        var loader = AssemblyLoadContext.GetLoadContext(typeof(Proj).Assembly)!;
        loader.ResolvingUnmanagedDll += (_, name) => name == Name ? library : 0;
        return library != 0 && NativeLibrary.TryGetExport(library, nameof(proj_context_set_enable_network), out _);
    }

    [LibraryImport(Name)]
    private static partial nint proj_context_create();

    [LibraryImport(Name)]
    private static partial nint proj_context_destroy(nint context);

    [LibraryImport(Name)]
    private static partial int proj_context_set_enable_network(nint context, int enabled);

    [LibraryImport(Name)]
    private static partial int proj_log_level(nint context, int level);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint proj_create(Context context, string definition);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint proj_create_crs_to_crs(Context context, string source, string target, nint area);

    [LibraryImport(Name)]
    private static partial nint proj_normalize_for_visualization(Context context, nint operation);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint proj_as_wkt(Context context, nint crs, int dialect, string?[] options);

    [LibraryImport(Name)]
    private static partial nuint proj_trans_generic(
        nint operation, int direction, Span<double> x, nuint xStep, nuint xCount, Span<double> y, nuint yStep, nuint yCount,
        double* z, nuint zStep, nuint zCount, double* time, nuint timeStep, nuint timeCount);

    [LibraryImport(Name)]
    private static partial nint proj_destroy(nint made);

    /// <summary>A PROJ context and the objects made in it, which only one thread may use at a time.</summary>
    private sealed class Context : SafeHandle
    {
        private readonly Stack<nint> objects = [];
        private readonly Lock gate = new();

        public Context() : base(0, ownsHandle: true)
        {
            SetHandle(proj_context_create());
            _ = proj_log_level(handle, 0);
            _ = proj_context_set_enable_network(handle, 0);
        }

        public override bool IsInvalid => handle == 0;

        public nint Own(nint made)
        {
            objects.Push(made);
            return made;
        }

        public void Transform(nint operation, int direction, Span<double> x, Span<double> y)
        {
            nuint count = (nuint)x.Length;
            lock (gate)
            {
                proj_trans_generic(
                    operation, direction, x, sizeof(double), count, y, sizeof(double), count, null, 0, 0, null, 0, 0);
            }

            GC.KeepAlive(this);
            for (int i = 0; i < x.Length; i++)
            {
                if (!double.IsFinite(x[i] + y[i]))
                {
                    x[i] = y[i] = double.NaN;
                }
            }
        }

        protected override bool ReleaseHandle()
        {
            while (objects.TryPop(out nint made))
            {
                proj_destroy(made);
            }

            proj_context_destroy(handle);
            return true;
        }
    }
}
