using TileEngine.Canvas;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Spheres;

namespace TileEngine.Imaging.Export;

/// <summary>Writes the tiled faces of a cube, a folder for each level, with Pannellum's configuration beside them.</summary>
internal sealed class CubeFolder
{
    private const double TilesMax = 1e9;

    private readonly ImageSnapshot image;
    private readonly ExportRequest request;
    private readonly ReadSettings settings;
    private readonly CubeTiles cube;
    private readonly List<int> levels;
    private readonly DisplayStyle style;
    private readonly PictureFormat format;

    public CubeFolder(ImageSnapshot image, ExportRequest request, ReadSettings settings)
    {
        (this.image, this.request, this.settings, cube) = (image, request, settings, new CubeTiles(image));
        levels = [.. Enumerable.Range(1, cube.LevelsFor((int)(request.Level ?? 0)))];
        double total = CubeFace.All.Count * levels.Sum(level => CubeTiles.TileRange(level).Area);
        if (total > TilesMax)
        {
            throw TileEngineException.Limit(
                $"the cube has {total:0} tiles, past the limit of {TilesMax:0}; choose a coarser --level");
        }

        (style, format) = (new DisplayStyle(image, request.Display, request.Expression), request.TileFormat ?? cube.UsualFormat);
    }

    public static ExportResult Write(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output));
        PendingOutput.CheckReplaceable(folder, Path.Combine(folder, PannellumConfig.FileName));
        return new CubeFolder(image, request, settings).WriteTo(folder, context);
    }

    private ExportResult WriteTo(string folder, JobContext context)
    {
        using var pending = new PendingOutput(folder);
        levels.ForEach(level => Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{level}")));
        var files = new TileFiles();
        files.AddAll(Tasks(pending.Temporary).Portable(request with { TileFormat = format }, pending.Temporary), context);
        string config = PannellumConfig.Of(cube, levels.Count, format.Extension());
        File.WriteAllText(Path.Combine(pending.Temporary, PannellumConfig.FileName), config);
        pending.CommitFolder();
        long side = cube.TileSide * CubeTiles.TileRange(levels.Count).Width;
        string shown = style.IsPassThrough ? "" : $"{style.Description}, ";
        string summary = $"cube faces of {side} x {side} pixels, {shown}{files.Tiles} {format.Extension()} tiles";
        return new ExportResult(request.Output, image.Version, files.Bytes, summary);
    }

    /// <summary>The tasks that write the tiles into a folder, which has one for each level.</summary>
    public TaskSet Tasks(string folder)
    {
        var colours = PictureColours.OfTiles(style.Profile, format);
        var faces = levels.SelectMany(level => CubeFace.All.Select(_ => CubeTiles.TileRange(level)));
        return LayeredTiles.Tasks(faces, CubeTiles.DrawingBytes, (layer, x, y, files) =>
        {
            var tile = new CubeTile(levels[layer / CubeFace.All.Count], CubeFace.All[layer % CubeFace.All.Count], x, y);
            var source = cube.Source(tile, style, settings, request.Resampling);
            using var pixels = source.Read(source.Area);
            using var file = ImageEncoder.EncodePooled(colours.Applied(pixels), format, request.Quality, colours.Profile);
            files.Write(Path.Combine(folder, $"{tile.Level}", $"{tile.Name}.{format.Extension()}"), file.Written);
        });
    }
}
