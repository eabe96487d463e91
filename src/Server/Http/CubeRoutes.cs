using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Spheres;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>The faces of a cube around a sphere, under the names that an export gives them.</summary>
internal sealed class CubeRoutes(PictureResponses responses)
{
    public async Task Config(HttpContext context, string name)
    {
        var (image, request) = (responses.Image(context, name), context.Request);
        int levels = image.Cube.LevelsFor(Parameters.Small("level", request.Parameter("level") ?? "0"));
        await responses.CheckDrawing(context, image);
        var format = request.Parameter("format") is { } asked ? Parameters.File("." + asked).Format : image.Cube.UsualFormat;

        // Pannellum puts the extension last, so that is the only place for a query.
        string ending = format.Extension() + request.HandedOn().ToUriComponent();
        string address = $"{responses.Root(context)}/images/{Uri.EscapeDataString(name)}/cube";
        await context.SendDocument("application/json", PannellumConfig.Of(image.Cube, levels, ending, address));
    }

    public Task Tile(HttpContext context, string name, string levelText, string file)
    {
        var (stem, format) = Parameters.File(file);
        var face = CubeFace.All.FirstOrDefault(one => stem.StartsWith(one.Letter));
        var (y, x) = face is not null && stem[1..].Split('_') is [var row, var column]
            ? (Parameters.Whole("the row", row), Parameters.Whole("the column", column))
            : throw TileEngineException.Invalid($"a cube's tile is named as f0_1 is, by face, row and column, not '{stem}'");
        var (image, level) = (responses.Image(context, name), Parameters.Small("the level", levelText));
        if (level is < 1 or > CubeTiles.LevelMax || Math.Min(x, y) < 0 || Math.Max(x, y) >= CubeTiles.TileRange(level).Width)
        {
            throw new TileOutOfRangeException($"'{name}' has no cube tile {level}/{stem}");
        }

        var tile = new CubeTile(level, face, x, y);
        return responses.Send(context, new CubePicture(image, format, context.Request.Drawing(), tile));
    }
}
