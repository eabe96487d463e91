namespace TileEngine.Imaging.Export;

/// <summary>What an export wrote.</summary>
/// <param name="Output">The file or folder.</param>
/// <param name="Version">The version of the image.</param>
/// <param name="Bytes">The size of all its files.</param>
/// <param name="Summary">The size, bands and the like, in a line for a person.</param>
internal sealed record ExportResult(string Output, long Version, long Bytes, string Summary);
