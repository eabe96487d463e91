using System.Runtime.InteropServices;
using TileEngine.Formats.Gdal;

namespace TileEngine.Formats.Geo;

/// <summary>
/// Turns other programs' descriptions of a coordinate system into well-known text, with the system's GDAL. Each call gives null
/// if GDAL is not installed or cannot do it.
/// </summary>
internal static partial class GdalSystems
{
    /// <summary>From the lines of an ArcInfo .prj, such as "Projection UTM" and "Zone 33".</summary>
    public static string? FromKeywords(string[] lines) => Import(system => OSRImportFromESRI(system, [.. lines, null]));

    /// <summary>From MapInfo's "CoordSys Earth Projection ...".</summary>
    public static string? FromMapInfo(string clause) => Import(system => OSRImportFromMICoordSys(system, clause));

    private static string? Import(Func<nint, int> import)
    {
        if (!GdalLibrary.IsInstalled)
        {
            return null;
        }

        nint system = OSRNewSpatialReference(0), text = 0;
        try
        {
            if (import(system) != 0)
            {
                return null;
            }

            // This finds the codes of only the commonest systems, and the others need none.
            _ = OSRAutoIdentifyEPSG(system);
            return OSRExportToWkt(system, out text) == 0 ? GdalApi.Text(text) : null;
        }
        finally
        {
            VSIFree(text);
            OSRDestroySpatialReference(system);
        }
    }

    [LibraryImport(GdalLibrary.Name)]
    private static partial nint OSRNewSpatialReference(nint wkt);

    [LibraryImport(GdalLibrary.Name)]
    private static partial void OSRDestroySpatialReference(nint system);

    [LibraryImport(GdalLibrary.Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OSRImportFromESRI(nint system, string?[] lines);

    [LibraryImport(GdalLibrary.Name, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OSRImportFromMICoordSys(nint system, string clause);

    [LibraryImport(GdalLibrary.Name)]
    private static partial int OSRAutoIdentifyEPSG(nint system);

    [LibraryImport(GdalLibrary.Name)]
    private static partial int OSRExportToWkt(nint system, out nint wkt);

    [LibraryImport(GdalLibrary.Name)]
    private static partial void VSIFree(nint memory);
}
