using BitMiracle.LibTiff.Classic;
using LibTiff = BitMiracle.LibTiff.Classic.Tiff;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>
/// LibTiff.NET, which decodes the rare codecs. It often only warns of bad data and goes on, so warnings count as failures.
/// </summary>
internal sealed class LibTiffSession : IDisposable
{
    [ThreadStatic]
    private static bool complained;

    static LibTiffSession() => LibTiff.SetErrorHandler(new Listener());

    public LibTiffSession(Stream file, long directory)
    {
        LibTiff? tiff = null;

        // Complaints about tags do not count. The mode reads the header alone.
        Try(() => (tiff = LibTiff.ClientOpen("input", "rh", file, new TiffStream())) is not null &&
            tiff.SetSubDirectory(directory), strict: false);
        Tiff = tiff?.GetField(BitMiracle.LibTiff.Classic.TiffTag.IMAGEWIDTH) is not null
            ? tiff
            : throw new InvalidDataException("the TIFF's tags are corrupt");
    }

    public LibTiff Tiff { get; }

    /// <summary>Runs a call into the library, and says whether it went well.</summary>
    public static bool Try(Func<bool> call, bool strict = true)
    {
        complained = false;
        try
        {
            return call() && !(strict && complained);
        }
        catch (Exception error) when (error is not TileEngineException)
        {
            // A port from C meets bad data with whatever exception the runtime raises.
            return false;
        }
    }

    public void Dispose() => Tiff.Dispose();

    private sealed class Listener : TiffErrorHandler
    {
        public override void ErrorHandler(LibTiff tif, string method, string format, params object[] args) => complained = true;

        public override void WarningHandler(LibTiff tif, string method, string format, params object[] args) =>
            complained |= method?.StartsWith("OJPEG", StringComparison.Ordinal) != true;
    }
}
