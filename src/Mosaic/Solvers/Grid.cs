namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// Cells that are visited row by row, so that they need not be in memory. They start as zero. A row has one spare value
/// at each end, so cell x is at index x + 1. Three consecutive rows can be held at once. Not thread-safe.
/// </summary>
internal abstract class Grid(int width, int height)
{
    public int Width => width;

    public int Height => height;

    protected int Stride => width + 2;

    public abstract ReadOnlySpan<float> Read(int y);

    public abstract Span<float> Modify(int y);

    /// <summary>A row with any content, during a pass that sets every row from the top down.</summary>
    public abstract Span<float> Overwrite(int y);

    /// <summary>Sets a row's spare values to the cells at its other end.</summary>
    public static void CloseRing(Span<float> row) => (row[0], row[^1]) = (row[^2], row[1]);
}

internal sealed class MemoryGrid(int width, int height) : Grid(width, height)
{
    private readonly float[] cells = new float[checked((width + 2) * height)];

    public override ReadOnlySpan<float> Read(int y) => Modify(y);

    public override Span<float> Modify(int y) => cells.AsSpan(y * Stride, Stride);

    public override Span<float> Overwrite(int y) => Modify(y);
}
