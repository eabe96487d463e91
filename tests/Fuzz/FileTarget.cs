namespace TileEngine.Fuzz;

/// <summary>A parser that takes a path. The input is written into the current folder, which belongs to the run.</summary>
internal abstract class FileTarget : IFuzzTarget
{
    private readonly string path = Path.GetFullPath("fuzzed-input");

    public abstract IEnumerable<byte[]> CreateSeeds();

    public void Run(byte[] input)
    {
        File.Delete(path);
        File.WriteAllBytes(path, input);
        Parse(path);
    }

    protected virtual void Parse(string file) => Formats.Tests.Reading.Samples.HostileInput.Read(file);
}
