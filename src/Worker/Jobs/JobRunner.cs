using TileEngine.Canvas;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Files;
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

        if (spec is { Ingest.Inputs: [] } or { Mosaic.Inputs: [] })
        {
            throw TileEngineException.Invalid("no input file was given");
        }

        foreach (string name in spec.Inputs)
        {
            _ = FileSets.IsReference(name) ? paths.Sets.PathOf(name) : paths.Input(name);
        }

        spec.Mosaic?.Blending.Check();
        _ = spec.Output is null ? null : paths.Output(spec.Output, jobId: null);
    }

    /// <param name="id">The job's id, which names its commit and its output.</param>
    /// <param name="spec">The work.</param>
    /// <param name="context">Its input paths are confined here.</param>
    /// <param name="checkpointPath">A file in which an ingest may note its progress for the next attempt.</param>
    public JobResult Run(string id, JobSpec spec, JobContext context, string? checkpointPath = null)
    {
        var confined = context with
        {
            CheckInputPath = paths.Guard(spec.Inputs),
            Warn = warning => context.Warn(paths.Plain(warning)),
        };
        string? outputFiles = spec.Output is { } output && FileSets.IsReference(output) ? FileSets.Scheme + id : null;
        try
        {
            var result = paths.WithClientNames(() => RunResolved(Resolve(id, spec), confined, checkpointPath));
            return result with
            {
                OutputFiles = outputFiles,
                Mosaic = result.Mosaic is { } mosaic
                    ? mosaic with { Scenes = [.. mosaic.Scenes.Select(scene => scene with { Name = paths.Plain(scene.Name) })] }
                    : null,
            };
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
        { Ingest: { } ingest } => new()
        {
            Ingest = checkpointPath is null
                ? IngestJob.Run(store, ingest, context)
                : ResumableIngest.Run(store, ingest, context, checkpointPath),
        },
        { Mosaic: { } mosaic } => new() { Mosaic = MosaicJob.Run(store, mosaic, context) },
        { Export: { } export } => new() { Export = ExportJob.Run(store, export, context) },
        { Compact: { } compact } => new() { Compact = store.Compact(compact.Image, compact.ToOptions().For(context)) },
        { Verify: { } verify } => new() { Verify = store.Verify(verify.Image, new UpkeepOptions().For(context)) },
        _ => throw TileEngineException.Invalid("the job names no work"),
    };

    private JobSpec Resolve(string id, JobSpec spec) => spec switch
    {
        { Ingest: { } ingest } => spec with { Ingest = ingest with { Inputs = Resolve(ingest.Inputs), RequestId = "job " + id } },
        { Mosaic: { Blending: var blending } mosaic } => spec with
        {
            Mosaic = mosaic with
            {
                Inputs = Resolve(mosaic.Inputs),
                RequestId = "job " + id,
                Labels = mosaic.Labels is null ? null : paths.Output(mosaic.Labels, id),
                Blending = blending with
                {
                    Mask = blending.Mask is null ? null : paths.Input(blending.Mask),
                    Reference = blending.Reference is { } scene && Path.GetFileName(scene) != scene
                        ? paths.Input(scene)
                        : blending.Reference,
                },
            },
        },
        { Export: { } export } => spec with { Export = export with { Output = paths.Output(export.Output, id) } },
        _ => spec,
    };

    /// <summary>A whole set stands for its files, so that the history names them and not the set.</summary>
    private string[] Resolve(IEnumerable<string> inputs) =>
        [.. inputs.SelectMany(name => FileSets.IsReference(name) && !name.Contains('/')
        ? InputList.Expand(
            paths.Sets.FilesOf(name).Select(file => file.Path).Order(Comparer<string>.Create(Wildcards.CompareNaturally)), new())
        : [paths.Input(name)])];
}
