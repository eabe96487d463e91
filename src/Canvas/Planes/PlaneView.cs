namespace TileEngine.Canvas.Planes;

/// <summary>A plane's samples as doubles, for a scalar loop. Unlike <see cref="Plane.As"/> it spells no constant out.</summary>
internal readonly struct PlaneView(Plane plane)
{
    private readonly double[] values = plane.IsConstant ? [plane.Value] : plane.As<double>(plane.Length);
    private readonly int mask = plane.IsConstant ? 0 : -1;

    public double this[int index] => values[index & mask];

    public static implicit operator PlaneView(Plane plane) => new(plane);
}
