using TileEngine.Mosaic.Layers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>One layer's pixels in a patchwork's window. Coordinates are the window's.</summary>
internal sealed class Piece
{
    private readonly Patchwork owner;
    private Raster? pixels;
    private bool isLoaded;

    public Piece(Patchwork owner, PlacedLayer placement)
    {
        (this.owner, Placement, Area) = (owner, placement, placement.Area.Intersect(owner.Window));
        (Left, Top) = ((int)(Area.X - owner.Window.X), (int)(Area.Y - owner.Window.Y));
    }

    public PlacedLayer Placement { get; }

    /// <summary>In the image's coordinates.</summary>
    public PixelRect Area { get; }

    public int Left { get; }

    public int Top { get; }

    public bool IsBackdrop => Placement.Layer.IsBackdrop;

    /// <summary>Null if nothing is covered. Valid until another piece's pixels are asked for.</summary>
    public Raster? Pixels
    {
        get
        {
            if (!isLoaded)
            {
                owner.MakeRoomFor(this);
                (pixels, isLoaded) = (Placement.Read(Area), true);
            }

            return pixels;
        }
    }

    public bool Covers(int x, int y) =>
        (uint)(x - Left) < Area.Width && (uint)(y - Top) < Area.Height && Pixels?.CoverageAt(x - Left, y - Top) > 0;

    /// <summary>The balanced value of a covered pixel, or NaN in a gap or under a flagged cloud.</summary>
    public double ValueAt(int x, int y, int band) =>
        Pixels!.HasDataAt(x - Left, y - Top, band) && Pixels.CoverageAt(x - Left, y - Top) > FlaggedScene.Share
            ? Placement.Exposure.Apply(Pixels.SampleAt(x - Left, y - Top, band), band)
            : double.NaN;

    /// <summary>The whole window, zero where the layer is not.</summary>
    public Field ReadCoverage()
    {
        var field = Field.Filled((int)owner.Window.Width, (int)owner.Window.Height);
        for (int y = 0; Pixels is { } source && y < source.Height; y++)
        {
            var row = field.Row(Top + y).Slice(Left, source.Width);
            var ranks = source.RanksInRow(y, row);
            if (ranks.IsEmpty)
            {
                row.Fill(1);
            }
            else
            {
                ranks.CopyTo(row);
            }
        }

        return field;
    }

    /// <summary>One balanced band of the whole window. Only covered pixels mean anything, and they may be NaN.</summary>
    public Field ReadBand(int band)
    {
        var field = Field.Filled((int)owner.Window.Width, (int)owner.Window.Height);
        if (Pixels is not { } source)
        {
            return field;
        }

        using var line = new Field(source.Width * source.Bands, 1);
        var samples = line.Values;
        var (curve, bands) = (Placement.Exposure.Curves[band], source.Bands);
        for (int y = 0; y < source.Height; y++)
        {
            SampleRows.ToFloats(source.Row(y), source.Type, samples);
            BandGaps.Fill(source.GapsInRow(y), samples, float.NaN);
            var row = field.Row(Top + y).Slice(Left, source.Width);
            for (int x = 0; x < row.Length; x++)
            {
                row[x] = samples[(x * bands) + band];
            }

            curve.Apply(row);
        }

        return field;
    }

    public void Unload()
    {
        pixels?.Dispose();
        (pixels, isLoaded) = (null, false);
    }
}
