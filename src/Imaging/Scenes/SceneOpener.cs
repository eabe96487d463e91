using TileEngine.Formats;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>Opens the files of one plan, and closes them all when it is disposed of.</summary>
internal sealed class SceneOpener(JobContext context) : IDisposable
{
    private readonly RasterFiles files = new(context);
    private readonly List<IRasterReader> readers = [];

    /// <summary>Reads a file's header and its georeference.</summary>
    public SceneFile Open(SceneInput input, ReadOptions options)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        options = options with { NoData = options.NoData ?? input.NoData };
        var reader = Reader(input.Location, options);
        var geo = FileGeoreference.Of(reader.Info, context);

        // A georeference describes the rows as they are stored.
        options = options with { IgnoreOrientation = geo.Transform is not null };
        reader = options.IgnoreOrientation && reader.Info.Orientation != 1 ? Reader(input.Location, options) : reader;
        return new SceneFile(reader, geo) { Input = input, Options = options, Info = Described(reader.Info, input.Bands) };
    }

    /// <summary>An open file on its level.</summary>
    public FileScene Place(SceneFile file, Placement placement, Resampling resampling, bool trimsCollar)
    {
        // A warp's or a trimmer's windows overlap, so it reads some pixels twice.
        bool trims = trimsCollar && CollarTrimmer.IsNeededFor(file.Info);
        bool rereads = file.Options.SinglePass && (trims || placement.Map is not null);
        var reader = rereads ? Reader(file.Input.Location, file.Options with { SinglePass = false }) : file.Reader;
        return new FileScene(trims ? new CollarTrimmer(reader) : reader, placement, resampling);
    }

    public void Dispose()
    {
        readers.ForEach(reader => reader.Dispose());
        files.Dispose();
    }

    private static RasterInfo Described(RasterInfo info, IReadOnlyList<BandInfo>? described)
    {
        if (described is null)
        {
            return info;
        }

        // A catalogue may also describe an alpha band, which comes last.
        var bands = info.BandInfos.Select((own, band) => band < described.Count ? Overridden(own, described[band]) : own);
        return info with { BandInfos = [.. bands] };

        static BandInfo Overridden(BandInfo own, BandInfo given) => own.WithScaling(given.Scale, given.Offset) with
        {
            Name = given.Name ?? own.Name,
            Role = given.Role ?? own.Role,
            Unit = given.Unit ?? own.Unit,
        };
    }

    private IRasterReader Reader(string location, ReadOptions options)
    {
        var reader = files.Open(location, options);
        lock (readers)
        {
            readers.Add(reader);
        }

        return reader;
    }
}
