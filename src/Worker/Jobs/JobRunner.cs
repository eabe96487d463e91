using TileEngine.Canvas;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Files;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Storage.Versions;

namespace TileEngine.Worker.Jobs;

/// <summary>Runs a spec here and now. It knows nothing of queues, and running a job twice commits once.</summary>
internal class JobRunner(ImageStore store, JobPaths paths)
{
    /// <summary>
    /// Refuses what can be refused before a job is accepted. Whether uploads still exist is left to the run, so a retry passes.
    /// </summary>
    public void Check(JobSpec spec)
    {
        if (spec.Image.Length > 0 || spec is { Compact: null, Verify: null })
        {
            _ = ImageName.Folder(spec.Image);
        }

        if (spec is { Ingest.Inputs: [] } or { Composite.Inputs: [] })
        {
            throw TileEngineException.Invalid("no input file was given");
        }

        foreach (string name in spec.Inputs)
        {
            _ = FileSets.IsReference(name) ? paths.Sets.PathOf(name) : paths.Input(name);
        }

        spec.Mosaic?.Check();
        spec.Composite?.Check();
        _ = spec.Output is null ? null : paths.Output(spec.Output, jobId: null);
    }

    /// <summary>Null for a job that makes no version, or whose image cannot be read, which the run will report.</summary>
    public StartingPoint? StartingPointOf(JobSpec spec)
    {
        try
        {
            return spec.MakesVersion ? StartingPoint.Of(store.Versions.Log(spec.Image).Latest()) : null;
        }
        catch (TileEngineException)
        {
            return null;
        }
    }

    /// <param name="job">Names its commit and its output.</param>
    /// <param name="spec">The work.</param>
    /// <param name="context">Its input paths are confined here.</param>
    /// <param name="checkpointPath">A file in which an ingest may note its progress for the next attempt.</param>
    public JobResult Run(JobRecord job, JobSpec spec, JobContext context, string? checkpointPath = null)
    {
        var confined = context.WithBuckets() with
        {
            CheckInputPath = paths.Guard(spec.Inputs),
            AdmitStep = store.Cache.Room.AdmitTile,
            CheckBeforeChange = () => RequireKnownPast(job),
            Warn = warning => context.Warn(paths.ToClientNames(warning)),
        };
        string? outputFiles = spec.Output is { } output && FileSets.IsReference(output) ? FileSets.Scheme + job.Id : null;
        try
        {
            var result = paths.WithClientNames(() => RunResolved(Resolve(job, spec), confined, checkpointPath));
            return result with { OutputFiles = outputFiles, Mosaic = result.Mosaic is { } made ? WithClientNames(made) : null };
        }
        catch when (outputFiles is not null)
        {
            paths.Sets.Delete(outputFiles);
            throw;
        }
    }

    /// <summary>Removes the job's uploads. Call it only once the job's end is durable.</summary>
    public void Release(JobSpec spec)
    {
        foreach (string set in JobPaths.SetsOf(spec.Inputs).Where(_ => !spec.KeepUploads))
        {
            paths.Sets.Delete(FileSets.Scheme + set);
        }
    }

    /// <summary>Runs a spec whose names are now paths, and whose commit has its request id.</summary>
    protected virtual JobResult RunResolved(JobSpec spec, JobContext context, string? checkpointPath) => spec switch
    {
        { Ingest: { } ingest } => new() { Ingest = IngestJob.Run(store, ingest, context, checkpointPath: checkpointPath) },
        { Mosaic: { } mosaic } => new() { Mosaic = MosaicJob.Run(store, mosaic, context) },
        { Composite: { } composite } => new() { Composite = CompositeJob.Run(store, composite, context) },
        { Copy: { } copy } => new() { Copy = CopyJob.Run(store, copy, context) },
        { Export: { } export } => new() { Export = ExportJob.Run(store, export, context) },
        { Compact: { } compact } => new() { Compact = store.Compact(compact.Image, compact.ToOptions().For(context)) },
        { Verify: { } verify } => new() { Verify = store.Verify(verify.Image, new UpkeepOptions().For(context)) },
        _ => throw TileEngineException.Invalid("the job names no work"),
    };

    private MosaicResult WithClientNames(MosaicResult mosaic) =>
        mosaic with { Scenes = [.. mosaic.Scenes.Select(scene => scene with { Name = paths.ToClientNames(scene.Name) })] };

    /// <summary>Refuses to run again if an earlier attempt may have committed, and the proof has gone with the image.</summary>
    private void RequireKnownPast(JobRecord job)
    {
        if (job is not { Attempts: > 1, Start: { } start })
        {
            return;
        }

        var log = store.Versions.Log(job.Image);
        if (!log.ReadLatest(head => start.IsCoveredBy(head) || Receipts.Find(log, head, job.CommitId) is not null))
        {
            throw new TileEngineException(
                FailureKind.Conflict,
                $"the job was interrupted and may have been applied, and image '{job.Image}' has since been deleted, restored " +
                "or changed too often to tell; submit it again if it is still wanted");
        }
    }

    private JobSpec Resolve(JobRecord job, JobSpec spec) => spec switch
    {
        { Ingest: { } ingest } => spec with
        {
            Ingest = ingest with { Inputs = Resolve(ingest.Inputs), RequestId = job.CommitId },
        },
        { Mosaic: { Blending: var blending } mosaic } => spec with
        {
            Mosaic = mosaic with
            {
                Inputs = Resolve(mosaic.Inputs),
                Origins = OriginsOfUploads(mosaic),
                RequestId = job.CommitId,
                Labels = mosaic.Labels is null ? null : paths.Output(mosaic.Labels, job.Id),
                LoadLabels = mosaic.LoadLabels is null ? null : paths.Input(mosaic.LoadLabels),
                Blending = blending with
                {
                    Mask = blending.Mask is null ? null : paths.Input(blending.Mask),
                    Reference = blending.Reference is null ? null : ResolveScene(blending.Reference, mosaic.Inputs),
                },
            },
        },
        { Composite: { } composite } => spec with
        {
            Composite = composite with { Inputs = Resolve(composite.Inputs), RequestId = job.CommitId },
        },
        { Copy: { } copy } => spec with { Copy = copy with { RequestId = job.CommitId } },
        { Export: { } export } => spec with { Export = export with { Output = paths.Output(export.Output, job.Id) } },
        _ => spec,
    };

    private string[] Resolve(IEnumerable<string> inputs) =>
        [.. inputs.SelectMany(name => FileSets.IsReference(name) && !name.Contains('/') ? FilesOf(name) : [paths.Input(name)])];

    /// <summary>One for every file of the job's sets. Where the client has not said, a file's origin is its name.</summary>
    private UploadOrigin[] OriginsOfUploads(MosaicRequest mosaic)
    {
        var told = mosaic.Origins.Where(file => FileSets.IsReference(file.Input) && file.Origin.Length > 0)
            .ToLookup(file => paths.Sets.PathOf(file.Input), file => file.Origin);
        var files = JobPaths.SetsOf(mosaic.Inputs).SelectMany(set => paths.Sets.FilesOf(FileSets.Scheme + set));
        return [.. files.Select(file => new UploadOrigin(
            file.Path, told[file.Path].FirstOrDefault() ?? Uri.UnescapeDataString(Path.GetFileName(file.Path))))];
    }

    /// <summary>A whole set stands for its files, so that the history names them and not the set.</summary>
    private IEnumerable<string> FilesOf(string set)
    {
        var files = paths.Sets.FilesOf(set).Select(file => file.Path);
        return InputList.Expand(files.Order(Comparer<string>.Create(Wildcards.CompareNaturally)), new());
    }

    /// <summary>A scene is named by its path, or by its file's name, which an upload may have had to escape.</summary>
    private string ResolveScene(string scene, IEnumerable<string> inputs)
    {
        if (Path.GetFileName(scene) != scene)
        {
            return paths.Input(scene);
        }

        var uploaded = Resolve(inputs.Where(FileSets.IsReference)).Select(file => Path.GetFileName(file));
        return uploaded.FirstOrDefault(name => Uri.UnescapeDataString(name) == scene) ?? scene;
    }
}
