namespace TileEngine.Imaging.Bands;

/// <summary>How one of an image's bands is made from a scene: source × gain + offset.</summary>
/// <param name="Source">The scene's band, from 0.</param>
/// <param name="Gain">Brings its scale and unit to the image's.</param>
/// <param name="Offset">In the image's samples.</param>
internal readonly record struct BandMap(int Source, double Gain = 1, double Offset = 0)
{
    public bool KeepsValues => Gain == 1 && Offset == 0;
}
