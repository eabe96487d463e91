using System.Numerics;
using TileEngine.Mosaic.Layers;
using TileEngine.Wavelet.Blending;
using Field = TileEngine.Wavelet.Blending.Field;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// The plain composite of a window: which layer each pixel comes from. That is the most opaque one there, and among
/// equals the last that claims it, so a pixel is covered exactly when some layer covers it.
/// </summary>
internal sealed class Patchwork : IDisposable
{
    public const int Hole = -1;

    /// <summary>With very many layers on one spot, pixels past this are dropped and read again when they are needed.</summary>
    private const long LoadedBytesMax = 24 << 20;
    private readonly Field labels;
    private readonly Queue<Piece> loaded = new();

    public Patchwork(LayerStack stack, IEnumerable<PlacedLayer> layers, PixelRect window)
    {
        (Stack, Window, Width, Height) = (stack, window, (int)window.Width, (int)window.Height);
        Pieces = [.. layers.Select(layer => new Piece(this, layer))];
        labels = new Field(Width, Height);
        Labels.Fill(Hole);
        Coverage = Field.Filled(Width, Height);
        for (int label = 0; label < Pieces.Length; label++)
        {
            Paint(label);
        }
    }

    public LayerStack Stack { get; }

    public PixelRect Window { get; }

    public int Width { get; }

    public int Height { get; }

    public Piece[] Pieces { get; }

    /// <summary>For each pixel an index into <see cref="Pieces"/>, or <see cref="Hole"/>.</summary>
    public Span<int> Labels => labels.Integers;

    /// <summary>As <see cref="BandGaps.RanksInRow"/> ranks it.</summary>
    public Field Coverage { get; }

    public Span<int> LabelRow(int y) => Labels.Slice(y * Width, Width);

    /// <summary>One balanced band of the composite; zero in holes.</summary>
    public Field ReadBand(int band)
    {
        var composite = Field.Filled(Width, Height);
        var all = Labels;
        for (int label = 0; label < Pieces.Length; label++)
        {
            using var own = all.Contains(label) ? Pieces[label].ReadBand(band) : null;
            for (int start = 0, end; own is not null && start < all.Length; start = end)
            {
                end = SampleRows.EndOfRun(all, start);
                if (all[start] == label)
                {
                    own.Values[start..end].CopyTo(composite.Values[start..]);
                }
            }
        }

        return composite;
    }

    public void MakeRoomFor(Piece piece)
    {
        long pieceBytes = (long)Width * Height * ((Stack.Inputs.Bands * Stack.Inputs.Type.Size()) + sizeof(float));
        while (loaded.Count >= Math.Max(3, LoadedBytesMax / pieceBytes))
        {
            loaded.Dequeue().Unload();
        }

        loaded.Enqueue(piece);
    }

    public void Dispose()
    {
        Array.ForEach(Pieces, piece => piece.Unload());
        Coverage.Dispose();
        labels.Dispose();
    }

    private void Paint(int label)
    {
        var piece = Pieces[label];
        bool isSolid = Stack.IsSolid(piece.Placement, piece.Area);
        var pixels = isSolid ? null : piece.Pixels;
        if (pixels is null && !isSolid)
        {
            return;
        }

        using Field ones = Field.Filled((int)piece.Area.Width, 1, 1), room = new(ones.Width, 1);
        using var claims = label == 0 ? null : Stack.Claims(piece.Placement, piece.Area);
        for (int y = 0; y < piece.Area.Height; y++)
        {
            var ranks = pixels is null ? [] : pixels.RanksInRow(y, room.Values);
            PaintRow(
                ranks.IsEmpty ? ones.Values : ranks,
                claims is null ? ones.Values : claims.Row(y),
                label,
                Coverage.Row(piece.Top + y)[piece.Left..],
                LabelRow(piece.Top + y)[piece.Left..]);
        }
    }

    /// <summary>Whether a layer takes a pixel from those before it.</summary>
    public static bool Takes(float coverage, float claim, float coverageBefore) =>
        coverage > coverageBefore || (coverage == coverageBefore && coverage > 0 && claim >= 0.5f);

    private static void PaintRow(
        ReadOnlySpan<float> coverage, ReadOnlySpan<float> claims, int label, Span<float> best, Span<int> owners)
    {
        ReadOnlySpan<Vector<float>> coverages = RowMath.Vectors(coverage), claimed = RowMath.Vectors(claims);
        var bests = RowMath.Vectors(best);
        var labelled = RowMath.Vectors(owners);
        for (int i = 0; i < coverages.Length; i++)
        {
            var ties = Vector.Equals(coverages[i], bests[i]) & Vector.GreaterThan(coverages[i], Vector<float>.Zero);
            var takes = Vector.GreaterThan(coverages[i], bests[i])
                | (ties & Vector.GreaterThanOrEqual(claimed[i], new Vector<float>(0.5f)));
            bests[i] = Vector.ConditionalSelect(takes, coverages[i], bests[i]);
            labelled[i] = Vector.ConditionalSelect(takes, new Vector<int>(label), labelled[i]);
        }

        for (int i = coverages.Length * Vector<float>.Count; i < coverage.Length; i++)
        {
            if (Takes(coverage[i], claims[i], best[i]))
            {
                (best[i], owners[i]) = (coverage[i], label);
            }
        }
    }
}
