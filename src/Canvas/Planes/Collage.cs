namespace TileEngine.Canvas.Planes;

/// <summary>Moves and compares samples without computing with them, so that every bit is kept.</summary>
internal static class Collage
{
    /// <summary>The plane whose sample (x, y) is this one's (columns[x], rows[y]).</summary>
    public static Plane Pick(this Plane plane, int[] columns, int[] rows) => plane.Samples switch
    {
        null => plane,
        short[] shorts => Pick(shorts, plane.Width, columns, rows),
        int[] ints => Pick(ints, plane.Width, columns, rows),
        var reals => Pick((double[])reals, plane.Width, columns, rows),
    };

    /// <summary>Pixels that cover one rectangle, carried on over a larger one by repeating those on their edge.</summary>
    public static PixelPlanes Extended(this PixelPlanes pixels, PixelRect from, PixelRect to)
    {
        return from == to ? pixels : pixels.Move(plane =>
            plane.Pick(Nearest(to.X - from.X, to.Width, from.Width), Nearest(to.Y - from.Y, to.Height, from.Height)));

        static int[] Nearest(long start, long count, long size) =>
            [.. Enumerable.Range(0, (int)count).Select(i => (int)Math.Clamp(start + i, 0, size - 1))];
    }

    /// <summary>A plane that covers a window, with another laid over a part of it.</summary>
    public static Plane Pasted(this Plane plane, PixelRect window, Plane piece, PixelRect place) =>
        place == window ? piece
        : plane.IsConstant && piece.IsConstant && Bits(plane.Value) == Bits(piece.Value) ? plane
        : Plane.Assemble(window, [new PlacedPlane(plane, window), new PlacedPlane(piece, place)]);

    /// <summary>Changes a part of the pixels of a window. A plane that the change hands back as it was is not copied.</summary>
    public static PixelPlanes Changed(
        this PixelPlanes pixels, PixelRect window, PixelRect part, Func<PixelPlanes, PixelPlanes> change)
    {
        var before = pixels.Crop(window, part);
        var after = change(before);
        if (part == window)
        {
            return after;
        }

        Plane[] planes = [.. after.Planes.Widened(before.Planes.Length).Select((plane, i) =>
            plane == before.Planes.At(i) ? pixels.Planes.At(i) : pixels.Planes.At(i).Pasted(window, plane, part))];
        var samples = pixels.Samples is null && after.Samples is null
            ? null
            : pixels.FindSamples().Pairwise(after.FindSamples(), (whole, piece) => whole.Pasted(window, piece, part));
        return new PixelPlanes(pixels.Bands, planes, samples);
    }

    /// <summary>Picks each sample from one of two planes.</summary>
    public static Plane Choose(Plane condition, Plane whereSet, Plane elsewhere)
    {
        if (condition.IsConstant)
        {
            return condition.IsZero ? elsewhere : whereSet;
        }

        PlaneView isSet = condition, first = whereSet, second = elsewhere;
        double[] chosen = Plane.Allocate<double>(condition.Length);
        for (int i = 0; i < chosen.Length; i++)
        {
            chosen[i] = isSet[i] != 0 ? first[i] : second[i];
        }

        return new Plane(chosen, condition.Width);
    }

    /// <summary>Picks each pixel from one of two sets.</summary>
    public static PixelPlanes Choose(Plane condition, PixelPlanes whereSet, PixelPlanes elsewhere)
    {
        if (condition.IsConstant)
        {
            return condition.IsZero ? elsewhere : whereSet;
        }

        var planes = whereSet.Planes.Pairwise(elsewhere.Planes, (first, second) =>
            first == second ? first : Choose(condition, first, second).Simplified());
        var samples = whereSet.Samples is null && elsewhere.Samples is null
            ? null
            : whereSet.FindSamples().Pairwise(elsewhere.FindSamples(), (first, second) => Choose(condition, first, second));
        return new PixelPlanes(whereSet.Bands, planes.Narrowed(whereSet.Bands), samples);
    }

    /// <summary>1 on the pixels of a window in which two sets differ, and else 0.</summary>
    public static Plane Differences(PixelPlanes first, PixelPlanes second, PixelRect window)
    {
        bool bySamples = first.Samples is not null || second.Samples is not null;
        Plane[] own = bySamples ? [.. first.FindSamples(), .. first.Coverages] : first.Planes;
        Plane[] others = bySamples ? [.. second.FindSamples(), .. second.Coverages] : second.Planes;
        short[] differs = new short[(int)window.Area];
        for (int plane = 0; plane < Math.Max(own.Length, others.Length); plane++)
        {
            if (own.At(plane) == others.At(plane))
            {
                continue;
            }

            PlaneView a = own.At(plane), b = others.At(plane);
            for (int i = 0; i < differs.Length; i++)
            {
                differs[i] |= (short)((bySamples ? Bits(a[i]) != Bits(b[i]) : a[i] != b[i]) ? 1 : 0);
            }
        }

        return new Plane(differs, (int)window.Width).Simplified();
    }

    /// <summary>The least rectangle around the samples that are not 0, of a plane that covers a window.</summary>
    public static PixelRect Extent(this Plane plane, PixelRect window) => plane.Samples switch
    {
        null => plane.IsZero ? default : window,
        short[] shorts => Extent(shorts, window),
        int[] ints => Extent(ints, window),
        var reals => Extent((double[])reals, window),
    };

    private static long Bits(double value) => BitConverter.DoubleToInt64Bits(value);

    private static Plane Pick<T>(T[] samples, int width, int[] columns, int[] rows) where T : unmanaged
    {
        var picked = Plane.Allocate<T>(columns.Length * rows.Length);
        for (int y = 0; y < rows.Length; y++)
        {
            Span<T> source = samples.AsSpan(rows[y] * width, width), target = picked.AsSpan(y * columns.Length, columns.Length);
            for (int x = 0; x < target.Length; x++)
            {
                target[x] = source[columns[x]];
            }
        }

        return new Plane(picked, columns.Length);
    }

    private static PixelRect Extent<T>(T[] samples, PixelRect window) where T : unmanaged, IEquatable<T>
    {
        PixelRect extent = default;
        for (int y = 0, width = (int)window.Width; y < window.Height; y++)
        {
            var row = samples.AsSpan(y * width, width);
            if (row.IndexOfAnyExcept(default(T)) is var first and >= 0)
            {
                extent = extent.Union(PixelRect.FromEdges(first, y, row.LastIndexOfAnyExcept(default(T)) + 1, y + 1));
            }
        }

        return extent.IsEmpty ? default : extent.Offset(window.X, window.Y);
    }
}
