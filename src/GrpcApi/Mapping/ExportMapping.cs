using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>An export's request and result, both ways.</summary>
internal static class ExportMapping
{
    public static ExportRequest ToRequest(this V1.ExportSpec export) => ByName.ToRecord<ExportRequest>(export) with
    {
        Alpha = export.Alpha switch { null => AlphaChoice.Auto, true => AlphaChoice.Always, false => AlphaChoice.Never },
        Display = export.Display?.ToOptions(),
    };

    public static V1.ExportSpec ToMessage(this ExportRequest export) =>
        new(ByName.ToMessage<V1.ExportSpec>(export with { Version = null }))
        {
            Version = export.Version.Named(),
            Alpha = export.Alpha == AlphaChoice.Auto ? null : export.Alpha == AlphaChoice.Always,
            Display = export.Display?.ToMessage(),
        };

    public static ExportResult ToResult(this V1.ExportResult result, string output) =>
        ByName.ToRecord<ExportResult>(result) with { Output = output, Bytes = result.SizeBytes };

    public static V1.ExportResult ToMessage(this ExportResult result) =>
        new(ByName.ToMessage<V1.ExportResult>(result)) { SizeBytes = result.Bytes };
}
