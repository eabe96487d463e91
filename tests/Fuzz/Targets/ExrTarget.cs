using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

internal sealed class ExrTarget : FileTarget
{
    public override IEnumerable<byte[]> CreateSeeds() => Seeds.Exr();
}
