using TileEngine.Formats.Gdal;
using TileEngine.Formats.Geo.Projections;

namespace TileEngine.Formats.Geo;

/// <summary>The thread-safe maps between two coordinate systems.</summary>
internal sealed record Reprojection(PointMap Forward, PointMap Inverse)
{
    // Finding an operation takes PROJ tens of milliseconds, and a job or a server asks for the same few again and again.
    private static readonly LruCache<(string, string), Reprojection> Recent = new(weightMax: 128);

    /// <exception cref="NotSupportedException">The message says what is missing.</exception>
    public static Reprojection Between(Crs source, Crs target)
    {
        if (!Recent.TryGet((source.Identity, target.Identity), out var found))
        {
            found = Create(source, target);
            Recent.Set((source.Identity, target.Identity), found, weight: 1);
        }

        return found;
    }

    /// <summary>Moves each x by whole periods to within half a period of the centre.</summary>
    public static void Unwrap(Span<double> x, double centre, double? period)
    {
        for (int i = 0; period is { } width && i < x.Length; i++)
        {
            x[i] -= width * Math.Round((x[i] - centre) / width);
        }
    }

    private static Reprojection Create(Crs source, Crs target)
    {
        if (source.BuiltIn is { } from && target.BuiltIn is { } to && (from.Datum == to.Datum || !Proj.IsInstalled))
        {
            return new Reprojection(from.To(to), to.To(from));
        }

        string task = $"reprojecting from {source.Name} to {target.Name}";
        return Proj.IsInstalled
            ? Proj.Between(Define(source), Define(target)) ?? throw new NotSupportedException($"PROJ knows no way of {task}")
            : throw new NotSupportedException($"{task} needs {Proj.InstallHint}");

        string Define(Crs crs) =>
            crs.Definition() ?? throw new NotSupportedException($"{task} needs GDAL: {GdalLibrary.HowToInstall}");
    }
}
