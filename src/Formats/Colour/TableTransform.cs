using System.Numerics;
using NetVips;

namespace TileEngine.Formats.Colour;

/// <summary>
/// For profiles that hold a table, as those of printers do. Little CMS, inside libvips, converts a grid of colours once, and
/// pixels are interpolated in that.
/// </summary>
internal sealed class TableTransform : ColourTransform
{
    private const string ProfileField = "icc-profile-data";

    private readonly int channels, side;
    private readonly Vector3[] nodes;

    private TableTransform(int channels, int side, Vector3[] nodes) =>
        (this.channels, this.side, this.nodes) = (channels, side, nodes);

    protected override int Channels => channels;

    public static TableTransform? Of(IccProfile from, IccProfile to)
    {
        // With these sides the nodes lie on whole values of 8 bits.
        var (channels, side) = from.Channels == 4 ? (4, 18) : (3, 52);
        int count = (int)Math.Pow(side, channels);
        var grid = new ushort[count * from.Channels];
        for (int i = 0; i < grid.Length; i++)
        {
            int step = i / from.Channels / (int)Math.Pow(side, i % from.Channels) % side;
            grid[i] = (ushort)(step * (ushort.MaxValue / (side - 1)));
        }

        try
        {
            using var pixels = Image.NewFromMemory(grid, side, count / side, from.Channels, Enums.BandFormat.Ushort);
            using var converted = Converted(pixels, from, to);
            var colours = converted.WriteToMemory<ushort>().Chunk(converted.Bands);
            return new(channels, side, [.. colours.Select(rgb => new Vector3(rgb[0], rgb[rgb.Length / 2], rgb[^1]) / 65535)]);
        }
        catch (VipsException)
        {
            return null;
        }
    }

    /// <summary>In the simplex of the grid's cell that holds the colour, so that greys stay on the diagonal.</summary>
    protected override void Convert(ReadOnlySpan<float> from, Span<float> to)
    {
        Span<(float Share, int Stride)> axes = stackalloc (float, int)[channels];
        for (int pixel = 0; pixel < to.Length / 3; pixel++)
        {
            int node = 0;
            for (int channel = 0, stride = 1; channel < axes.Length; channel++, stride *= side)
            {
                float place = from[(pixel * axes.Length) + channel] * (side - 1);
                int before = Math.Clamp((int)place, 0, side - 2), at = channel;
                for (; at > 0 && axes[at - 1].Share < place - before; at--)
                {
                    axes[at] = axes[at - 1];
                }

                (axes[at], node) = ((place - before, stride), node + (before * stride));
            }

            var colour = nodes[node];
            foreach (var (share, stride) in axes)
            {
                colour += share * (nodes[node + stride] - nodes[node]);
                node += stride;
            }

            colour.CopyTo(to[(3 * pixel)..]);
        }
    }

    private static Image Converted(Image pixels, IccProfile from, IccProfile to)
    {
        const Enums.Intent Intent = Enums.Intent.Perceptual;
        using var typed = pixels.Copy(interpretation: from.Channels switch
        {
            1 => Enums.Interpretation.Grey16,
            3 => Enums.Interpretation.Rgb16,
            _ => Enums.Interpretation.Cmyk,
        });
        using var tagged = WithProfile(typed, from);
        if (to.Bytes is null)
        {
            return tagged.IccTransform("srgb", intent: Intent, blackPointCompensation: true, embedded: true, depth: 16);
        }

        using var lab = tagged.IccImport(intent: Intent, embedded: from.Bytes is not null, inputProfile: "srgb");
        using var retagged = WithProfile(lab, to);
        return retagged.IccExport(intent: Intent, depth: 16);
    }

    private static Image WithProfile(Image pixels, IccProfile profile) =>
        profile.Bytes is { } bytes ? pixels.Mutate(image => image.Set(GValue.BlobType, ProfileField, bytes)) : pixels.Copy();
}
