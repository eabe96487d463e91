using TileEngine.Mosaic;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>A mosaic's request and result, both ways. The message holds the blend's options among its own fields.</summary>
internal static class MosaicMapping
{
    private static readonly Grain[] Orientations = [Grain.Horizontal, Grain.Vertical, Grain.Diagonal];

    public static MosaicRequest ToRequest(this V1.MosaicSpec mosaic) => ByName.ToRecord<MosaicRequest>(mosaic) with
    {
        Inputs = mosaic.Scenes.ToInputs(),
        Options = mosaic.Scenes.ToOptions(),
        Blending = ByName.ToRecord<BlendOptions>(mosaic) with
        {
            Grain = mosaic.Grain.Aggregate(Grain.None, (all, one) => all | one.To<Grain>()),
        },
    };

    public static V1.MosaicSpec ToMessage(this MosaicRequest mosaic) =>
        new(ByName.ToMessage<V1.MosaicSpec>(mosaic).With(mosaic.Blending))
        {
            Scenes = mosaic.Options.ToMessage(mosaic.Inputs),
            Grain = { Orientations.Where(one => mosaic.Blending.Grain.HasFlag(one)).Select(one => one.To<V1.Grain>()) },
        };

    public static MosaicResult ToResult(this V1.MosaicResult result, string image) =>
        ByName.ToRecord<MosaicResult>(result, result.Made) with { Image = image };

    public static V1.MosaicResult ToMessage(this MosaicResult result) =>
        new(ByName.ToMessage<V1.MosaicResult>(result)) { Made = result.ToNewVersion() };
}
