using TileEngine.Formats;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Enblend;

/// <summary>A panorama's layers, to be blended straight into one file as enblend does.</summary>
internal sealed record EnblendRequest(StitcherLayers Layers)
{
    public string Output { get; init; } = "a.tif";

    public bool Wrap { get; init; }

    /// <summary>The output's samples; the layers' if null.</summary>
    public SampleType? Depth { get; init; }

    /// <summary>For a TIFF.</summary>
    public CompressionCode Compression { get; init; } = CompressionCode.Lzw;

    /// <summary>For a JPEG or a WebP.</summary>
    public int Quality { get; init; } = ImageEncoder.DefaultQuality;

    /// <summary>See <see cref="MosaicRequest.Labels"/>.</summary>
    public string? Labels { get; init; }

    /// <summary>See <see cref="MosaicRequest.LoadLabels"/>.</summary>
    public string? LoadLabels { get; init; }
}
