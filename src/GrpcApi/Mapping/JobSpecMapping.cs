using Google.Protobuf.WellKnownTypes;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between job specs and the submissions of jobs.proto, both ways.</summary>
internal static class JobSpecMapping
{
    private static readonly Grain[] Orientations = [Grain.Horizontal, Grain.Vertical, Grain.Diagonal];

    public static JobSpec ToSpec(this V1.SubmitJobRequest message) => message.SpecCase == V1.SubmitJobRequest.SpecOneofCase.None
        ? throw TileEngineException.Invalid("a job is an ingest, a mosaic, an export, a compact or a verify")
        : new()
        {
            KeepUploads = message.KeepUploads,
            Ingest = message.Ingest is { } ingest
                ? new IngestRequest(ingest.Image, [.. ingest.Scenes?.Inputs ?? []])
                {
                    Options = ToOptions(ingest.Scenes ?? new()),
                    Op = ingest.Op.To<CompositeOp>(),
                    ExpectedVersion = ingest.ExpectedVersion,
                }
                : null,
            Mosaic = message.Mosaic is { } mosaic ? ToRequest(mosaic) : null,
            Export = message.Export is { } export ? ToRequest(export) : null,
            Compact = message.Compact is { } compact
                ? new(compact.Image.OrNull(), compact.KeepVersions, ToTime(compact.KeepFor), compact.DryRun)
                : null,
            Verify = message.Verify is { } verify ? new(verify.Image.OrNull()) : null,
        };

    public static V1.SubmitJobRequest ToMessage(this JobSpec spec) => spec switch
    {
        { Ingest: { } ingest } => new()
        {
            Ingest = new()
            {
                Image = ingest.Image,
                Scenes = ToMessage(ingest.Inputs, ingest.Options),
                Op = ingest.Op.To<V1.CompositeOp>(),
                ExpectedVersion = ingest.ExpectedVersion,
            },
        },
        { Mosaic: { } mosaic } => new() { Mosaic = ToMessage(mosaic) },
        { Export: { } export } => new() { Export = ToMessage(export) },
        { Compact: { } compact } => new()
        {
            Compact = new()
            {
                Image = compact.Image ?? "",
                KeepVersions = compact.KeepVersions,
                KeepFor = compact.KeepFor?.ToDuration(),
                DryRun = compact.DryRun,
            },
        },
        _ => new() { Verify = new() { Image = spec.Image } },
    };

    private static TimeSpan? ToTime(Duration? time) =>
        time is null ? null : TimeSpan.FromSeconds(Math.Clamp(time.Seconds + (time.Nanos / 1e9), -1, 1e10));

    private static SceneOptions ToOptions(V1.Scenes scenes) => new()
    {
        At = scenes.At is { } at ? new Corner(at.X, at.Y) : null,
        Level = scenes.Level,
        NoData = scenes.Nodata,
        IgnoreAlpha = scenes.IgnoreAlpha,
        Page = scenes.Page,
        Resampling = scenes.Resampling.To<Resampling>(),
        Stack = scenes.Stack,
        Basis = scenes.Basis.As<Basis>(),
        Crs = scenes.Crs.OrNull(),
    };

    private static V1.Scenes ToMessage(IEnumerable<string> inputs, SceneOptions options) => new()
    {
        Inputs = { inputs },
        At = options.At is { } at ? new V1.Corner { X = at.X, Y = at.Y } : null,
        Level = options.Level,
        Nodata = options.NoData,
        IgnoreAlpha = options.IgnoreAlpha,
        Page = options.Page,
        Resampling = options.Resampling.To<V1.Resampling>(),
        Stack = options.Stack,
        Basis = options.Basis.To<V1.Basis>(),
        Crs = options.Crs ?? "",
    };

    private static MosaicRequest ToRequest(V1.MosaicSpec mosaic) => new(mosaic.Image, [.. mosaic.Scenes?.Inputs ?? []])
    {
        Options = ToOptions(mosaic.Scenes ?? new()),
        Blending = new BlendOptions
        {
            Blend = mosaic.Blend.As<BlendMethod>(),
            Seams = mosaic.Seams.To<SeamMethod>(),
            Balance = mosaic.Balance,
            Reference = mosaic.Reference.OrNull(),
            Wrap = mosaic.Wrap,
            Depth = mosaic.Depth,
            Mask = mosaic.Mask.OrNull(),
            Grain = mosaic.Grain.Aggregate(Grain.None, (all, one) => all | one.To<Grain>()),
        },
        Labels = mosaic.Labels.OrNull(),
        ExpectedVersion = mosaic.ExpectedVersion,
    };

    private static V1.MosaicSpec ToMessage(MosaicRequest mosaic) => new()
    {
        Image = mosaic.Image,
        Scenes = ToMessage(mosaic.Inputs, mosaic.Options),
        Blend = mosaic.Blending.Blend.To<V1.Blend>(),
        Seams = mosaic.Blending.Seams.To<V1.Seams>(),
        Balance = mosaic.Blending.Balance,
        Reference = mosaic.Blending.Reference ?? "",
        Wrap = mosaic.Blending.Wrap,
        Depth = mosaic.Blending.Depth,
        Mask = mosaic.Blending.Mask ?? "",
        Grain = { Orientations.Where(one => mosaic.Blending.Grain.HasFlag(one)).Select(one => one.To<V1.Grain>()) },
        Labels = mosaic.Labels ?? "",
        ExpectedVersion = mosaic.ExpectedVersion,
    };

    private static ExportRequest ToRequest(V1.ExportSpec export) => new(export.Image, export.Output)
    {
        Version = export.Version == 0 ? null : export.Version,
        Level = export.Level,
        Region = export.Region?.ToRect(),
        Format = export.Format.As<ExportFormat>(),
        TileFormat = export.TileFormat.As<PictureFormat>(),
        Quality = export.Quality == 0 ? ImageEncoder.DefaultQuality : export.Quality,
        Compression = export.Compression.To<TiffCompression>(),
        Alpha = export.Alpha switch { null => AlphaChoice.Auto, true => AlphaChoice.Always, false => AlphaChoice.Never },
        Display = export.Display?.ToOptions(),
        Smooth = export.Smooth,
        DetailMap = export.DetailMap,
        Zooms = export.Zooms is { } zooms ? new ZoomRange(zooms.Min, zooms.Max) : null,
    };

    private static V1.ExportSpec ToMessage(ExportRequest export) => new()
    {
        Image = export.Image,
        Output = export.Output,
        Version = export.Version.Named(),
        Level = export.Level,
        Region = export.Region?.ToMessage(),
        Format = export.Format.To<V1.ExportFormat>(),
        TileFormat = export.TileFormat.To<V1.Encoding>(),
        Quality = export.Quality,
        Compression = export.Compression.To<V1.Compression>(),
        Alpha = export.Alpha == AlphaChoice.Auto ? null : export.Alpha == AlphaChoice.Always,
        Display = export.Display?.ToMessage(),
        Smooth = export.Smooth,
        DetailMap = export.DetailMap,
        Zooms = export.Zooms is { } zooms ? new V1.Zooms { Min = zooms.Min, Max = zooms.Max } : null,
    };
}
