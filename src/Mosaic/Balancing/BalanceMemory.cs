using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Balancing;

/// <summary>The unknowns of one band of one scene, from which its tone curve follows.</summary>
/// <param name="Brightness">The logarithm of its plain gain.</param>
/// <param name="Contrast">What a gain with an offset adds to that logarithm.</param>
/// <param name="Shift">What the overlaps add to its offset.</param>
internal readonly record struct Setting(double Brightness, double Contrast, double Shift);

/// <summary>An overlap as a scene remembers it. The scene is the overlap's later layer.</summary>
/// <param name="Other">The id of the earlier one, or <see cref="StoredPixels"/>.</param>
/// <param name="Evidence">What the fits rest on.</param>
/// <param name="Fits">One for each band.</param>
internal sealed record Link(int Other, Evidence Evidence, BandFit[] Fits)
{
    /// <summary>What the image showed when the scene was added, where that could not be taken from a scene.</summary>
    public const int StoredPixels = 0;
}

/// <summary>All that a later balance needs of a scene. It was measured on the files, so errors never compound.</summary>
internal sealed record BalanceMemory(LayerProfile Profile, Setting[] Settings, IReadOnlyList<Link> Links);

/// <summary>A scene of the image that has a say in a new balance.</summary>
/// <param name="Id">As links name it.</param>
/// <param name="Bounds">On level 0.</param>
/// <param name="Memory">From the balance that last changed it.</param>
/// <param name="IsHeld">True if it keeps its settings.</param>
/// <param name="IsReference">True if the others take its exposure.</param>
internal sealed record Remembered(int Id, PixelRect Bounds, BalanceMemory Memory, bool IsHeld, bool IsReference);

/// <summary>What a mosaic knows from the ones before it.</summary>
/// <param name="Ids">For each input. A negative one is not remembered afterwards.</param>
/// <param name="Scenes">Some are among the inputs, and the rest lie around them.</param>
internal sealed record BalanceHistory(IReadOnlyList<int> Ids, IReadOnlyList<Remembered> Scenes)
{
    public static BalanceHistory None(int inputs) => new([.. Enumerable.Range(1, inputs)], []);
}
