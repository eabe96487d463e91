using System.Runtime.InteropServices;

namespace TileEngine.Storage.Blobs;

/// <summary>Tells the file systems that other machines may share. On Windows, locks reach those machines anyway.</summary>
internal static partial class NetworkFolders
{
    /// <summary>Linux's magic numbers for NFS, SMB (three), FUSE, 9P, Ceph, Lustre, GPFS, GFS2, OCFS2, AFS and BeeGFS.</summary>
    private static ReadOnlySpan<uint> SharedTypes =>
    [
        0x6969, 0x517B, 0xFF534D42, 0xFE534D42, 0x65735546, 0x01021997, 0x00C36400,
        0x0BD00BD0, 0x47504653, 0x01161970, 0x7461636F, 0x5346414F, 0x19830326,
    ];

    public static bool Contains(string folder)
    {
        if (OperatingSystem.IsLinux())
        {
            // Room for a struct statfs, whose first field is the type.
            Span<uint> status = stackalloc uint[64];
            return StatFs(folder, status) == 0 && SharedTypes.Contains(status[0]);
        }

        return !OperatingSystem.IsWindows() && IsNetworkDrive(folder);
    }

    private static bool IsNetworkDrive(string folder) => new DriveInfo(folder).DriveType == DriveType.Network;

    [LibraryImport("libc", EntryPoint = "statfs", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int StatFs(string path, Span<uint> status);
}
