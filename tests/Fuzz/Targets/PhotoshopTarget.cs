using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Fuzz.Targets;

internal sealed class PhotoshopTarget : FileTarget
{
    public override IEnumerable<byte[]> CreateSeeds() => Seeds.Photoshop();
}
