using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Wavelet.Textures;
using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>Random sequences of every operation, with ink and soft edges, at mixed levels, in every basis.</summary>
public sealed class CoatModelTests : IDisposable
{
    private const int Finest = -1, SoftDegree = 5;
    private static readonly PixelRect Room = new(-48, -32, 336, 160);
    private readonly TestStore test = new();
    private readonly FlatModel model = new(Finest, Room);

    public static TheoryData<Basis, int> Runs =>
        new(from basis in Enum.GetValues<Basis>() from seed in (int[])[1, 2] select (basis, seed));

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Runs))]
    public void Random_edits_match_a_flat_model_that_magnifies_masks_by_the_same_spline(Basis basis, int seed)
    {
        LongTests.SkipIf(seed > 1);
        var random = new Random((10 * seed) + (int)basis);
        using var first = TestPictures.Photo(171 + seed, 93, seed);
        model.Ingest(first, 0, 0, 0, CompositeOp.Over, (int)basis);
        var image = test.Ingest(first, basis: basis);
        for (int step = 1; step <= 11; step++)
        {
            image = test.Store.Edit("image", "random", editor =>
            {
                RandomEdit(random, editor, (int)basis);
                RandomEdit(random, editor, (int)basis);
            });
            if (step % 3 == 2)
            {
                using var pixels = image.ReadRegion(Finest, image.BoundsAt(Finest));
                double error = model.Compare(Finest, pixels).Premultiplied;
                Assert.True(error <= 1.5, $"seed {seed}, step {step}: off by {error}");
            }
        }

        using var reopened = ImageStore.Open(test.Path);
        using Raster cached = image.ReadReal(Finest), fresh = reopened.Get("image").ReadReal(Finest);
        Assert.Equal(0, Difference(cached, fresh));
    }

    [Fact]
    public void Coats_that_are_merged_still_match_the_model_on_their_own_level()
    {
        var random = new Random(5);
        using var first = TestPictures.Photo(50, 40, seed: 1).WithCoverage((x, y) => (x + y) % 9 / 8.0);
        model.Ingest(first, 0, 0, 0, CompositeOp.Over, degree: 2);
        test.Ingest(first, basis: Basis.Quadratic);
        var image = test.Store.Edit("image", "random", editor =>
        {
            for (int step = 0; step < 2 * CoatStack.ApartMax; step++)
            {
                RandomShape(random, editor, degree: 2, Finest, soft: false, opacity: 0.3 * random.NextDouble());
            }
        });

        using var pixels = image.ReadReal(Finest);
        Assert.InRange(model.Compare(Finest, pixels).Premultiplied, 0, 0.01);
        var coats = image.Read(pyramid => new CoatTree(pyramid).NodeAt(new TileAddress(Finest, 0, 0)).Coats);
        Assert.InRange(coats.Length, 2, CoatStack.ApartMax + 1);
    }

    /// <summary>So many edits in one tile that coats are merged, which is exact only where the new mask is 0 or 1.</summary>
    [Theory]
    [MemberData(nameof(BasisTests.Bases), MemberType = typeof(BasisTests))]
    public void However_many_strokes_cross_each_stays_within_its_reach_and_within_the_range_that_it_mixes(Basis basis)
    {
        var random = new Random(7);
        using var photo = TestPictures.Photo(64, 48, seed: 1, bands: 1);
        var area = new PixelRect(0, 0, 64, 48);
        var before = test.Ingest(photo, basis: basis).ReadReal(0, area);
        for (int stroke = 0; stroke < (basis == Basis.Haar ? 130 : 40); stroke++)
        {
            var rect = new PixelRect(random.Next(9), random.Next(5), 8, 8);
            double colour = random.Next(256), opacity = stroke % 10 == 9 ? 1 : 0.3;
            var paint = new Paint(Shape.Rectangle(rect)) { Level = 2, Color = [colour], Opacity = opacity };
            var after = test.Paint(paint with { Soft = basis == Basis.Haar && stroke % 2 == 0 }).ReadReal(0, area);
            Assert.True(after.IsOpaque);
            foreach (var (x, y) in area.Cells())
            {
                var (was, now) = (before.SampleAt((int)x, (int)y, 0), after.SampleAt((int)x, (int)y, 0));
                var pixel = new PixelRect(x >> 2, y >> 2, 1, 1);
                double whole = was + (opacity * (colour - was));
                var (least, most) = !rect.Inflate(3).Contains(pixel) ? (was, was)
                    : rect.Inflate(-3).Contains(pixel) ? (whole, whole)
                    : (0, 255);
                if (now < least - 0.01 || now > most + 0.01)
                {
                    Assert.Fail($"stroke {stroke} made {now} of {was} at {x},{y}");
                }
            }

            before.Dispose();
            before = after;
        }

        before.Dispose();
    }

    private static PixelRect RandomRect(Random random, PixelRect within)
    {
        long x = random.NextInt64(within.X, within.Right), y = random.NextInt64(within.Y, within.Bottom);
        return random.Next(8) == 0
            ? within
            : PixelRect.FromEdges(x, y, random.NextInt64(x, within.Right) + 1, random.NextInt64(y, within.Bottom) + 1);
    }

    private void RandomEdit(Random random, ImageEditor editor, int degree)
    {
        if (random.Next(5) > 0)
        {
            double opacity = random.Next(4) == 0 ? 1 : random.NextDouble() * 0.7;
            RandomShape(random, editor, degree, random.Next(Finest, 7), soft: random.Next(3) == 0, opacity);
            return;
        }

        var (level, op, isCutOut) = (random.Next(Finest, 4), (CompositeOp)random.Next(4), random.Next(2) == 0);
        var place = RandomRect(random, Room.Coarser(level));
        using var scene = TestPictures.Photo((int)place.Width, (int)place.Height, random.Next())
            .WithCoverage((x, y) => (x + y) % 41 < 6 ? 0 : isCutOut ? 1 : (x * y % 256) / 255.0);
        model.Ingest(scene, place.X, place.Y, level, op, degree);
        editor.Include(place.Coarser(-level));
        editor.Composite(new RasterSource(scene, place.X, place.Y, level), op);
    }

    private void RandomShape(Random random, ImageEditor editor, int degree, int level, bool soft, double opacity)
    {
        var op = (CompositeOp)random.Next(4);
        bool adjusts = random.Next(4) == 0, inks = !adjusts && op != CompositeOp.Erase && random.Next(2) == 0;
        var window = model.Bounds.Coarser(level);
        var rect = RandomRect(random, window);
        PixelPoint[] corners = [new(rect.X, rect.Y), new(rect.Right, rect.Y + 0.4), new(rect.X + 0.7, rect.Bottom)];
        var shape = random.Next(3) == 0 ? Shape.Stroke(corners, 0.6 + (rect.Width / 4.0)) : Shape.Rectangle(rect);

        // Haar's ground gives a pixel that the bounds cut the mean of its own ink, and not that of the part inside.
        if (inks && degree == 0 && !soft && op == CompositeOp.Over)
        {
            (level, window) = (Math.Min(level, 2), model.Bounds.Coarser(Math.Min(level, 2)));
            shape = Shape.Rectangle(RandomRect(random, window.Inflate(-1)));
        }

        var mask = shape.ToMask(FractionalLevel.Of(level)).Render(window);
        double[] colour = [random.Next(256), random.Next(256), random.Next(256)];
        FlatModel.SmoothChange change;
        if (adjusts)
        {
            double gain = 0.7 + (random.NextDouble() * 0.5), offset = random.Next(-15, 25);
            editor.Adjust(new Adjustment { Gain = [gain], Offset = [offset], Shape = shape, Level = level, Soft = soft });
            change = (_, _, pixel, share) =>
            {
                for (int band = 0; band < 3; band++)
                {
                    pixel[band] += share[0] * (((gain - 1) * pixel[band]) + (offset * pixel[3]));
                }
            };
        }
        else
        {
            TextureWeight[] textures = inks ? [new(random.Next(2) == 0 ? "rock" : "sawtooth")] : [];
            var paint = new Paint(shape) { Level = level, Op = op, Color = colour, Opacity = opacity };
            editor.Paint(paint with { Soft = soft, Textures = textures });
            var fine = model.Bounds.Coarser(Finest);
            var ink = inks ? Drawn(textures[0].Name, level, fine) : Plane.One;
            change = (x, y, pixel, share) =>
            {
                double look = ink[(int)(((y - fine.Y) * fine.Width) + x - fine.X)];
                FlatModel.Composite(op, pixel, [colour[0] * look, colour[1] * look, colour[2] * look], opacity * share[0]);
            };
        }

        model.ChangeSmoothly(level, soft ? SoftDegree : degree, window, MaskAt, change);

        double[] MaskAt(long x, long y) => [mask[(int)(((y - window.Y) * window.Width) + x - window.X)]];
    }

    private static Plane Drawn(string texture, int level, PixelRect area)
    {
        double[] values = new double[(int)area.Area];
        var (width, height) = ((int)area.Width, (int)area.Height);
        var window = new TextureWindow(Transform.Haar.Lattice, level, 0, Finest, area.X, area.Y, width, height);
        Texture.Find(texture)!.Render(window, values);
        return new Plane(values, (int)area.Width);
    }
}
