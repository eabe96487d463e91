using System.Text;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Remote;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Stac;

namespace TileEngine.Fuzz.Targets;

/// <summary>Parses a STAC document as if it had come from each kind of place. Nothing is fetched or opened.</summary>
internal sealed class StacTarget : IFuzzTarget
{
    private const string Item = """
        {"type":"Feature","id":"a","bbox":[1,2,0,3,4,9],"links":[{"rel":"self","href":"../items/a"}],
        "properties":{"datetime":"2021-02-03T04:05:06Z","proj:epsg":32633,"nodata":"nan"},"assets":{
        "B04":{"href":"./a%20b.tif","raster:bands":[{"scale":0.5,"offset":-1,"nodata":0}],"eo:bands":[{"common_name":"red"}]},
        "visual":{"href":"s3://bucket/v.tif","type":"image/tiff","roles":["visual"],"bands":[{"name":"r"},{"raster:scale":2}]},
        "scl":{"href":"http://127.0.0.1/SCL.tif?sig=1"}}}
        """;

    private static readonly string[] Places = ["http://me:secret@127.0.0.1/a/search", "s3://bucket/a/b.json", "/a/b.json"];

    /// <summary>False if it is refused as a whole. A remote document that leads to a local file is a finding.</summary>
    public static bool Parses(byte[] input)
    {
        AssetChoice[] choices = [new(null, CloudMethod.Off), new(["red", "visual"], CloudMethod.Sentinel2)];
        return Places.SelectMany(place => choices.Select(choice => Parses(input, place, choice))).ToList().TrueForAll(one => one);
    }

    public IEnumerable<byte[]> CreateSeeds() => ((string[])
    [
        Item,
        $$"""
        {"type":"FeatureCollection","features":[{{Item}}],
        "links":[{"rel":"next","href":"page2","method":"POST","merge":true,"body":{"n":[2]},"headers":{"A":["b"]} }]}
        """,
        """{"type":"Collection","links":[{"rel":"item","href":"a/a.json"},{"rel":"child","href":"../c.json"}]}""",
    ]).Select(Encoding.UTF8.GetBytes);

    public void Run(byte[] input) => Parses(input);

    private static bool Parses(byte[] input, string place, AssetChoice choice)
    {
        try
        {
            var asked = new Request(place) { Body = """{"q":1}""" };
            var document = StacDocument.Parse(input, place, asked, choice, new JobContext());
            var links = document.ItemLinks.Concat(document.Children).Append(document.Next?.Address).OfType<string>();
            var reached = document.Items.SelectMany(item => item.Locations()).Concat(links).ToList();
            if (Addresses.IsAddress(place) && !reached.TrueForAll(Addresses.IsAddress))
            {
                throw new InvalidOperationException("A remote document leads to a local file.");
            }

            return true;
        }
        catch (TileEngineException error) when (!error.Message.Contains("secret@", StringComparison.Ordinal))
        {
            return false;
        }
    }
}
