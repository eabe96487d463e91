using System.Runtime.CompilerServices;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Predicts a number from those to its west, north and north-west. The arithmetic wraps, so it is reversible whatever they are.
/// </summary>
/// <param name="Quarters">
/// The weight of west and of north: 2 is their mean, for noise, and 4 the plane through all three, for smooth ground.
/// With 0 the prediction is west alone, for runs.
/// </param>
internal readonly record struct SamplePredictor(int Quarters)
{
    public const int QuartersMax = 4;

    public static IReadOnlyList<SamplePredictor> All { get; } = [new(0), new(2), new(3), new(4)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Fold(long error) => (ulong)((error << 1) ^ (error >> 63));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Unfold(ulong code) => (long)(code >> 1) ^ -(long)(code & 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Predict(long west, long north, long northWest) =>
        Quarters == 0 ? west : northWest + ((Quarters * (west - northWest + (north - northWest))) >> 2);
}
