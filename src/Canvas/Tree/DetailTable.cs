using System.Runtime.CompilerServices;
using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Textures;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// What a sample's two finest levels say about going one level finer. Each pixel of the coarser one gets a code from the slopes
/// and the bend around it, and the table lists the details that the sample has under each code. It is worked out from the stored
/// brush alone, so its rules are part of the format.
/// </summary>
internal sealed class DetailTable
{
    private const int SideMax = 64, SlopeClasses = 5, BendClasses = 3;

    /// <summary>Each level's detail is this much of the last one's. More would not settle; less shows only slopes.</summary>
    private const double DecayMin = 0.55, DecayMax = 0.8;

    private static readonly ConditionalWeakTable<Brush, DetailTable> Known = [];

    /// <summary>For each block of the sample and each band, what the slopes leave of its four offsets.</summary>
    private readonly float[] remainders;
    private readonly int[][] blocksByCode;
    private readonly double slope, decay;

    private DetailTable(Pyramid image, Brush brush)
    {
        var whole = new PixelRect(0, 0, brush.Width, brush.Height).Coarser(brush.FinestLevel - brush.BaseLevel);
        long side = Math.Min(SideMax, Math.Min(whole.Width, whole.Height) / 2);
        var middle = new PixelRect((whole.Width / 4) - (side / 2), (whole.Height / 4) - (side / 2), side, side);
        var fine = brush.Read(image, brush.FinestLevel, middle.Coarser(-1));
        var coarse = fine.Map(plane => Transform.Haar.Analyse(plane).Low);
        var blocks = new Blocks(coarse, (int)side - 2, (int)side - 2);
        Means = MeansOf(image, brush);
        slope = blocks.UsualSlope();
        double fineSlope = new Blocks(fine, (2 * (int)side) - 2, (2 * (int)side) - 2).UsualSlope();
        decay = slope > 0 ? Math.Clamp(fineSlope / slope, DecayMin, DecayMax) : DecayMin;
        remainders = Remainders(blocks, fine, (int)side);
        var coded = Enumerable.Range(0, blocks.Count).ToLookup(block => Code(blocks.ShapeAt(block), slope));
        blocksByCode = [.. Enumerable.Range(0, SlopeClasses * SlopeClasses * BendClasses)
            .Select(code => coded.Contains(code) ? coded[code].ToArray() : [.. Enumerable.Range(0, blocks.Count)])];
    }

    /// <summary>Of each band of the whole sample.</summary>
    public double[] Means { get; }

    public static DetailTable Of(Pyramid image, Brush brush) =>
        Known.GetValue(brush, _ => new DetailTable(image.WithAllBands(), brush));

    /// <summary>The level below some pixels, whose means it keeps.</summary>
    /// <param name="above">The pixels, with one more all round.</param>
    /// <param name="area">Where they lie.</param>
    /// <param name="depth">How many levels below the sample's finest the result is.</param>
    /// <param name="seed">Picks among the details of a code.</param>
    public Plane[] Refine(Plane[] above, PixelRect area, int depth, ulong seed)
    {
        var blocks = new Blocks(above, (int)area.Width, (int)area.Height);
        double strength = Enumerable.Repeat(decay, depth).Aggregate(1.0, (product, factor) => product * factor);
        int width = 2 * blocks.Columns;
        double[][] fine = [.. above.Select(_ => Plane.Allocate<double>(4 * blocks.Count))];
        for (int block = 0; block < blocks.Count; block++)
        {
            var (y, x) = Math.DivRem(block, blocks.Columns);
            int[] choices = blocksByCode[Code(blocks.ShapeAt(block), slope * strength)];
            ulong hash = Noise.Mix(Noise.Mix(seed + (ulong)(area.X + x)) + (ulong)(area.Y + y));
            int at = choices[hash % (ulong)choices.Length] * 4 * fine.Length;
            for (int band = 0; band < fine.Length; band++)
            {
                for (int phase = 0; phase < 4; phase++)
                {
                    int place = (((2 * y) + (phase >> 1)) * width) + (2 * x) + (phase & 1);
                    fine[band][place] = blocks.Sloping(band, block, phase) + (strength * remainders[at++]);
                }
            }
        }

        return [.. fine.Select(values => new Plane(values, width))];
    }

    private static double[] MeansOf(Pyramid image, Brush brush)
    {
        int coarser = Math.Clamp(PyramidShape.TopFor(new PixelRect(0, 0, brush.Width, brush.Height)) - 2, 0, 2);
        var area = new PixelRect(0, 0, brush.Width >> coarser, brush.Height >> coarser);
        var parts = area.Tiles().Cells().Select(cell => PixelRect.OfTile(cell.X, cell.Y).Intersect(area));
        double[] sums = new double[brush.Shape.Bands];
        foreach (var part in parts)
        {
            foreach (var (band, plane) in brush.Read(image, brush.BaseLevel + coarser, part).Index())
            {
                sums[band] += plane.As<double>((int)part.Area).Aggregate((sum, value) => sum + value);
            }
        }

        return [.. sums.Select(sum => sum / area.Area)];
    }

    private static float[] Remainders(Blocks blocks, Plane[] fine, int side)
    {
        float[] remainders = new float[4 * blocks.Count * fine.Length];
        for (int i = 0; i < remainders.Length; i++)
        {
            int phase = i % 4, band = i / 4 % fine.Length, block = i / 4 / fine.Length;
            var (y, x) = Math.DivRem(block, blocks.Columns);
            double sample = fine[band][(((2 * y) + 2 + (phase >> 1)) * 2 * side) + (2 * x) + 2 + (phase & 1)];
            remainders[i] = (float)(sample - blocks.Sloping(band, block, phase));
        }

        return remainders;
    }

    private static int Code(Shape shape, double usual)
    {
        return (((Class(shape.Across, SlopeClasses) * SlopeClasses) + Class(shape.Down, SlopeClasses)) * BendClasses)
            + Class(shape.Bend, BendClasses);

        int Class(double value, int count) =>
            (int)Math.Clamp(Math.Floor((usual > 0 ? value / usual : 0) + (count / 2.0)), 0, count - 1);
    }

    /// <summary>The mean of the bands around one pixel.</summary>
    private readonly record struct Shape(double Across, double Down, double Bend)
    {
        public double SquaredSlope => ((Across * Across) + (Down * Down)) / 2;
    }

    /// <summary>The pixels of some planes that have all their neighbours, row by row.</summary>
    private sealed class Blocks(Plane[] planes, int columns, int rows)
    {
        private readonly PlaneView[] bands = [.. planes.Select(plane => new PlaneView(plane))];

        public int Columns => columns;

        public int Count => columns * rows;

        private int Stride => columns + 2;

        public double UsualSlope() => Math.Sqrt(Enumerable.Range(0, Count).Average(block => ShapeAt(block).SquaredSlope));

        public Shape ShapeAt(int block)
        {
            double across = 0, down = 0, bend = 0;
            int at = Place(block);
            foreach (var band in bands)
            {
                across += band[at + 1] - band[at - 1];
                down += band[at + Stride] - band[at - Stride];
                bend += ((band[at + 1] + band[at - 1] + band[at + Stride] + band[at - Stride]) / 2) - (2 * band[at]);
            }

            return new Shape(across / bands.Length, down / bands.Length, bend / bands.Length);
        }

        /// <summary>One of a pixel's four children, if it only carried on the slopes.</summary>
        public double Sloping(int band, int block, int phase)
        {
            var (values, at) = (bands[band], Place(block));
            double across = (values[at + 1] - values[at - 1]) / 8, down = (values[at + Stride] - values[at - Stride]) / 8;
            return values[at] + ((phase & 1) == 0 ? -across : across) + (phase < 2 ? -down : down);
        }

        private int Place(int block) => (((block / columns) + 1) * Stride) + (block % columns) + 1;
    }
}
