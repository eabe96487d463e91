using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>Which pages of a file with several are layers.</summary>
internal enum LayerChoice
{
    All,
    First,
    Last,
    Largest,
}

/// <summary>Files as a stitcher means them: each page is a layer, at its position or else at (0, 0), and on no map.</summary>
/// <param name="Paths">Names, never patterns.</param>
/// <param name="Choice">Among each file's pages.</param>
/// <param name="Frame">A rectangle that the picture takes in besides its layers, in the frame of their positions.</param>
internal sealed record StitcherLayers(IReadOnlyList<string> Paths, LayerChoice Choice = default, PixelRect Frame = default)
{
    public static PixelRect AreaOf(SceneFile layer) =>
        layer.Pixels.Offset(layer.Info.Position!.Value.X, layer.Info.Position.Value.Y);

    public static ReadOptions ReadingOf(int page) => new() { Page = page, IsPageChosen = true, SinglePass = true };

    public List<SceneFile> Open(string path, SceneOpener opener)
    {
        List<SceneFile> pages = [Page(0)];
        pages.AddRange(Enumerable.Range(1, Choice == LayerChoice.First ? 0 : pages[0].Info.Pages - 1).Select(Page));
        return Choice switch
        {
            LayerChoice.Last => [pages[^1]],
            LayerChoice.Largest => [pages.MaxBy(page => page.Pixels.Area)!],
            _ => pages,
        };

        SceneFile Page(int page)
        {
            var file = opener.Open(new SceneInput(path), ReadingOf(page));
            var info = file.Info with { Position = file.Info.Position ?? (0, 0) };
            return file with { Geo = new FileGeoreference(null, null, false), Info = info };
        }
    }
}
