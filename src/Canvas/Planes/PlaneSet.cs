using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Planes;

/// <summary>A rectangle of pixels, and the share of each that lies inside the image's bounds.</summary>
internal sealed record PlaneSet(int Width, int Height, PixelPlanes Pixels, Plane Inside)
{
    /// <summary>Coverage this close to 0 or 1 is rounding noise. It is half the step of a 16-bit alpha.</summary>
    public const double CoverageNoise = 1.0 / (1 << 17);

    private const int RunMax = SampleRuns.LengthMax;

    /// <summary>The planes with the area outside the bounds not counted.</summary>
    public Plane[] Normalised()
    {
        var scale = PlaneMath.Combine(Inside, Plane.Zero, (inside, _) => inside > 0 ? 1 / inside : 0);
        return Pixels.Planes.Map(plane => plane.Times(scale));
    }

    public PlaneSet Map(int width, int height, Func<Plane, Plane> function) =>
        new(width, height, Pixels.Map(function), function(Inside));

    /// <param name="type">The raster's.</param>
    /// <param name="bands">The bands that it gets, in order.</param>
    public Raster ToRaster(SampleType type, IReadOnlyList<int> bands)
    {
        var raster = new Raster(Width, Height, bands.Count, type);
        type.Dispatch(new Writing(this, raster, bands));
        return raster;
    }

    /// <summary>A run of a coverage as users see it: of the part inside the bounds, and without noise.</summary>
    /// <param name="room">For two runs.</param>
    private readonly ref struct Coverage(Span<double> room)
    {
        public Span<double> Shown { get; } = room[..RunMax];

        /// <summary>What undoes the premultiplication.</summary>
        public Span<double> Factors { get; } = room[RunMax..];

        /// <summary>Returns whether all of it shows as 1.</summary>
        public bool Find(Plane coverage, Plane inside, int start, int length)
        {
            Shown[length..].Fill(1);
            Factors[length..].Fill(1);
            coverage.CopyTo(start, Factors[..length]);
            inside.CopyTo(start, Shown[..length]);
            var shown = MemoryMarshal.Cast<double, Vector<double>>(Shown);
            var factors = MemoryMarshal.Cast<double, Vector<double>>(Factors);
            var whole = Vector<long>.AllBitsSet;
            bool isInside = inside.Is(1);
            for (int i = 0; i < shown.Length; i++)
            {
                Vector<double> value = factors[i], share = shown[i];
                var shows = Vector.GreaterThan(share, default) & Vector.GreaterThanOrEqual(value, share * CoverageNoise);
                var isWhole = Vector.GreaterThan(value, share * (1 - CoverageNoise));
                var seen = Vector.ConditionalSelect(isWhole, Vector<double>.One, isInside ? value : value / share);
                shown[i] = seen & shows.As<long, double>();
                factors[i] = (Vector<double>.One / value) & shows.As<long, double>();
                whole &= shows & isWhole;
            }

            return whole == Vector<long>.AllBitsSet;
        }
    }

    /// <summary>Works in short runs, so that no plane is made on the way.</summary>
    private readonly struct Writing(PlaneSet set, Raster raster, IReadOnlyList<int> bands) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            // A swap cannot hold all the planes at once, so there each band is finished before the next.
            int step = bands.Count <= SampleRuns.BandsMax || !PlaneSwap.IsActive ? bands.Count : 1;
            for (int first = 0; first < bands.Count; first += step)
            {
                Write<T>(first, first + step);
            }
        }

        [SkipLocalsInit]
        private void Write<T>(int first, int end) where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var (pixels, count, area) = (set.Pixels, bands.Count, set.Width * set.Height);
            Coverage shared = new(stackalloc double[2 * RunMax]), own = new(stackalloc double[2 * RunMax]);
            Span<double> room = stackalloc double[RunMax];
            Span<T> runs = stackalloc T[SampleRuns.BandsMax * RunMax];
            bool isOpaque = pixels.Planes[^1].Is(1) && set.Inside.Is(1), interleaves = count <= SampleRuns.BandsMax;
            bool isMask = !isOpaque && set.Inside.Is(1) && SampleRuns.CanMask<T>(pixels);
            shared.Shown.Fill(1);
            for (int start = 0; start < area; start += RunMax)
            {
                int length = Math.Min(RunMax, area - start);
                if (isMask)
                {
                    SampleRuns.Convert(pixels.Planes[^1], start, raster.EnsureCoverage().Slice(start, length));
                }
                else if (!isOpaque && !shared.Find(pixels.Planes[^1], set.Inside, start, length))
                {
                    SampleRuns.Convert<float>(shared.Shown[..length], raster.EnsureCoverage().Slice(start, length));
                }

                var target = raster.Samples<T>().Slice(start * count, length * count);
                for (int i = first; i < end; i++)
                {
                    var run = count == 1 ? target : runs.Slice(interleaves ? i * RunMax : 0, length);
                    var (plane, coverage) = (pixels.Planes[bands[i]], pixels.CoverageOf(bands[i]));
                    bool hasGaps = coverage != pixels.Planes[^1];
                    if (hasGaps && !own.Find(coverage, set.Inside, start, length))
                    {
                        MarkGaps(i, start, shared.Shown[..length], own.Shown);
                    }

                    if (pixels.Samples is not null || (isOpaque && !hasGaps))
                    {
                        SampleRuns.Convert(pixels.Samples?[bands[i]] ?? plane, start, run);
                    }
                    else if (isMask)
                    {
                        SampleRuns.Mask(plane, coverage, start, run);
                    }
                    else
                    {
                        var factors = (hasGaps ? own : shared).Factors[..length];
                        Numbers.MultiplyAdd(plane.Run(start, room[..length]), factors, [0], room[..length]);
                        SampleRuns.Convert<T>(room[..length], run);
                    }

                    if (!interleaves)
                    {
                        SampleRuns.Spread<T>(run, count, target[i..]);
                    }
                }

                if (interleaves && count > 1)
                {
                    SampleRuns.Interleave<T>(runs, count, target);
                }
            }
        }

        private void MarkGaps(int band, int start, ReadOnlySpan<double> shared, ReadOnlySpan<double> own)
        {
            for (int i = 0; i < shared.Length; i++)
            {
                if (own[i] == 0 && shared[i] > 0)
                {
                    raster.EnsureGaps()[((start + i) * raster.Bands) + band] = true;
                }
            }
        }
    }
}
