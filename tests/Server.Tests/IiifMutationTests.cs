using System.Text;
using TileEngine.Fuzz.Targets;
using TileEngine.Server.Http.Iiif;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Tests;

public sealed class IiifMutationTests(SharedServer server)
{
    private static readonly string[] Pieces =
        [",", "^", "!", "pct:", ".", "0", "1", "9", "-", "/", "e9", "max", "NaN", "\0", "٣", "16000", "2147483648",
            "99999999999999999999", "0.00000001"];

    [Fact]
    public void A_mutated_address_is_refused_or_stays_within_the_image_and_the_limits() =>
        Assert.InRange(Mutants(seed: 1).Take(4000).Sum(address => IiifTarget.Parse(address).Count()), 1000, 12_000);

    [Fact]
    public void Whatever_is_accepted_is_drawn_opaque_and_at_its_size()
    {
        var image = new ServedImage(server.Store.Get("photo"));
        var requests = Mutants(seed: 2).SelectMany(address => IiifTarget.Parse(address, images: 1))
            .Where(request => request.Width * request.Height < 20_000);
        foreach (var request in requests.Select(request => request with { Format = Formats.Writing.PictureFormat.Png }).Distinct()
            .Take(100))
        {
            using var picture = Fixtures.Decode(new IiifPicture(image, DrawOptions.Default, request).Encode(default));
            Assert.Equal((request.Width, request.Height),
                request.QuarterTurns % 2 == 0 ? (picture.Width, picture.Height) : (picture.Height, picture.Width));
            Assert.Equal((255, 255), (picture[0, 0].A, picture[picture.Width - 1, picture.Height - 1].A));
        }
    }

    private static IEnumerable<byte[]> Mutants(int seed)
    {
        var (random, seeds) = (new Random(seed), new IiifTarget().CreateSeeds().Select(Encoding.UTF8.GetString).ToArray());
        while (true)
        {
            string text = string.Join(
                '/', Enumerable.Range(0, 4).Select(part => seeds[random.Next(seeds.Length)].Split('/')[part]));
            for (int changes = random.Next(1, 3); changes > 0; changes--)
            {
                int at = random.Next(text.Length - 10);
                text = text.Remove(at, random.Next(2)).Insert(at, random.Next(4) == 0 ? "" : Pieces[random.Next(Pieces.Length)]);
            }

            yield return Encoding.UTF8.GetBytes(text);
        }
    }
}
