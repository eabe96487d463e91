using TileEngine.Formats;
using TileEngine.Formats.Geo;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Sources;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary><see cref="SceneInputs"/> as one of a job's facts, so that one machine lists folders and reads catalogues.</summary>
internal sealed record ListedInputs(
    ListedInputs.ListedFile[] Files, CatalogueEntry[] Entries, string[]? Masks, ListedInputs.ListedCrop[]? Crops)
{
    public static ListedInputs Of(SceneInputs inputs)
    {
        var entries = inputs.Files.Select(file => file.Entry).OfType<CatalogueEntry>().Distinct().ToArray();
        var numbers = entries.Index().ToDictionary(entry => entry.Item, entry => (int?)entry.Index);
        return new(
            [.. inputs.Files.Select(file =>
                new ListedFile(file.Location, file.NoData, file.Bands, file.Entry is null ? null : numbers[file.Entry]))],
            entries,
            inputs.Masks?.Given.ToArray(),
            inputs.Crops?.Select(Listed).ToArray());

        static ListedCrop Listed(Crop crop) => new(crop.Box, crop.System is null ? null : StoredCrs.Of(crop.System));
    }

    public SceneInputs Restore(CloudMethod clouds, JobContext context) => new(
        [.. Files.Select(file => new SceneInput(file.Location)
        {
            NoData = file.NoData,
            Bands = file.Bands,
            Entry = file.Entry is { } number ? Entries[number] : null,
        })],
        Masks is null ? null : new MaskFinder(clouds, Masks, context),
        Crops?.Select(crop => new Crop(crop.Box, crop.System?.Restore())).ToList());

    internal sealed record ListedFile(string Location, double? NoData, IReadOnlyList<BandInfo>? Bands, int? Entry);

    internal sealed record ListedCrop(Box Box, StoredCrs? System);
}
