namespace TileEngine.Formats.Writing.Pictures;

/// <summary>An encoder whose strips of rows can be compressed on several threads and then joined into one file.</summary>
internal interface IStripEncoder
{
    /// <summary>Every strip but the last has a multiple of this many rows.</summary>
    int StripRowsMin => 1;

    /// <summary>The pixels with their coverage as the format has it, or null if they need no change. Thread-safe.</summary>
    Raster? Flatten(Raster pixels);

    /// <summary>Compresses whole rows of flattened pixels. Thread-safe.</summary>
    PooledStream Encode(Raster strip);

    /// <summary>Writes the next strip. In a JPEG, all but the last have the same multiple of 16 rows.</summary>
    void Append(PooledStream strip, int rows);

    void Finish();
}
