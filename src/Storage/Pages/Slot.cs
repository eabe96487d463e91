namespace TileEngine.Storage.Pages;

/// <summary>
/// One element of a virtual array: up to two pages, and a number of the owner's. The default value is no element.
/// </summary>
internal readonly record struct Slot(PageRef Primary, PageRef Secondary = default, int Tag = 0)
{
    public bool IsEmpty => this == default;

    public static Slot Read(ref ByteReader reader) =>
        new(PageRef.Read(ref reader), PageRef.Read(ref reader), reader.Count(int.MaxValue));

    public void Write(ByteWriter writer)
    {
        Primary.Write(writer);
        Secondary.Write(writer);
        writer.Unsigned((ulong)Tag);
    }
}
