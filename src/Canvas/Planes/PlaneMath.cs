using System.Runtime.CompilerServices;

namespace TileEngine.Canvas.Planes;

/// <summary>Arithmetic on planes. Zeros and ones are seen before any sample is touched.</summary>
internal static class PlaneMath
{
    private const int RunMax = SampleRuns.LengthMax;

    /// <summary>a · b + c. A shorter plane repeats, so one map serves all four quarters of a page's details.</summary>
    [SkipLocalsInit]
    public static Plane MultiplyAdd(Plane a, Plane b, Plane c)
    {
        if (a.IsZero || b.IsZero)
        {
            return c;
        }

        if (c.IsZero && (a.Is(1) || b.Is(1)))
        {
            return a.Is(1) ? b : a;
        }

        if (a.IsConstant && b.IsConstant && c.IsConstant)
        {
            return Plane.Constant((a.Value * b.Value) + c.Value);
        }

        int width = Math.Max(a.Width, Math.Max(b.Width, c.Width)), length = Math.Max(a.Length, Math.Max(b.Length, c.Length));
        int period = Math.Min(Period(a), Math.Min(Period(b), Period(c)));
        double[] result = Plane.Allocate<double>(length);
        Span<double> room = stackalloc double[3 * RunMax];
        for (int start = 0, run; start < length; start += run)
        {
            run = Math.Min(RunMax, period - (start % period));
            Numbers.MultiplyAdd(
                Operand(a, start, room[..run]), Operand(b, start, room.Slice(RunMax, run)),
                Operand(c, start, room.Slice(2 * RunMax, run)), result.AsSpan(start, run));
        }

        return new Plane(result, width);
    }

    public static Plane Times(this Plane a, Plane b) => MultiplyAdd(a, b, Plane.Zero);

    public static Plane Times(this Plane a, double b) => MultiplyAdd(a, Plane.Constant(b), Plane.Zero);

    public static Plane Plus(this Plane a, Plane b) => MultiplyAdd(a, Plane.One, b);

    public static Plane Minus(this Plane a, Plane b) => MultiplyAdd(b, Plane.Constant(-1), a);

    /// <summary>Rounds each sample to a multiple of step / fineness.</summary>
    public static Plane Rounded(this Plane plane, double step, Plane fineness)
    {
        if (plane.IsWhole && step <= 1)
        {
            return plane;
        }

        if (plane.IsConstant)
        {
            double scale = fineness.Range().Max / step;
            return Plane.Constant(Math.Round(plane.Value * scale) / scale);
        }

        double[] result = Plane.Allocate<double>(plane.Length);
        double[] finenesses = fineness.IsConstant ? [fineness.Value] : fineness.As<double>(result.Length);
        Numbers.Round(plane.As<double>(result.Length), step, finenesses, result);
        return new Plane(result, plane.Width).Settled();
    }

    /// <summary>A function of two planes of one size, sample by sample; for what is not worth a vector loop.</summary>
    public static Plane Combine(Plane a, Plane b, Func<double, double, double> function)
    {
        if (a.IsConstant && b.IsConstant)
        {
            return Plane.Constant(function(a.Value, b.Value));
        }

        double[] result = Plane.Allocate<double>(Math.Max(a.Length, b.Length));
        using var other = new Scratch<double>(result.Length);
        var seconds = other.Span;
        a.CopyTo<double>(0, result);
        b.CopyTo(0, seconds);
        double lastFirst = double.NaN, lastSecond = double.NaN, last = 0;
        for (int i = 0; i < result.Length; i++)
        {
            if (result[i] != lastFirst || seconds[i] != lastSecond)
            {
                (lastFirst, lastSecond, last) = (result[i], seconds[i], function(result[i], seconds[i]));
            }

            result[i] = last;
        }

        return new Plane(result, Math.Max(a.Width, b.Width)).Settled();
    }

    /// <summary>The plane whose sample (x, y) is columns[x] · rows[y].</summary>
    public static Plane Outer(double[] columns, double[] rows)
    {
        var (across, down) = (new Plane(columns, columns.Length).Simplified(), new Plane(rows, 1).Simplified());
        if (across.IsZero || down.IsZero || (across.IsConstant && down.IsConstant))
        {
            return Plane.Constant(across.Value * down.Value);
        }

        double[] result = Plane.Allocate<double>(columns.Length * rows.Length);
        for (int y = 0; y < rows.Length; y++)
        {
            Numbers.MultiplyAdd(columns, [rows[y]], [0], result.AsSpan(y * columns.Length, columns.Length));
        }

        return new Plane(result, columns.Length).Settled();
    }

    /// <summary>Applies a function to each plane, once for neighbours that are the same plane.</summary>
    public static Plane[] Map(this Plane[] planes, Func<Plane, Plane> function)
    {
        var result = new Plane[planes.Length];
        for (int i = 0; i < planes.Length; i++)
        {
            result[i] = i > 0 && planes[i] == planes[i - 1] ? result[i - 1] : function(planes[i]);
        }

        return result;
    }

    public static bool AreAll(this Plane[] planes, double value) => Array.TrueForAll(planes, plane => plane.Is(value));

    public static long Bytes(this Plane[] planes) =>
        planes.Select((plane, i) => 48 + (i > 0 && plane == planes[i - 1] ? 0 : plane.Bytes)).Sum();

    /// <summary>Assembles at least this many planes from sets that each hold them all; more if some set is wide.</summary>
    public static Plane[] Assemble(PixelRect window, int count, IReadOnlyList<(Plane[] Planes, PixelRect Place)> parts)
    {
        count = parts.Aggregate(count, (most, part) => Math.Max(most, part.Planes.Length));
        return [.. Enumerable.Range(0, count).Select(i => Plane.Assemble(window, PiecesOf(i)))];

        PlacedPlane[] PiecesOf(int i) => [.. parts.Select(part => new PlacedPlane(part.Planes.At(i), part.Place))];
    }

    private static int Period(Plane plane) => plane.IsConstant ? int.MaxValue : plane.Length;

    private static ReadOnlySpan<double> Operand(Plane plane, int start, Span<double> room) =>
        plane.Run(start, plane.IsConstant ? room[..1] : room);
}
