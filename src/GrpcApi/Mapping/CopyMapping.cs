using TileEngine.Imaging.Copies;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>What a copy made, both ways.</summary>
internal static class CopyMapping
{
    public static CopyResult ToResult(this V1.CopyResult result, string image) =>
        ByName.ToRecord<CopyResult>(result, result.Made) with { Image = image };

    public static V1.CopyResult ToMessage(this CopyResult result) => new() { Made = result.ToNewVersion() };
}
