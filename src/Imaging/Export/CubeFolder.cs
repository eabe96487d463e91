using TileEngine.Canvas;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Spheres;

namespace TileEngine.Imaging.Export;

/// <summary>Writes the tiled faces of a cube, a folder for each level, with Pannellum's configuration beside them.</summary>
internal static class CubeFolder
{
    private const double TilesMax = 1e9;

    public static ExportResult Write(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output));
        PendingOutput.CheckReplaceable(folder, Path.Combine(folder, PannellumConfig.FileName));
        var cube = new CubeTiles(image);
        var levels = Enumerable.Range(1, cube.LevelsFor((int)(request.Level ?? 0))).ToList();
        double total = CubeFace.All.Count * levels.Sum(level => CubeTiles.TileRange(level).Area);
        if (total > TilesMax)
        {
            throw TileEngineException.Limit(
                $"the cube has {total:0} tiles, past the limit of {TilesMax:0}; choose a coarser --level");
        }

        var style = new DisplayStyle(image, request.Display, request.Expression);
        var format = request.TileFormat ?? cube.UsualFormat;
        var colours = PictureColours.OfTiles(style.Profile, format);
        using var pending = new PendingOutput(folder);
        levels.ForEach(level => Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{level}")));
        long done = 0, bytes = 0;
        var tiles =
            from level in levels
            from face in CubeFace.All
            from place in TilePyramid.ZOrder(CubeTiles.TileRange(level))
            select new CubeTile(level, face, place.X, place.Y);
        Workers.ForEach(tiles, context.Memory.ThreadsFor(CubeTiles.DrawingBytes), tile =>
        {
            var source = cube.Source(tile, style, settings, request.Resampling);
            using var pixels = source.Read(source.Area);
            byte[] file = ImageEncoder.Encode(colours.Applied(pixels), format, request.Quality, colours.Profile);
            File.WriteAllBytes(Path.Combine(pending.Temporary, $"{tile.Level}", $"{tile.Name}.{format.Extension()}"), file);
            Interlocked.Add(ref bytes, file.Length);
            context.Report(new JobProgress("writing", Interlocked.Increment(ref done) / total));
        }, context.Cancellation);

        string config = PannellumConfig.Of(cube, levels.Count, format.Extension());
        File.WriteAllText(Path.Combine(pending.Temporary, PannellumConfig.FileName), config);
        pending.CommitFolder();
        long side = cube.TileSide * CubeTiles.TileRange(levels.Count).Width;
        string shown = style.IsPassThrough ? "" : $"{style.Description}, ";
        string summary = $"cube faces of {side} x {side} pixels, {shown}{done} {format.Extension()} tiles";
        return new ExportResult(request.Output, image.Version, bytes, summary);
    }
}
