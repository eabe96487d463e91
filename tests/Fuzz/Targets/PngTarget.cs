using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

internal sealed class PngTarget : FileTarget
{
    public override IEnumerable<byte[]> CreateSeeds() => Seeds.Png();
}
