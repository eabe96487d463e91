using System.Text;
using TileEngine.Server.Http.Iiif;
using TileEngine.Serving.Drawing;

namespace TileEngine.Fuzz.Targets;

/// <summary>An address is refused as wrong, or names a region inside the image at a size within the limits.</summary>
internal sealed class IiifTarget : IFuzzTarget
{
    private static readonly (long Width, long Height)[] Images = [(700, 523), (1, 1), (1L << 41, 3), (100_000, 1L << 41)];

    public IEnumerable<byte[]> CreateSeeds() => ((string[])
    [
        "full/max/0/default.jpg", "square/^max/!90/gray.png", "10,20,300,400/150,/180/color.webp",
            "pct:1.5,2,50,60.25/,99/270/bitonal.jpg",
        "0,0,256,256/!128,64/360/default.png", "full/pct:12.5/0/default.jpg", "5,5,9,9/^!4000,4000/!0/default.jpg",
            "full/^pct:250/0/gray.jpg",
        "full/300,7/90.0/default.jpg",
    ]).Select(Encoding.UTF8.GetBytes);

    public void Run(byte[] input) => _ = Parse(input).Count();

    /// <summary>The requests that the address makes of images of several sizes.</summary>
    public static IEnumerable<IiifRequest> Parse(byte[] input, int images = int.MaxValue)
    {
        string[] parts = [.. Encoding.UTF8.GetString(input).Split('/', 4), "", "", ""];
        foreach (var (width, height) in Images.Take(images))
        {
            IiifRequest request;
            try
            {
                request = IiifRequest.Parse(width, height, parts[0], parts[1], parts[2], parts[3]);
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.InvalidArgument)
            {
                continue;
            }

            var region = request.Region;
            bool isEnlarged = request.Width > region.Width || request.Height > region.Height;
            bool isSound = !region.IsEmpty && new PixelRect(0, 0, width, height).Contains(region)
                && request is { Width: >= 1 and <= Picture.SideMax, Height: >= 1 and <= Picture.SideMax }
                && request.QuarterTurns is >= 0 and < 4
                && (long)request.Width * request.Height <= Picture.PixelsMax
                && (parts[1].StartsWith('^') || !isEnlarged);
            if (!isSound)
            {
                throw new InvalidOperationException($"{string.Join('/', parts)} gave {request}");
            }

            yield return request;
        }
    }
}
