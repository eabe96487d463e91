using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>Opens TIFF and BigTIFF: picks the page, finds its mask, and reads what the tags mean.</summary>
internal static class TiffFormat
{
    private const int ReducedCopy = 1, MaskImage = 4;

    public static StoredImage Open(OpenRequest request)
    {
        var (tags, maskTags, pages) = FindPage(request);
        var layout = new TiffLayout(tags);
        double? noData = TiffMetadata.NoData(tags, request);
        var image = TiffPixels.Open(request, layout, request.Options.NoData ?? noData);
        var geo = TiffMetadata.GeoTags(tags);
        var position = TiffMetadata.Position(tags);
        string? date = TiffMetadata.Date(tags);
        bool placed = geo is not null && geo.TiePoints.Length + geo.Transformation.Length > 0;
        return image with
        {
            Mask = maskTags is null
                ? MaskFile.Open(request, layout.Width, layout.Height)
                : OpenMask(request, maskTags, layout.Width, layout.Height),
            NoData = [noData],
            BandInfos = image.BandInfos ?? TiffMetadata.Bands(layout, image.Channels, request),
            ColourKey = TiffMetadata.NoDataColour(tags, image.Channels),

            // Georeferencing describes the rows as they are stored, and so turns them already.
            Orientation = placed ? 1 : (int)tags.Integer(TiffTag.Orientation, 1),
            Place = info => Describe(info with { GeoTags = geo, Position = position, IsLossy = layout.IsLossy, DateText = date }),
        };

        RasterInfo Describe(RasterInfo info) => (placed ? info : TiffMetadata.AsPhotograph(info, tags)) with { Pages = pages };
    }

    public static StoredMask OpenMask(OpenRequest request, TiffDirectory tags, int width, int height)
    {
        var layout = new TiffLayout(tags);
        if ((layout.Width, layout.Height, layout.Samples.Type) != (width, height, SampleType.UInt8))
        {
            throw new InvalidDataException(
                $"the mask is {layout.Width} x {layout.Height} {layout.Samples.Type.Name()}, not {width} x {height} uint8");
        }

        var mask = TiffPixels.Open(request, layout, noData: null);
        return new StoredMask(mask.Pixels, mask.Channels);
    }

    private static (TiffDirectory Page, TiffDirectory? Mask, int Pages) FindPage(OpenRequest request)
    {
        TiffDirectory? page = null, mask = null;
        int pages = 0;
        foreach (var directory in TiffDirectory.Chain(request.File))
        {
            if (directory.Has(TiffTag.DngVersion))
            {
                throw new InvalidDataException("a camera raw file (DNG) must be developed into an image first");
            }

            long kind = directory.Integer(TiffTag.NewSubfileType, 0) & (ReducedCopy | MaskImage);
            if (pages == 0 || (kind == 0 && directory.Has(TiffTag.ImageWidth)))
            {
                // A preview may come first, and then gives way to the first full image.
                bool afterPreview = pages == 1 && page?.Integer(TiffTag.NewSubfileType, 0) == ReducedCopy &&
                    request.Options.Page == 0;
                pages -= afterPreview ? 1 : 0;
                page = pages++ == request.Options.Page ? directory : page;
            }
            else if (kind == MaskImage && pages - 1 == request.Options.Page)
            {
                mask ??= directory;
            }
        }

        if (pages == 0)
        {
            throw new InvalidDataException("the TIFF has no directory: the file is unfinished or corrupt");
        }

        request.CheckPage(pages);
        if (pages > 1 && request.Options is { Page: 0, IsPageChosen: false })
        {
            request.Warn($"only the first of {pages} pages is read; --page picks another");
        }

        return (page!, mask, pages);
    }
}
