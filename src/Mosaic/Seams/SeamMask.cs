using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>What a mask says of a whole area.</summary>
internal readonly record struct MaskSummary(bool IsEmpty, bool IsFull, byte LeastClaim, byte GreatestClaim)
{
    public static MaskSummary Nothing => new(IsEmpty: true, IsFull: false, byte.MaxValue, byte.MinValue);

    /// <summary>Of two parts of a layer that lie side by side in the area.</summary>
    public static MaskSummary Together(MaskSummary a, MaskSummary b) => new(
        a.IsEmpty && b.IsEmpty, a.IsFull || b.IsFull, Math.Min(a.LeastClaim, b.LeastClaim),
        Math.Max(a.GreatestClaim, b.GreatestClaim));
}

/// <summary>
/// For each cell of a layer, how much of it is covered and how strongly the layer claims it from the layers before.
/// The seam runs where the claim, interpolated between cells, is half; a feather takes the claim as its weight.
/// </summary>
internal sealed class SeamMask(Layer layer)
{
    public const byte Empty = 0, Partial = 1, Full = 2;
    public const byte Half = 128;

    /// <summary>In cells. It shows what the layer abuts, and spares the loops their edge cases.</summary>
    public const int Margin = 2;

    private readonly byte[] bytes = new byte[2 * (int)CellsOf(layer).Area];

    public PixelRect Cells { get; } = CellsOf(layer);

    /// <summary>Overrules the interpolated claim where the seam was refined.</summary>
    public FineClaims Fine { get; } = new(CellsOf(layer), layer.CellBits);

    /// <summary>One for each earlier layer that this one touches.</summary>
    public List<Agreement> Agreements { get; } = [];

    /// <summary>True if the layer is one picture across the join of a panorama.</summary>
    public bool IsClosed { get; set; }

    /// <summary>About the memory that it takes.</summary>
    public long Bytes => 200 + bytes.Length + Fine.Bytes + Agreements.Sum(agreement => 100 + (8 * agreement.Steps.Length));

    /// <summary>What <see cref="ReadTouched"/> reads of it.</summary>
    public int TouchedBytes => sizeof(int) * (1 + Agreements.Count);

    public Span<byte> Cover => bytes.AsSpan(0, bytes.Length / 2);

    public Span<byte> Claim => bytes.AsSpan(bytes.Length / 2);

    /// <summary>The positions of the earlier layers that a saved mask touches, without reading the rest of it.</summary>
    public static int[] ReadTouched(IStageResults results, StageKey key)
    {
        Span<int> count = [0];
        results.Read(key, 0, MemoryMarshal.AsBytes(count));
        int[] touched = new int[count[0]];
        results.Read(key, sizeof(int), MemoryMarshal.AsBytes(touched.AsSpan()));
        return touched;
    }

    public static SeamMask Read(Layer layer, Unpacker from)
    {
        var mask = new SeamMask(layer);
        foreach (int position in from.NextArray<int>())
        {
            mask.Agreements.Add(new Agreement(position, from.NextArray<float>(), from.NextArray<float>()));
        }

        from.NextArray<byte>().CopyTo(mask.bytes, 0);
        mask.IsClosed = from.Next<bool>();
        mask.Fine.Read(from);
        return mask;
    }

    public void Write(Packer to)
    {
        to.AddArray<int>([.. Agreements.Select(agreement => agreement.Position)]);
        Agreements.ForEach(agreement => to.AddArray<float>(agreement.Steps).AddArray<float>(agreement.Tolerances));
        Fine.Write(to.AddArray<byte>(bytes).Add(IsClosed));
    }

    /// <summary>Sets the cover of some of its cells from their thumbnail.</summary>
    public SeamMask CoveredBy(Thumbnail thumbnail)
    {
        var cells = thumbnail.Cells;
        for (int y = 0; y < cells.Height; y++)
        {
            var row = Cover.Slice(IndexOf(cells.X, cells.Y + y), (int)cells.Width);
            for (int x = 0; x < row.Length; x++)
            {
                float share = thumbnail.At((y * row.Length) + x)[0];
                row[x] = share == 0 ? Empty : share < 1 ? Partial : Full;
            }
        }

        return this;
    }

    public int IndexOf(long x, long y) => (int)(((y - Cells.Y) * Cells.Width) + x - Cells.X);

    /// <summary>How many rows of a full turn's cells, from one of its poles on, the layer covers all the way round.</summary>
    public int RowsAround(PixelRect turn, long pole, int inwards)
    {
        var row = turn with { Y = pole, Height = 1 };
        while (Cells.Contains(row) && !Cover.Slice(IndexOf(row.X, row.Y), (int)row.Width).Contains(Empty))
        {
            row = row.Offset(0, inwards);
        }

        return (int)Math.Abs(row.Y - pole);
    }

    public MaskSummary Summarise(PixelRect pixels)
    {
        var touched = pixels.Coarser(layer.CellBits);
        PixelRect inner = touched.Intersect(Cells), outer = touched.Inflate(1).Intersect(Cells);
        var (isEmpty, isFull, least, greatest) = (true, IsFull(pixels), byte.MaxValue, byte.MinValue);
        for (long y = inner.Y; y < inner.Bottom; y++)
        {
            isEmpty = isEmpty && !Cover.Slice(IndexOf(inner.X, y), (int)inner.Width).ContainsAnyExcept(Empty);
        }

        for (long y = outer.Y; y < outer.Bottom; y++)
        {
            foreach (byte claim in Claim.Slice(IndexOf(outer.X, y), (int)outer.Width))
            {
                (least, greatest) = (Math.Min(least, claim), Math.Max(greatest, claim));
            }
        }

        return Fine.AnyIn(pixels)
            ? new MaskSummary(isEmpty, isFull, byte.MinValue, byte.MaxValue)
            : new MaskSummary(isEmpty, isFull, least, greatest);
    }

    public bool IsFull(PixelRect pixels)
    {
        var touched = pixels.Coarser(layer.CellBits);
        bool isFull = !touched.IsEmpty && Cells.Contains(touched);
        for (long y = touched.Y; isFull && y < touched.Bottom; y++)
        {
            isFull = !Cover.Slice(IndexOf(touched.X, y), (int)touched.Width).ContainsAnyExcept(Full);
        }

        return isFull;
    }

    /// <summary>The claim on each pixel of a rectangle inside the layer's own, from 0 to 1.</summary>
    public Field Claims(PixelRect pixels)
    {
        var (top, _) = Between(pixels.Y);
        using var rows = new Field((int)pixels.Width, (int)(Between(pixels.Bottom - 1).Cell - top + 2));
        for (int y = 0; y < rows.Height; y++)
        {
            var claims = Claim.Slice(IndexOf(Cells.X, top + y), (int)Cells.Width);
            var row = rows.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                var (cell, share) = Between(pixels.X + x);
                int left = claims[(int)(cell - Cells.X)], right = claims[(int)(cell - Cells.X) + 1];
                row[x] = (left + ((right - left) * share)) / byte.MaxValue;
            }
        }

        var result = new Field(rows.Width, (int)pixels.Height);
        for (int y = 0; y < result.Height; y++)
        {
            var (cell, share) = Between(pixels.Y + y);
            RowMath.Mix(rows.Row((int)(cell - top)), 1 - share, rows.Row((int)(cell - top) + 1), share, result.Row(y));
        }

        Fine.ApplyTo(result, pixels);
        return result;
    }

    public static PixelRect CellsOf(Layer layer) => layer.Cells.Inflate(Margin);

    /// <summary>The cell whose centre is at or before a pixel's, and how far the pixel is on towards the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (long Cell, float Share) Between(long pixel)
    {
        int bits = layer.CellBits;
        long halves = (2 * pixel) + 1 - (1L << bits);
        return (halves >> (bits + 1), (float)(halves & ((2L << bits) - 1)) / (2 << bits));
    }
}
