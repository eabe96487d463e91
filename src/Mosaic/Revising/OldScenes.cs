using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Revising;

/// <summary>The members of a revision, opened from their files or from the image's copies of those.</summary>
internal sealed class OldScenes : IDisposable
{
    private readonly ScratchFolder copies;

    public OldScenes(SceneRecord record, Revision revision, MosaicRequest request, BlendOptions options, JobContext job)
    {
        copies = new ScratchFolder(job.ScratchFolder);
        Job = job.CheckInputPath is not { } check ? job : job with { CheckInputPath = path => CheckUnlessCopied(check, path) };
        Job = job.Facts is { } facts ? Job with { Facts = facts with { IsOwnFile = copies.Holds } } : Job;
        try
        {
            Recorded = [.. revision.Members.Select(member => record.Get(member.Id))];
            Roles = [.. revision.Members.Zip(Recorded, (member, scene) => RoleOf(member.Part, scene, request.Blending, options))];
            var sources = Recorded.Select(scene =>
                scene.Kept.Count == 0 ? scene.Source : KeptFiles.Extract(scene, record.Image, copies.Open(), job));
            sources = request.Reblend ? sources.Zip(Roles, (source, role) => Reread(source, request.Options, role)) : sources;
            Plan = ScenePlan.Reopen([.. sources], record.Image, Job, singlePass: true, trimsCollars: true);
            Scenes = [.. revision.Members.Select((member, i) => Cropped(FlaggedScene.Of(Plan, i), member, Recorded[i]))];
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The job, with leave to read the copies.</summary>
    public JobContext Job { get; }

    public ScenePlan Plan { get; }

    public IReadOnlyList<RecordedScene> Recorded { get; }

    public IReadOnlyList<SceneRole> Roles { get; }

    public IReadOnlyList<IScene> Scenes { get; }

    public void Dispose()
    {
        Plan?.Dispose();
        copies.Dispose();
    }

    private static IScene Cropped(IScene scene, Member member, RecordedScene recorded) =>
        member.Crop == recorded.Bounds ? scene : new CroppedScene(scene, member.Crop.Coarser(scene.Level));

    /// <summary>In a reblend a scene keeps its own seams, clouds and place as the reference, unless others are given.</summary>
    private static SceneRole RoleOf(ScenePart part, RecordedScene scene, BlendOptions given, BlendOptions options)
    {
        if (part != ScenePart.Reblended)
        {
            return new SceneRole(part, scene.Flags) { IsReference = scene.IsReference };
        }

        var seams = given.Seams == SeamMethod.Recorded ? scene.Flags.Seams : given.Seams;
        var flags = options with { Seams = seams, Clouds = given.Clouds ?? scene.Flags.Clouds };
        return new SceneRole(part, flags.ToRecord()) { IsReference = scene.IsReference && given.Reference is null };
    }

    private SceneSource Reread(SceneSource source, SceneOptions given, SceneRole role) => (source with
    {
        Files = [.. source.Files.Select(file => file with { NoData = given.NoData ?? file.NoData })],
        IgnoreAlpha = source.IgnoreAlpha || given.IgnoreAlpha,
        Resampling = given.Resampling == default ? source.Resampling : given.Resampling,
    }).WithClouds(role.Flags.CloudRule, Job);

    private void CheckUnlessCopied(Action<string> check, string path)
    {
        if (!copies.Holds(path))
        {
            check(path);
        }
    }
}
