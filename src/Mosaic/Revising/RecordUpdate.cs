using TileEngine.Canvas;
using TileEngine.Canvas.Attached;
using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>Keeps an image's record in step with the pixels that a mosaic writes, in the same version.</summary>
internal sealed class RecordUpdate(OpenMosaic mosaic, SceneChange change, MosaicRequest request, JobContext job)
{
    private readonly SceneRecord? record = mosaic.Record;
    private readonly Revision revision = change.Revision;

    public BalanceHistory History => new(
        [.. revision.Members.Select(member => member.Part == ScenePart.Patch ? -1 : member.Id), .. AddedIds], change.Remembered);

    private IEnumerable<int> AddedIds => change.Added.Select(arrival => arrival.Scene.Id);

    private List<RecordedScene> Dropped => [.. change.Removed, .. change.Replaced];

    private Relabelling Labels => field ??= new Relabelling(
        mosaic.Territory is null ? null : record!.Labels,
        mosaic.Territory,
        [.. mosaic.Pipeline?.Levels.Select(level => level.Labels) ?? []],
        [
            .. mosaic.Pipeline?.Inputs.Scenes.Select(scene => scene.Area.Coarser(-scene.Level)) ?? [],
            .. Dropped.Select(scene => scene.Bounds),
        ]);

    /// <summary>Erases what the prepared mosaic's pixels will not hide, before they are written.</summary>
    public void MakeRoom(ImageEditor editor)
    {
        if (revision.IsAfresh)
        {
            editor.Paint(new Paint(Shape.Rectangle(record!.Image.Bounds)) { Op = CompositeOp.Erase });
        }

        foreach (var erasure in Labels.Erasures(editor.Format.Bands, job))
        {
            editor.Composite(erasure, CompositeOp.Erase);
        }
    }

    /// <param name="editor">Whose pixels are written.</param>
    /// <param name="memories">For each of the pipeline's inputs.</param>
    public void Write(ImageEditor editor, BalanceMemory[] memories)
    {
        List<EditedArea> edited = revision.IsAfresh ? [] : [.. record?.Edited ?? []];
        change.Stranded.ForEach(scene => new EditedArea(scene.Bounds, Version: 0, BroughtPixels: true).AddTo(edited));
        var summary = Summarise(edited);
        editor.Shrink(summary.Bounds);
        editor.Attach(tables =>
        {
            var writer = new RecordEditor(record, tables);
            Dropped.ForEach(writer.Remove);
            foreach (var (input, member) in revision.Members.Index().Where(entry => entry.Item.Part != ScenePart.Patch))
            {
                var scene = mosaic.Old!.Recorded[input];
                if (member.Crop == scene.Bounds)
                {
                    scene = request.Reblend ? Reblended(scene, input, tables) : scene;
                    writer.Update(member.IsFree ? Derived(scene, input) : scene with { Memory = memories[input] });
                }
            }

            foreach (var (number, arrival) in change.Added.Index())
            {
                int input = revision.Members.Length + number;
                bool isOverOthers = edited.Exists(edit => edit.BroughtPixels && edit.Area.Intersects(arrival.Scene.Bounds));
                bool hides = isOverOthers && mosaic.Pipeline!.LiesOnStored(input);
                var scene = Derived(arrival.Scene, input) with { HidesOtherPixels = hides };
                writer.Add(arrival.IsKept ? KeptFiles.Store(scene, arrival.Source, tables, job) : scene);
                job.Report(new JobProgress("recording scenes", (number + 1.0) / change.Added.Count));
            }

            if (revision.IsAfresh)
            {
                writer.ClearLabels();
            }

            Labels.Write(writer, [.. revision.Members.Select(member => member.Id), .. AddedIds], job);
            writer.Finish(summary with { Bounds = editor.Draft.Image.Shape.Bounds });
        }, edited);

        RecordedScene Derived(RecordedScene scene, int input)
        {
            var (exposure, inputs) = (mosaic.Pipeline!.ExposureOf(input), mosaic.Pipeline.Inputs);
            return scene with
            {
                Version = editor.Version,
                IsReference = input == inputs.Reference || inputs.RoleOf(input).IsReference,
                Gains = exposure.Gains,
                Offsets = exposure.Offsets,
                Memory = memories[input],
            };
        }
    }

    /// <summary>A reblend may read a scene in another way, give it a mask or take that away, and keep it.</summary>
    private RecordedScene Reblended(RecordedScene scene, int input, AttachmentEditor tables)
    {
        var (source, before) = (mosaic.Old!.Plan.Sources[input], scene.Source);
        scene = scene with { Flags = mosaic.Old.Roles[input].Flags };
        if (scene.Kept.Count > 0)
        {
            // Its copies stay, so that a later reblend finds a mask that this one does without.
            return scene with { SourceJson = source.Relocated(KeptFiles.LocationOf).ToJson() };
        }

        string fingerprint = source.Locations.SequenceEqual(before.Locations) ? scene.Fingerprint : source.Fingerprint(job);
        scene = scene with { SourceJson = source.ToJson(), Fingerprint = fingerprint };
        return request.KeepScenes ? KeptFiles.Store(scene, source, tables, job) : scene;
    }

    /// <summary>The bounds shrink to what is left, if a scene on their edge goes.</summary>
    private RecordSummary Summarise(List<EditedArea> edited)
    {
        var (old, bounds) = (record?.Summary, record?.Image.Bounds ?? default);
        var other = old?.Bounds == bounds ? old.OtherBounds : bounds;
        var dropped = Dropped;
        if (dropped.Exists(scene => !bounds.Inflate(-1).Contains(scene.Bounds)))
        {
            HashSet<int> gone = [.. dropped.Select(scene => scene.Id)];
            var left = record!.Meeting(bounds).Where(listing => !gone.Contains(listing.Id)).Select(listing => listing.Bounds);
            bounds = left.Concat(edited.Select(edit => edit.Area)).Append(other).Hull();
        }

        return new RecordSummary(
            LastId: AddedIds.Append(old?.LastId ?? 0).Max(),
            Count: (old?.Count ?? 0) + change.Added.Count - dropped.Count,
            Flags: old is null || request.Reblend ? change.Flags : old.Flags,
            Bounds: change.Added.Select(arrival => arrival.Scene.Bounds).Append(bounds).Hull(),
            other);
    }
}
