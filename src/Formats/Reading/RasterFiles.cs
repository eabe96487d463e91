using TileEngine.Formats.Colour;
using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Formats.Reading;

/// <summary>The input files of one job. They share one cache of decoded blocks, one scratch file and a few handles.</summary>
internal sealed class RasterFiles(JobContext context) : IDisposable
{
    private readonly HandlePool handles = new();
    private readonly HashSet<string> warnings = [];
    private byte[]? lastProfile;
    private Tuple<byte[], ColourTransform?>? lastPrinting;
    private RemoteFiles? remote;

    public JobContext Context => context;

    public BlockCache Cache { get; } = new(context);

    /// <summary>Made for the first address, so that a job of local files loads nothing of HTTP.</summary>
    public RemoteFiles Remote => LazyInitializer.EnsureInitialized(ref remote, () => new RemoteFiles(context));

    /// <summary>Reads a file's header. The format is told by the content, whatever the name.</summary>
    public IRasterReader Open(string path, ReadOptions options)
    {
        try
        {
            var request = new OpenRequest(this, OpenFile(path), options);
            var image = AuxiliaryFile.Apply(request, FileKinds.Open(request));
            return new RasterReader(request.Path, image with { IccProfile = Share(image.IccProfile) }, options, this);
        }
        catch (InvalidDataException error)
        {
            throw TileEngineException.BadFile(Addresses.Shown(path), error.Message, error);
        }
    }

    public InputFile OpenFile(string path)
    {
        context.CheckInputPath?.Invoke(path);
        return Addresses.IsAddress(path) ? new InputFile(Remote.Open(path), handles) : new InputFile(path, handles);
    }

    /// <summary>From a file's inks to sRGB; null if it has no profile, or one that cannot be used.</summary>
    public ColourTransform? Printing(string path, byte[]? profile)
    {
        if (profile is null)
        {
            return null;
        }

        var known = lastPrinting;
        if (known?.Item1 != profile)
        {
            var inks = IccProfile.Parse(profile);
            var transform = inks?.Channels == 4 ? ColourTransform.Between(inks, IccProfile.Srgb, SampleType.UInt8) : null;
            lastPrinting = known = new(profile, transform);
        }

        if (known.Item2 is null)
        {
            Warn(path, "its colour profile does not describe its inks, so their colours are only approximate");
        }

        return known.Item2;
    }

    /// <summary>Warns once, however often the file is opened.</summary>
    public void Warn(string path, string warning)
    {
        string line = $"{path}: {warning}";
        lock (warnings)
        {
            if (warnings.Add(line))
            {
                context.Warn(line);
            }
        }
    }

    public void Dispose()
    {
        Cache.Dispose();
        handles.Dispose();
        Interlocked.Exchange(ref remote, null)?.Dispose();
    }

    /// <summary>A thousand photographs from one camera need one copy of its profile.</summary>
    private byte[]? Share(byte[]? profile)
    {
        byte[]? last = lastProfile;
        return profile is not { Length: > 0 } ? null : profile.AsSpan().SequenceEqual(last) ? last : lastProfile = profile;
    }
}

/// <summary>What a format needs in order to open one file.</summary>
internal sealed record OpenRequest(RasterFiles Files, InputFile File, ReadOptions Options)
{
    public string Path => File.Path;

    public void Warn(string warning) => Files.Warn(Path, warning);

    public IPixelSource Cached(BlockDecoder decoder) => new BlockedPixels(decoder, Files.Cache, Options.SinglePass);

    public void CheckPage(int pages)
    {
        if (Options.Page < 0 || Options.Page >= pages)
        {
            throw TileEngineException.BadFile(Path, $"there is no page {Options.Page}; the file has {pages}, counted from 0");
        }
    }
}
