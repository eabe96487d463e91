using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Coats;

/// <summary>Something that lies over a tile's pixels, and changes them as they are read.</summary>
internal interface ICoat
{
    /// <summary>The node whose first page holds it, so that it need not be written again. Null for a new one.</summary>
    TileAddress? Origin { get; }

    /// <summary>Whether nothing that lies under it shows in a tile.</summary>
    bool Hides(TileAddress tile);

    /// <summary>Changes the pixels of a window, which lies within one tile of a level.</summary>
    PixelPlanes ApplyTo(PixelPlanes pixels, Pyramid image, int level, PixelRect window);
}
