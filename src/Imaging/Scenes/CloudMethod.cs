using System.Text.Json.Serialization;

namespace TileEngine.Imaging.Scenes;

/// <summary>How the clouds in a scene are found.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<CloudMethod>))]
internal enum CloudMethod
{
    /// <summary>In imagery, by what the pixels look like.</summary>
    Auto,
    Off,

    /// <summary>By the QA_PIXEL file of a Landsat Collection 2 scene.</summary>
    Landsat,

    /// <summary>By the SCL file of a Sentinel-2 Level-2A scene.</summary>
    Sentinel2,
}

internal static class CloudMethods
{
    public static bool UsesMaskFiles(this CloudMethod method) => method is CloudMethod.Landsat or CloudMethod.Sentinel2;

    /// <summary>What the agency calls its mask file.</summary>
    public static string MaskName(this CloudMethod method) => method == CloudMethod.Landsat ? "QA_PIXEL" : "SCL";

    public static string Flag(this CloudMethod method) => $"--clouds {method.ToString().ToLowerInvariant()}";
}
