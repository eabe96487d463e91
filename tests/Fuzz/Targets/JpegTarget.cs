using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

internal sealed class JpegTarget : FileTarget
{
    public override IEnumerable<byte[]> CreateSeeds() => Seeds.Jpeg();
}
