using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Layers;

/// <summary>
/// A scene with its cloud mask. A flagged pixel ranks as barely covered, so it shows only where no scene is clear, and has no
/// say in a balance.
/// </summary>
internal sealed class FlaggedScene(IScene scene, IScene flags) : IScene
{
    /// <summary>A power of two, which can be undone exactly, and far below any coverage that a file can hold.</summary>
    public const float Share = 1f / (1L << 40);

    public string Name => scene.Name;

    public int Level => scene.Level;

    public PixelRect Area => scene.Area;

    /// <summary>One scene of a plan, with its mask if it has one.</summary>
    public static IScene Of(ScenePlan plan, int index) =>
        plan.Clouds[index] is { } mask ? new FlaggedScene(plan.Scenes[index], mask) : plan.Scenes[index];

    /// <summary>Gives flagged pixels their own coverage back.</summary>
    public static void Restore(Span<float> coverage)
    {
        for (int i = 0; i < coverage.Length; i++)
        {
            coverage[i] = coverage[i] <= Share ? coverage[i] / Share : coverage[i];
        }
    }

    public Raster? Read(PixelRect area)
    {
        var pixels = scene.Read(area);
        using var mask = pixels is null ? null : flags.Read(area);
        if (mask is not null)
        {
            Span<float> coverage = pixels!.EnsureCoverage();
            Span<byte> isFlagged = mask.Bytes;
            for (int i = 0; i < coverage.Length; i++)
            {
                coverage[i] *= isFlagged[i] == 0 ? 1 : Share;
            }
        }

        return pixels;
    }
}
