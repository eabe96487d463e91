using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Mosaic.Record;

/// <summary>The bytes of a <see cref="RecordedScene"/>, as docs/format.md describes them.</summary>
internal static class ScenePage
{
    private const byte Codec = 1;

    public static RecordedScene Read(ref ByteReader reader, int bands)
    {
        ByteReader.Require(reader.Byte() == Codec, "a scene has an unknown codec");
        var scene = new RecordedScene
        {
            Id = reader.Count(int.MaxValue),
            Name = reader.Text(),
            Origins = Counted(ref reader, (ref from) => from.Text()),
            Bounds = reader.Rect(),
            Fingerprint = reader.Text(),
            SourceJson = reader.Block().ToArray(),
            Flags = ReadFlags(ref reader),
            Version = (long)reader.Unsigned(),
            IsReference = reader.Count(1) == 1,
            HidesOtherPixels = reader.Count(1) == 1,
            Kept = Counted(ref reader, ReadKept),
            Gains = Many(ref reader, bands, (ref from) => from.Double()),
            Offsets = Many(ref reader, bands, (ref from) => from.Double()),
            Memory = ReadMemory(ref reader, bands),
        };
        ByteReader.Require(scene.Origins.Count > 0, "a scene has no file");
        return scene;
    }

    public static void Write(ByteWriter writer, RecordedScene scene)
    {
        writer.Byte(Codec);
        writer.Unsigned((ulong)scene.Id);
        writer.Text(scene.Name);
        Counted(writer, scene.Origins, writer.Text);
        writer.Rect(scene.Bounds);
        writer.Text(scene.Fingerprint);
        writer.Block(scene.SourceJson);
        Write(writer, scene.Flags);
        writer.Unsigned((ulong)scene.Version);
        Write(writer, scene.IsReference);
        Write(writer, scene.HidesOtherPixels);
        Counted(writer, scene.Kept, file =>
        {
            writer.Unsigned((ulong)file.Folder);
            writer.Text(file.Name);
            writer.Unsigned((ulong)file.Length);
        });
        Doubles(writer, [.. scene.Gains, .. scene.Offsets]);
        Write(writer, scene.Memory!);
    }

    public static BlendOptions ReadFlags(ref ByteReader reader) => new()
    {
        Blend = (BlendMethod)reader.Count((int)BlendMethod.Natural),
        Seams = (SeamMethod)reader.Count((int)SeamMethod.Order),
        Clouds = (CloudMethod)reader.Count((int)CloudMethod.Sentinel2),
        Balance = reader.Count(1) == 1,
        Wrap = reader.Count(1) == 1,
        Depth = reader.Count(BlendOptions.MultibandDepthMax) is > 0 and var depth ? depth : null,
    };

    public static void Write(ByteWriter writer, BlendOptions flags)
    {
        writer.Unsigned((ulong)flags.Method);
        writer.Unsigned((ulong)flags.Seams);
        writer.Unsigned((ulong)flags.CloudRule);
        Write(writer, flags.Balances);
        Write(writer, flags.Wrap);
        writer.Unsigned((ulong)(flags.Depth ?? 0));
    }

    /// <summary>The name becomes part of a path, which it must not lead out of.</summary>
    private static KeptFile ReadKept(ref ByteReader reader)
    {
        var file = new KeptFile(reader.Count(int.MaxValue), reader.Text(), (long)reader.Unsigned());
        bool isPlain = file.Name is not ("" or "." or "..") && file.Name.AsSpan().IndexOfAny('/', '\0') < 0;
        ByteReader.Require(isPlain && file.Length >= 0, "a kept file has a wrong name or length");
        return file;
    }

    private static BalanceMemory ReadMemory(ref ByteReader reader, int bands)
    {
        var profile = new LayerProfile(reader.Double(), reader.Double(), Many(ref reader, bands, (ref from) =>
            new BandProfile(from.Double(), from.Double(), from.Double(), from.Double(), from.Double())));
        var settings = Many(ref reader, bands, (ref from) => new Setting(from.Double(), from.Double(), from.Double()));
        return new BalanceMemory(profile, settings, Counted(ref reader, (ref from) =>
            new Link(from.Count(int.MaxValue), new Evidence(from.Double(), from.Count(1) == 1), Many(ref from, bands, ReadFit))));

        static BandFit ReadFit(ref ByteReader from) =>
            new(from.Double(), from.Double(), from.Double(), from.Double(), from.Double());
    }

    private static void Write(ByteWriter writer, BalanceMemory memory)
    {
        Doubles(writer, memory.Profile.Area, memory.Profile.ZeroRim);
        Array.ForEach(memory.Profile.Bands, band => Doubles(writer, band.Low, band.Dark, band.Mean, band.Bright, band.High));
        Array.ForEach(memory.Settings, band => Doubles(writer, band.Brightness, band.Contrast, band.Shift));
        Counted(writer, memory.Links, link =>
        {
            writer.Unsigned((ulong)link.Other);
            writer.Double(link.Evidence.Uncertainty);
            Write(writer, link.Evidence.TellsContrast);
            Array.ForEach(link.Fits, fit => Doubles(writer, fit.MeanA, fit.MeanB, fit.SpreadA, fit.SpreadB, fit.Correlation));
        });
    }

    private static void Write(ByteWriter writer, bool flag) => writer.Unsigned(flag ? 1UL : 0);

    private static void Doubles(ByteWriter writer, params ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            writer.Double(value);
        }
    }

    private static void Counted<T>(ByteWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Unsigned((ulong)items.Count);
        foreach (var item in items)
        {
            write(item);
        }
    }

    private static T[] Counted<T>(ref ByteReader reader, PageParser<T> read) =>
        Many(ref reader, reader.Count(reader.Rest.Length), read);

    private static T[] Many<T>(ref ByteReader reader, int count, PageParser<T> read)
    {
        var items = new T[count];
        for (int i = 0; i < count; i++)
        {
            items[i] = read(ref reader);
        }

        return items;
    }
}
