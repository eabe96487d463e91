using TileEngine.Imaging.Composites;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>A composite and what it made, both ways.</summary>
internal static class CompositeMapping
{
    public static CompositeRequest ToRequest(this V1.CompositeSpec spec) =>
        ByName.ToRecord<CompositeRequest>(spec) with { Inputs = spec.Scenes.ToInputs(), Options = spec.Scenes.ToOptions() };

    public static V1.CompositeSpec ToMessage(this CompositeRequest request) =>
        new(ByName.ToMessage<V1.CompositeSpec>(request)) { Scenes = request.Options.ToMessage(request.Inputs) };

    public static CompositeResult ToResult(this V1.CompositeResult result, string image) =>
        ByName.ToRecord<CompositeResult>(result, result.Made) with { Image = image };

    public static V1.CompositeResult ToMessage(this CompositeResult result) =>
        new(ByName.ToMessage<V1.CompositeResult>(result)) { Made = result.ToNewVersion() };
}
