using System.Globalization;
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

    /// <summary>Fetches the headers of remote files side by side, ahead of their opening.</summary>
    public void Expect(IEnumerable<string> locations)
    {
        if (locations.Where(Addresses.IsAddress).ToList() is { Count: > 1 } addresses)
        {
            files.Remote.OpenAll(addresses);
        }
    }

    public bool Exists(string address)
    {
        try
        {
            return files.Remote.Open(address).Length > 0;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.NotFound)
        {
            return false;
        }
    }

    /// <summary>Changes when a file is replaced. It reads none of it.</summary>
    public string VersionOf(string location) => Addresses.IsAddress(location)
        ? files.Remote.Open(location).Version
        : File.GetLastWriteTimeUtc(location).Ticks.ToString(CultureInfo.InvariantCulture);

    /// <summary>The part of an open file that lies in a rectangle of its level.</summary>
    public FileScene Place(SceneFile file, Placement placement, PixelRect kept, Resampling resampling, bool trimsCollar)
    {
        if (Addresses.IsAddress(file.Input.Location) && !kept.Contains(placement.Area))
        {
            files.Remote.Open(file.Input.Location).Window = WindowOf(kept, placement);
        }

        // A warp's or a trimmer's windows overlap, so it reads some pixels twice.
        bool trims = trimsCollar && CollarTrimmer.IsNeededFor(file.Info);
        bool rereads = file.Options.SinglePass && (trims || placement.Map is not null);
        var reader = rereads ? Reader(file.Input.Location, file.Options with { SinglePass = false }) : file.Reader;
        return new FileScene(trims ? new CollarTrimmer(reader) : reader, placement, resampling, kept);
    }

    public void Dispose()
    {
        readers.ForEach(reader => reader.Dispose());
        files.Dispose();
    }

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

    private RasterInfo Described(RasterInfo info, IReadOnlyList<BandInfo>? described)
    {
        // One entry speaks for all the bands, and one too many describes an alpha band.
        if (described is [var shared] && info.Bands > 1)
        {
            described = [.. Enumerable.Repeat(shared with { Name = null, Role = null }, info.Bands)];
        }

        if (described is not null && described.Count - info.Bands is not (0 or 1))
        {
            files.Warn(info.Path, $"it has {info.Bands} bands, so what its catalogue says of {described.Count} is ignored");
            return info;
        }

        return described is null ? info : info with { BandInfos = [.. info.BandInfos.Zip(described, Overridden)] };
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
