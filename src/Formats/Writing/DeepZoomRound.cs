using System.Runtime.InteropServices;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Writing;

/// <summary>
/// The tasks that write some levels of a Deep Zoom pyramid. Each halves a square of tiles until one is left, and leaves that
/// one's pixels in a file for the next round. The last round is one task, which goes on to the top.
/// </summary>
internal sealed class DeepZoomRound
{
    private const int LastRoundTilesMax = 4;

    private readonly PixelSource source;
    private readonly PictureOptions options;
    private readonly string folder;
    private readonly TileSquares squares;

    /// <summary>How often the source has been halved before this round, and how many levels the pyramid has.</summary>
    private readonly int firstLevel, levels;

    /// <param name="source">The full-size pixels.</param>
    /// <param name="options">Those of the tiles.</param>
    /// <param name="folder">Has a folder for each level, and <see cref="PassedOnFolder"/>.</param>
    /// <param name="number">The round, from 0.</param>
    public DeepZoomRound(PixelSource source, PictureOptions options, string folder, int number)
    {
        (this.source, this.options, this.folder) = (source, options, folder);
        levels = LevelsOf(source);
        for (int round = 0; round < number; round++)
        {
            firstLevel += Depth();
        }

        IsLast = Size.Tiles().Area <= LastRoundTilesMax;
        squares = new TileSquares(Size.Tiles(), IsLast ? LastRoundTilesMax / 2 : Depth());

        int Depth() => Math.Max(1, TileSquares.DepthFor(Size.Tiles()));
    }

    public bool IsLast { get; }

    public TaskSet Tasks => new("export", squares.Count, TilePyramid.BytesPerThread(source), WriteSquare);

    private PixelRect Size => (source.Area with { X = 0, Y = 0 }).Coarser(firstLevel);

    public static int LevelsOf(PixelSource source) => new TilePyramid(source, topSide: 1).Levels;

    public static string PassedOnFolder(string folder) => Path.Combine(folder, "halved");

    private byte[] WriteSquare(int number, byte[] input, CancellationToken cancellation)
    {
        var square = squares[number];
        var area = square.Coarser(-8).Intersect(Size);
        var part = firstLevel == 0
            ? source with { Area = area.Offset(source.Area.X, source.Area.Y) }
            : source with { Area = area, Read = TakeOver };
        var files = new TileFiles();
        var pyramid = new TilePyramid(part, topSide: 1) { Levels = IsLast ? levels - firstLevel : squares.Depth + 1 };
        pyramid.BuildOnThisThread((above, x, y, pixels) =>
        {
            var (level, name) = (firstLevel + above, $"{(square.X >> above) + x}_{(square.Y >> above) + y}");
            if (!IsLast && above == squares.Depth)
            {
                byte[] raw = [.. pixels.Bytes, .. MemoryMarshal.AsBytes(pixels.Coverage)];
                TileFiles.Overwrite(Path.Combine(PassedOnFolder(folder), $"{level}_{name}"), raw);
                return;
            }

            using var file = ImageEncoder.EncodePooled(pixels, options.Format, options.Quality, options.IccProfile);
            files.Write(Path.Combine(folder, $"{levels - 1 - level}", $"{name}.{options.Format.Extension()}"), file.Written);
        }, cancellation);
        return files.ToResult();
    }

    private Raster TakeOver(PixelRect tile)
    {
        var pixels = new Raster((int)tile.Width, (int)tile.Height, source.Bands, source.Type);
        using var file = File.OpenRead(Path.Combine(PassedOnFolder(folder), $"{firstLevel}_{tile.Tiles().X}_{tile.Tiles().Y}"));
        file.ReadExactly(pixels.Bytes);
        file.ReadExactly(file.Position < file.Length ? MemoryMarshal.AsBytes(pixels.EnsureCoverage()) : []);
        return pixels;
    }
}
