using System.Runtime.InteropServices;
using System.Text;

namespace TileEngine.Formats.Geo.Projections;

/// <summary>An optional native library, whose file name differs by platform and release.</summary>
internal sealed class SystemLibrary(nint handle)
{
    public nint this[string function] => NativeLibrary.GetExport(handle, function);

    /// <summary>The library that TILEENGINE_{NAME} points to ("none" for none), else the newest one installed.</summary>
    public static SystemLibrary? Load(string name, int oldestVersion, int newestVersion)
    {
        IEnumerable<string> files =
            Environment.GetEnvironmentVariable("TILEENGINE_" + name.ToUpperInvariant()) is { Length: > 0 } chosen ? [chosen]
            : OperatingSystem.IsWindows() ? [$"{name}.dll", $"{name}_9.dll"]
            : OperatingSystem.IsMacOS() ? [$"lib{name}.dylib", $"/opt/homebrew/lib/lib{name}.dylib", $"/usr/local/lib/lib{name}.dylib"]
            : Enumerable.Range(oldestVersion, newestVersion - oldestVersion + 1).Reverse().Select(n => $"lib{name}.so.{n}");
        foreach (string file in files)
        {
            if (file != "none" && NativeLibrary.TryLoad(file, out nint handle))
            {
                return new SystemLibrary(handle);
            }
        }

        return null;
    }

    public static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text + '\0');
}
