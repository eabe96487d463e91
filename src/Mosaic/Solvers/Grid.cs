using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>Cells that start as zero. A row has one spare value at each end, so cell x is at index x + 1.</summary>
internal sealed class Grid(int width, int height) : IDisposable
{
    private readonly Field cells = Field.Filled(width + 2, height);

    public int Width => width;

    public int Height => height;

    /// <summary>Row after row, with the spare values.</summary>
    public Span<float> Values => cells.Values;

    /// <summary>Sets a row's spare values to the cells at its other end.</summary>
    public static void CloseRing(Span<float> row) => (row[0], row[^1]) = (row[^2], row[1]);

    public Span<float> Row(int y) => cells.Row(y);

    /// <summary>A row without its spare values.</summary>
    public Span<float> Cells(int y) => cells.Row(y)[1..^1];

    public void Dispose() => cells.Dispose();
}

/// <summary>Makes grids that are given back together.</summary>
internal sealed class Grids : IDisposable
{
    private readonly List<Grid> made = [];

    public Grid Make(int width, int height)
    {
        made.Add(new Grid(width, height));
        return made[^1];
    }

    public void Dispose() => made.ForEach(grid => grid.Dispose());
}
