namespace TileEngine.Imaging.Rendering;

/// <summary>Named ramps of colour for one-band images.</summary>
internal static class ColourMaps
{
    // Evenly spaced stops. Viridis and magma follow the public-domain maps of those names.
    private static readonly (string Name, int[] Stops)[] All =
    [
        ("gray", [0x000000, 0xffffff]),
        ("viridis", [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725]),
        ("magma", [0x000004, 0x1d1147, 0x51127c, 0x832681, 0xb73779, 0xe75263, 0xfc8961, 0xfec488, 0xfcfdbf]),
        ("terrain", [0x3c7a4e, 0x7fa95f, 0xc9cc85, 0xd2ae6d, 0xa67d55, 0xb5a69a, 0xffffff]),
        ("diverging", [0x2a5caa, 0x92b8dc, 0xf5f5f5, 0xeea283, 0xb02230]),
    ];

    public static IEnumerable<string> Names => All.Select(map => map.Name);

    /// <summary>Red, green and blue for each of 256 steps.</summary>
    public static byte[] Table(string name)
    {
        string wanted = name.Equals("grey", StringComparison.OrdinalIgnoreCase) ? "gray" : name;
        int[] stops = Array.Find(All, map => map.Name.Equals(wanted, StringComparison.OrdinalIgnoreCase)).Stops
            ?? throw TileEngineException.Invalid($"unknown colour map '{name}'; the maps are {string.Join(", ", Names)}");
        byte[] table = new byte[256 * 3];
        for (int i = 0; i < table.Length; i++)
        {
            double place = i / 3 / 255.0 * (stops.Length - 1);
            int stop = Math.Min((int)place, stops.Length - 2), shift = 16 - (8 * (i % 3));
            int from = (stops[stop] >> shift) & 255, to = (stops[stop + 1] >> shift) & 255;
            table[i] = (byte)Math.Round(double.Lerp(from, to, place - stop));
        }

        return table;
    }
}
