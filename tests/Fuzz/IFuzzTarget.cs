namespace TileEngine.Fuzz;

/// <summary>
/// One parser to fuzz. A class named SomethingTarget is found by itself, and run as "something".
/// Its constructor must not call the product, which cannot run instrumented until the fuzzer has started.
/// </summary>
internal interface IFuzzTarget
{
    /// <summary>Small sound inputs to start from.</summary>
    IEnumerable<byte[]> CreateSeeds();

    /// <summary>Parses one input. Any exception that escapes is a finding.</summary>
    void Run(byte[] input);
}
