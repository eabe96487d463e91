using System.Globalization;
using TileEngine.Formats;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Opening;

namespace TileEngine.Imaging.Scenes;

/// <summary>Opens the files of one plan, and closes them all when it is disposed of.</summary>
internal sealed class SceneOpener(JobContext context) : IDisposable
{
    private readonly HeaderReader headers = new(context);
    private readonly HashSet<string> warned = [];
    private readonly Dictionary<ReadOptions, ReadOptions> readings = [];

    private RasterFiles Files => headers.Files;

    /// <summary>Gives a file's header and its georeference, and tells their warnings.</summary>
    public SceneFile Open(SceneInput input, ReadOptions options)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        var file = RequestFor(input, options);
        var header = headers.HeaderOf(file);
        header.Warnings.Where(warned.Add).ToList().ForEach(context.Warn);
        return new SceneFile(header.Info, header.Geo)
        {
            Input = input,
            Options = Shared(file.Options with { IgnoreOrientation = header.Geo.Transform is not null }),
            Info = Described(header.Info, input.Bands),
            Header = header,
        };
    }

    /// <summary>Reads headers side by side, ahead of their opening.</summary>
    public void Expect(IEnumerable<(SceneInput Input, ReadOptions Options)> files) =>
        headers.ReadAll(files.Select(file => RequestFor(file.Input, file.Options)));

    /// <summary>The location of the cloud mask of a scene with these files.</summary>
    public string FindMask(MaskFinder masks, IReadOnlyList<string> files) =>
        headers.FactsFor(files[0])?.Get($"mask {masks.Method} {string.Join('\n', files)}", () => masks.Find(files, this))
        ?? masks.Find(files, this);

    public bool Exists(string address)
    {
        try
        {
            return Files.Remote.Open(address).Length > 0;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.NotFound)
        {
            return false;
        }
    }

    /// <summary>Changes when a file is replaced. It reads none of it.</summary>
    public string VersionOf(string location) => Addresses.IsAddress(location)
        ? Files.Remote.Open(location).Version
        : File.GetLastWriteTimeUtc(location).Ticks.ToString(CultureInfo.InvariantCulture);

    /// <summary>The part of an open file that lies in a rectangle of its level.</summary>
    public FileScene Place(SceneFile file, Placement placement, PixelRect kept, Resampling resampling, bool trimsCollar)
    {
        bool isPart = Addresses.IsAddress(file.Input.Location) && !kept.Contains(placement.Area);

        // A warp's or a trimmer's windows overlap, so it reads some pixels twice.
        bool trims = trimsCollar && CollarTrimmer.IsNeededFor(file.Info);
        var options = trims || placement.Map is not null ? Shared(file.Options with { SinglePass = false }) : file.Options;
        var reader = headers.ReaderOf(new(file.Input.Location, options), file.Header!, isPart ? WindowOf(kept, placement) : null);
        return new FileScene(trims ? new CollarTrimmer(reader) : reader, placement, resampling, kept);
    }

    public void Dispose() => headers.Dispose();

    private static FileRequest RequestFor(SceneInput input, ReadOptions options) =>
        new(input.Location, (options.NoData, input.NoData) is (null, { } own) ? options with { NoData = own } : options);

    /// <summary>Roughly, the file's pixels that a rectangle of its level is made from.</summary>
    private static PixelRect WindowOf(PixelRect kept, Placement placement)
    {
        const int Margin = 2;
        if (placement.Map is not { } map)
        {
            return kept.Offset(-placement.Area.X, -placement.Area.Y);
        }

        double[] x = [kept.X, kept.Right, kept.X, kept.Right], y = [kept.Y, kept.Y, kept.Bottom, kept.Bottom];
        map.ToFile(x, y);
        var box = x.Zip(y).Aggregate(Box.Empty, (all, point) => all.With(point.First, point.Second)).Intersect(placement.Limits);
        return box.IsEmpty
            ? default
            : PixelRect.FromEdges((long)box.MinX, (long)box.MinY, (long)box.MaxX + 1, (long)box.MaxY + 1).Inflate(Margin);
    }

    private static BandInfo Overridden(BandInfo own, BandInfo given) => own.WithScaling(given.Scale, given.Offset) with
    {
        Name = given.Name ?? own.Name,
        Role = given.Role ?? own.Role,
        Unit = given.Unit ?? own.Unit,
    };

    private ReadOptions Shared(ReadOptions options) => readings.TryAdd(options, options) ? options : readings[options];

    private RasterInfo Described(RasterInfo info, IReadOnlyList<BandInfo>? described)
    {
        // One entry speaks for all the bands, and one too many describes an alpha band.
        if (described is [var shared] && info.Bands > 1)
        {
            described = [.. Enumerable.Repeat(shared with { Name = null, Role = null }, info.Bands)];
        }

        if (described is not null && described.Count - info.Bands is not (0 or 1))
        {
            Files.Warn(info.Path, $"it has {info.Bands} bands, so what its catalogue says of {described.Count} is ignored");
            return info;
        }

        return described is null ? info : info with { BandInfos = [.. info.BandInfos.Zip(described, Overridden)] };
    }
}
