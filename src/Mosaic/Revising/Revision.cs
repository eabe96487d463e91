using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Revising;

/// <summary>A scene of the image that a mosaic opens again.</summary>
/// <param name="Id">In the record.</param>
/// <param name="Part">Why.</param>
/// <param name="IsFree">True if all its pixels are derived again, and false if only those in the holes are.</param>
/// <param name="Crop">The part of it that is needed, on level 0.</param>
internal readonly record struct Member(int Id, ScenePart Part, bool IsFree, PixelRect Crop);

/// <summary>What one change to a mosaic takes in, and what it leaves alone. Every machine gets the same.</summary>
/// <param name="Arrivals">The positions, among the scenes that were given, of those that are added.</param>
/// <param name="Members">In the order of their ids.</param>
/// <param name="Gone">The ids of the scenes whose pixels are taken out.</param>
/// <param name="Datum">The ids of the neighbours whose stored pixels stand for them.</param>
/// <param name="Holes">The rectangles of level 0 in which the members that are not free are derived again.</param>
internal sealed record Revision(int[] Arrivals, Member[] Members, int[] Gone, int[] Datum, PixelRect[] Holes)
{
    private static readonly StageKey Key = new("revision", 0);

    /// <summary>True if nothing that the image holds stays.</summary>
    public bool IsAfresh { get; init; }

    /// <summary>One that adds the scenes that were given, and opens no other.</summary>
    public static Revision Adding(int count) => new([.. Enumerable.Range(0, count)], [], [], [], []);

    public static Revision Load(IStageResults results)
    {
        var from = new Unpacker(results, Key);
        var (arrivals, members) = (from.NextArray<int>(), from.NextArray<Member>());
        return new Revision(arrivals, members, from.NextArray<int>(), from.NextArray<int>(), from.NextArray<PixelRect>())
        {
            IsAfresh = from.Next<bool>(),
        };
    }

    public void Save(IStageResults results)
    {
        var to = new Packer().AddArray<int>(Arrivals).AddArray<Member>(Members);
        results.Save(Key, to.AddArray<int>(Gone).AddArray<int>(Datum).AddArray<PixelRect>(Holes).Add(IsAfresh).Bytes);
    }
}
