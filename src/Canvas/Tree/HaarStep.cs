using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// Goes from a square of one level to the next finer: each pixel is its parent plus its offset, under a pending map. All that
/// is done in one pass, two rows at a time, so the only plane made is the result.
/// </summary>
/// <param name="Offsets">As a page has them, in four phases.</param>
/// <param name="Map">Of the parent's size. Its ink is not drawn.</param>
/// <param name="Side">The parent's.</param>
internal sealed record HaarStep(Plane[] Offsets, Pending Map, int Side)
{
    /// <summary>Doubles a square of this side and adds the offsets.</summary>
    public static Plane Add(Plane parent, Plane offsets, int side) =>
        new Band(parent, offsets, Plane.One, Plane.Zero, side).Make();

    /// <param name="parent">The result shares no array with it, nor with the step.</param>
    /// <param name="asBytes">See <see cref="Pages.PagePlanes.AsBytes"/>.</param>
    public Plane[] Apply(Plane[] parent, bool asBytes = false)
    {
        var tile = new Plane[Math.Max(Math.Max(parent.Length, Offsets.Length), Map.IsNothing ? 0 : Map.PlaneCount)];
        for (int i = tile.Length - 1; i >= 0; i--)
        {
            var tinted = Map.Tint.At(i).Times(Offsets.CoverageOf(i, Map.Bands));
            bool rounds = asBytes && i < Map.Bands && tile.CoverageOf(i, Map.Bands).Is(1);
            tile[i] = new Band(parent.At(i), Offsets.At(i), Map.Scale.At(i), tinted, Side) { Rounds = rounds }.Make();
        }

        return tile;
    }

    /// <summary>The step for one quarter of the parent, given that quarter of the map.</summary>
    public HaarStep Quarter(int quarter, Pending map) => new(Offsets.Map(plane => QuarterOf(plane, quarter)), map, Side / 2);

    private Plane QuarterOf(Plane offsets, int quarter)
    {
        int half = Side / 2, corner = ((quarter >> 1) * half * Side) + ((quarter & 1) * half);
        return offsets.PickRows(half, 4 * half, y => corner + (((y / half * Side) + (y % half)) * Side));
    }

    /// <summary>One plane: Parent + (Scale · Offsets + Tinted).</summary>
    private readonly record struct Band(Plane Parent, Plane Offsets, Plane Scale, Plane Tinted, int Side)
    {
        public bool Rounds { get; init; }

        private int Length => 4 * Side * Side;

        public Plane Make()
        {
            if (!Scale.Is(1) || !Tinted.IsZero)
            {
                bool isTrivial = Scale.IsZero || Offsets.IsZero || (Scale.IsConstant && Offsets.IsConstant && Tinted.IsConstant);
                return isTrivial ? Add(Parent, PlaneMath.MultiplyAdd(Scale, Offsets, Tinted), Side) : InDoubles();
            }

            return Parent.IsConstant && Offsets.IsConstant ? Parent.Plus(Offsets)
                : Parent.FitsShort && Offsets.FitsShort ? InWhole<short>()
                : Parent.IsWhole && Offsets.IsWhole ? InWhole<int>()
                : InDoubles();
        }

        /// <summary>A row of even pixels and a row of odd ones, taken in turn.</summary>
        private static void Interleave(
            ReadOnlySpan<double> even, ReadOnlySpan<double> odd, ReadOnlySpan<double> scale, ReadOnlySpan<double> parent,
            Span<double> pixels)
        {
            int x = 0, lanes = Vector<double>.Count;
            ref double evens = ref First(even, parent), odds = ref First(odd, parent), scales = ref First(scale, parent);
            ref double means = ref MemoryMarshal.GetReference(parent);
            ref double to = ref MemoryMarshal.GetReference(pixels[..(2 * parent.Length)]);
            for (; Polyphase.CanInterleave && x <= parent.Length - lanes; x += lanes)
            {
                nuint at = (uint)x;
                Vector<double> factor = Vector.LoadUnsafe(ref scales, at), mean = Vector.LoadUnsafe(ref means, at);
                var (low, high) = Polyphase.Interleave(
                    (Vector.LoadUnsafe(ref evens, at) * factor) + mean, (Vector.LoadUnsafe(ref odds, at) * factor) + mean);
                low.StoreUnsafe(ref to, 2 * at);
                high.StoreUnsafe(ref to, (2 * at) + (uint)lanes);
            }

            for (; x < parent.Length; x++)
            {
                (pixels[2 * x], pixels[(2 * x) + 1]) = ((even[x] * scale[x]) + parent[x], (odd[x] * scale[x]) + parent[x]);
            }

            static ref double First(ReadOnlySpan<double> row, ReadOnlySpan<double> like) =>
                ref MemoryMarshal.GetReference(row[..like.Length]);
        }

        /// <summary>A strip in one pass, from offsets as nearly all pages have them.</summary>
        private static void FromShorts(
            ReadOnlySpan<short> offsets, ReadOnlySpan<double> scale, ReadOnlySpan<double> parent, Span<double> strip,
            Span<short> bytes)
        {
            var means = MemoryMarshal.Cast<double, Vector256<double>>(parent);
            var factors = MemoryMarshal.Cast<double, Vector256<double>>(scale)[..means.Length];
            var most = Vector256.Create(255.0);
            for (int row = 0, side = parent.Length, square = side * side; row < 2; row++)
            {
                ref short evens = ref MemoryMarshal.GetReference(offsets.Slice(2 * row * square, square + side));
                ref short odds = ref Unsafe.Add(ref evens, square);
                var reals = MemoryMarshal.Cast<double, Vector<double>>(strip[(2 * row * side)..]);
                var pairs = MemoryMarshal.Cast<short, Vector128<int>>(bytes[(row * bytes.Length / 2)..]);
                for (int i = 0; i < means.Length; i++)
                {
                    var even = (SampleLanes.Load(ref Unsafe.Add(ref evens, SampleLanes.Count * i)) * factors[i]) + means[i];
                    var odd = (SampleLanes.Load(ref Unsafe.Add(ref odds, SampleLanes.Count * i)) * factors[i]) + means[i];
                    if (pairs.IsEmpty)
                    {
                        (reals[2 * i], reals[(2 * i) + 1]) = Polyphase.Interleave(even.AsVector(), odd.AsVector());
                        continue;
                    }

                    var low = Vector128.Max(Avx.ConvertToVector128Int32(Avx.Min(even, most)), default);
                    pairs[i] = low | (Vector128.Max(Avx.ConvertToVector128Int32(Avx.Min(odd, most)), default) << 16);
                }
            }
        }

        private Plane InWhole<T>() where T : unmanaged, INumber<T>
        {
            var offsets = Offsets.As<T>(Length);
            var pixels = Plane.Allocate<T>(Length);
            Polyphase.Merge<T>(offsets, Parent.IsZero ? [] : Parent.As<T>(Side * Side), 2 * Side, pixels);
            var tile = new Plane(pixels, 2 * Side);
            if (offsets != Offsets.Samples)
            {
                Plane.RecycleArray(offsets);
            }

            return Offsets.IsZero ? tile : tile.Settled();
        }

        /// <summary>Rows are kept as whole numbers until one has a fraction.</summary>
        [SkipLocalsInit]
        private Plane InDoubles()
        {
            int side = Side, strip = 4 * side;
            Span<double> room = stackalloc double[6 * side], unkept = stackalloc double[strip];
            short[]? bytes = Rounds ? Plane.Allocate<short>(Length) : null;
            int[]? whole = Rounds ? null : Plane.Allocate<int>(Length);
            double[]? reals = null;
            room[(5 * side)..].Fill(1);
            for (int y = 0; y < side; y++)
            {
                var pixels = reals is null ? unkept : reals.AsSpan(y * strip, strip);
                FindStrip(y, room, pixels, bytes is null ? [] : bytes.AsSpan(y * strip, strip));
                if (whole is not null && !Numbers.TryCount(unkept, 1, whole.AsSpan(y * strip, strip)))
                {
                    reals = Plane.Allocate<double>(Length);
                    Numbers.Convert<int, double>(whole.AsSpan(0, y * strip), reals);
                    unkept.CopyTo(reals.AsSpan(y * strip));
                    Plane.RecycleArray(whole);
                    whole = null;
                }
            }

            return bytes is not null ? new Plane(bytes, 2 * side) : new Plane((Array?)whole ?? reals!, 2 * side).Settled();
        }

        /// <summary>The two rows under one of the parent's.</summary>
        /// <param name="y">The parent's row.</param>
        /// <param name="room">Five rows to work in, and then a row of ones.</param>
        /// <param name="strip">Gets them, unless they are rounded.</param>
        /// <param name="bytes">Gets them rounded, unless it is empty.</param>
        private void FindStrip(int y, Span<double> room, Span<double> strip, Span<short> bytes)
        {
            int side = Side, start = y * side, square = side * side;
            var parent = Parent.Run(start, room[..side]);
            var scale = Scale.Is(1) ? room[(5 * side)..] : Scale.Run(start, room.Slice(side, side));
            if (Polyphase.CanInterleave && Tinted.IsZero && Offsets.FitsShort && Offsets.Length == Length)
            {
                FromShorts(((short[])Offsets.Samples!).AsSpan(start), scale, parent, strip, bytes);
                return;
            }

            for (int row = 0; row < 2; row++)
            {
                Span<double> evenRoom = room.Slice(2 * side, side), oddRoom = room.Slice(3 * side, side);
                int at = start + (2 * row * square);
                ReadOnlySpan<double> even = Offsets.Run(at, evenRoom), odd = Offsets.Run(at + square, oddRoom);
                var pixels = strip[(2 * row * side)..];
                if (Tinted.IsZero)
                {
                    Interleave(even, odd, scale, parent, pixels);
                    continue;
                }

                Numbers.MultiplyAdd(scale, even, Tinted.Run(at, room.Slice(4 * side, side)), evenRoom);
                Numbers.MultiplyAdd(scale, odd, Tinted.Run(at + square, room.Slice(4 * side, side)), oddRoom);
                Interleave(evenRoom, oddRoom, room[(5 * side)..], parent, pixels);
            }

            Numbers.ToByteRange(strip[..bytes.Length], bytes);
        }
    }
}
