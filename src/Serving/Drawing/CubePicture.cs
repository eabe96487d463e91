using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Spheres;

namespace TileEngine.Serving.Drawing;

/// <summary>A tile of a face of the cube around a sphere.</summary>
internal sealed record CubePicture(ServedImage Image, PictureFormat Format, DrawOptions DrawOptions, CubeTile Tile)
    : Picture(Image, Format, DrawOptions)
{
    public override double Pixels => Image.Cube.TileSide * Image.Cube.TileSide;

    public override long DrawingBytes => base.DrawingBytes + CubeTiles.DrawingBytes;

    public override UInt128 Key => KeyOf('C', Tile.Level, Tile.Face.Letter, Tile.X, Tile.Y);

    protected override PixelSource Draw(DisplayStyle style, ReadSettings settings) =>
        Image.Cube.Source(Tile, style, settings, DrawOptions.Resampling);
}
