using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

internal sealed class TiffTarget : FileTarget
{
    public override IEnumerable<byte[]> CreateSeeds() => Seeds.Tiff();
}
