using System.Text;
using TileEngine.Formats.Geo;

namespace TileEngine.Fuzz.Targets;

/// <summary>A world file is refused as malformed, or gives a transform of finite numbers.</summary>
internal sealed class WorldFileTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds() => ((string[])
    [
        "30\n0\n0\n-30\n400015\n5199985\n",
        "0,5\r\n0,1\r\n0,1\r\n-0,5\r\n1,25\r\n2,75\r\n",
        "1e-4\n0\n0\n-1E-4\n-73.5\n45.5\n\nnote",
    ]).Select(Encoding.UTF8.GetBytes);

    public void Run(byte[] input)
    {
        try
        {
            if (!WorldFile.Parse(Encoding.UTF8.GetString(input)).ToArray().All(double.IsFinite))
            {
                throw new InvalidOperationException("the transform is not finite");
            }
        }
        catch (FormatException)
        {
            // A refusal is a right answer.
        }
    }
}
