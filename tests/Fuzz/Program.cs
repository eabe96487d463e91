using SharpFuzz;
using TileEngine.Fuzz;

var targets = typeof(IFuzzTarget).Assembly.GetTypes()
    .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(IFuzzTarget)))
    .ToDictionary(type => type.Name[..^"Target".Length].ToLowerInvariant(), type => (IFuzzTarget)Activator.CreateInstance(type)!);
switch (args)
{
    case ["list"]:
        Console.WriteLine(string.Join('\n', targets.Keys.Order()));
        break;
    case ["seeds", var name, var folder]:
        Directory.CreateDirectory(folder);
        foreach (var (index, seed) in targets[name].CreateSeeds().Index())
        {
            File.WriteAllBytes(Path.Combine(folder, $"seed{index}"), seed);
        }

        break;
    case ["instrument", var folder]:
        foreach (string library in Directory.GetFiles(folder, "TileEngine.*.dll")
            .Where(path => Path.GetFileName(path) != "TileEngine.Fuzz.dll"))
        {
            Fuzzer.Instrument(library, _ => true, Options.Value);
        }

        break;
    case ["fuzz", var name]:
        Fuzzer.OutOfProcess.Run(input =>
        {
            using var copy = new MemoryStream();
            input.CopyTo(copy);
            targets[name].Run(copy.ToArray());
        });
        break;
    case ["replay", var name, var file]:
        targets[name].Run(File.ReadAllBytes(file));
        break;
    default:
        Console.Error.WriteLine("usage: list | seeds TARGET FOLDER | instrument FOLDER | fuzz TARGET | replay TARGET FILE");
        return 2;
}

return 0;
