namespace TileEngine.Canvas.Planes;

/// <summary>
/// Recycles the planes that a piece of work makes and does not hand back. Arithmetic on planes then reuses the same few arrays,
/// which are in the processor's cache, and leaves the collector nothing to do.
/// </summary>
internal static class PlaneScope
{
    /// <summary>What one thread holds on to. Further arrays are left to the collector.</summary>
    private const int BytesMax = 8 << 20;

    /// <summary>The arrays taken in this thread's scopes, oldest first, with null for those that are no longer theirs.</summary>
    [ThreadStatic]
    private static List<Array?>? taken;

    [ThreadStatic]
    private static int heldBytes;

    /// <param name="work">Keeps no plane, except in its result or after <see cref="KeepAll"/>.</param>
    public static T Run<T>(Func<T> work)
    {
        if (PlaneSwap.IsActive)
        {
            return work();
        }

        var (outer, arrays) = (taken, taken ??= []);
        int first = arrays.Count;
        try
        {
            var result = work();
            Plane[] kept = result is PixelPlanes pixels ? [.. pixels.Planes, .. pixels.Samples ?? []] : [];
            for (int i = arrays.Count - 1; i >= first; i--)
            {
                if (arrays[i] is { } array && !Array.Exists(kept, plane => plane.Samples == array))
                {
                    Plane.RecycleArray(array);
                }
            }

            return result;
        }
        finally
        {
            (taken, heldBytes) = (outer, outer is null ? 0 : heldBytes);
        }
    }

    /// <summary>Leaves all planes made so far to the collector, since some are to outlive their scope.</summary>
    public static void KeepAll()
    {
        for (int i = 0; i < taken?.Count; i++)
        {
            taken[i] = null;
        }

        heldBytes = 0;
    }

    public static void Took(Array array)
    {
        if (taken is { } arrays && heldBytes < BytesMax)
        {
            arrays.Add(array);
            heldBytes += Buffer.ByteLength(array);
        }
    }

    public static void Gave(Array array)
    {
        if (taken?.LastIndexOf(array) is >= 0 and int at)
        {
            taken[at] = null;
            heldBytes -= Buffer.ByteLength(array);
        }
    }
}
