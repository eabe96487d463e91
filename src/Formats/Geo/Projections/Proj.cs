using System.Runtime.InteropServices;

namespace TileEngine.Formats.Geo.Projections;

/// <summary>The system's PROJ library, version 7 or later. It never fetches grids from the network.</summary>
internal sealed unsafe class Proj(SystemLibrary library)
{
    public const string InstallHint = "the PROJ library (on Debian and Ubuntu: apt install proj-bin)";

    private const int Wkt2 = 2;
    private static readonly Lazy<Proj?> Loaded = new(() => SystemLibrary.Load("proj", 19, 35) is { } found ? new Proj(found) : null);

    /// <summary>Null if it is not installed.</summary>
    public static Proj? Library => Loaded.Value;

    public string? ToWkt(string definition)
    {
        using var context = new Context(library);
        bool needsType = definition.StartsWith('+') && !definition.Contains("+type=crs", StringComparison.Ordinal);
        fixed (byte* text = SystemLibrary.Utf8(needsType ? definition + " +type=crs" : definition), option = "MULTILINE=NO\0"u8)
        {
            nint crs = context.Own(((delegate* unmanaged<nint, byte*, nint>)library["proj_create"])(context.Pointer, text));
            byte** options = stackalloc byte*[] { option, null };
            var asWkt = (delegate* unmanaged<nint, nint, int, byte**, nint>)library["proj_as_wkt"];
            return crs == 0 ? null : Marshal.PtrToStringUTF8(asWkt(context.Pointer, crs, Wkt2, options));
        }
    }

    /// <summary>Thread-safe maps there and back, east first, or null if PROJ knows no way.</summary>
    public (PointMap Forward, PointMap Inverse)? Between(string source, string target)
    {
        var context = new Context(library);
        nint operation;
        fixed (byte* from = SystemLibrary.Utf8(source), to = SystemLibrary.Utf8(target))
        {
            var create = (delegate* unmanaged<nint, byte*, byte*, nint, nint>)library["proj_create_crs_to_crs"];
            operation = context.Own(create(context.Pointer, from, to, 0));
        }

        var eastFirst = (delegate* unmanaged<nint, nint, nint>)library["proj_normalize_for_visualization"];
        operation = operation == 0 ? 0 : context.Own(eastFirst(context.Pointer, operation));
        if (operation == 0)
        {
            context.Dispose();
            return null;
        }

        return ((x, y) => context.Transform(operation, 1, x, y), (x, y) => context.Transform(operation, -1, x, y));
    }

    /// <summary>A PROJ context and the objects made in it, which only one thread may use at a time.</summary>
    private sealed class Context : SafeHandle
    {
        private readonly SystemLibrary library;
        private readonly Stack<nint> objects = [];
        private readonly Lock gate = new();
        private readonly delegate* unmanaged<
            nint, int, double*, nuint, nuint, double*, nuint, nuint, double*, nuint, nuint, double*, nuint, nuint, nuint> transform;

        public Context(SystemLibrary library) : base(0, ownsHandle: true)
        {
            this.library = library;
            SetHandle(((delegate* unmanaged<nint>)library["proj_context_create"])());
            ((delegate* unmanaged<nint, int, int>)library["proj_log_level"])(handle, 0);
            ((delegate* unmanaged<nint, int, int>)library["proj_context_set_enable_network"])(handle, 0);
            transform = (delegate* unmanaged<
                nint, int, double*, nuint, nuint, double*, nuint, nuint, double*, nuint, nuint, double*, nuint, nuint, nuint>)
                library["proj_trans_generic"];
        }

        public override bool IsInvalid => handle == 0;

        public nint Pointer => handle;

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
                fixed (double* xs = x, ys = y)
                {
                    transform(operation, direction, xs, sizeof(double), count, ys, sizeof(double), count, null, 0, 0, null, 0, 0);
                }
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
                ((delegate* unmanaged<nint, nint>)library["proj_destroy"])(made);
            }

            ((delegate* unmanaged<nint, nint>)library["proj_context_destroy"])(handle);
            return true;
        }
    }
}
