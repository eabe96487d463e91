using TileEngine.Storage;

namespace TileEngine.Canvas;

/// <summary>Where something was put on a level. Only there may a smooth view interpolate that level's squares.</summary>
/// <param name="Area">On level 0.</param>
/// <param name="Level">The level that it was put on.</param>
/// <param name="IsPicture">True for a file's or an image's pixels, and false for a shape.</param>
internal readonly record struct Placement(PixelRect Area, int Level, bool IsPicture)
{
    public const int CountMax = 32;

    public static Placement Read(ref ByteReader reader) =>
        new(reader.Rect(), reader.Signed(Limits.LevelMin, Limits.LevelMax), reader.Count(1) == 1);

    public void Write(ByteWriter writer)
    {
        writer.Rect(Area);
        writer.Signed(Level);
        writer.Unsigned(IsPicture ? 1UL : 0);
    }

    /// <summary>Adds this to a list. A full list has the two merged that are nearest in level, and then in place.</summary>
    public void AddTo(List<Placement> earlier)
    {
        var added = this;
        if (Area.IsEmpty || earlier.Exists(other => other.Implies(added)))
        {
            return;
        }

        earlier.RemoveAll(Implies);
        earlier.Add(this);
        if (earlier.Count > CountMax)
        {
            var (first, second) = earlier.SelectMany((one, i) => earlier.Take(i).Select(other => (one, other)))
                .Where(pair => pair.one.IsPicture == pair.other.IsPicture)
                .MinBy(pair => (Math.Abs(pair.one.Level - pair.other.Level), pair.one.Area.WasteWith(pair.other.Area)));
            earlier.RemoveAll(other => other == first || other == second);
            earlier.Add(first with { Area = first.Area.Union(second.Area), Level = Math.Min(first.Level, second.Level) });
        }
    }

    private bool Implies(Placement other) => (Level, IsPicture) == (other.Level, other.IsPicture) && Area.Contains(other.Area);
}
