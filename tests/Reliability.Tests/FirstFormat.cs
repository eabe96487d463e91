using System.IO.Hashing;

namespace TileEngine.Reliability.Tests;

internal static class FirstFormat
{
    /// <summary>A head as the first release wrote it, which ends with its nonce.</summary>
    public static byte[] Head(byte[] head)
    {
        byte[] nonce = BitConverter.GetBytes(Storage.Versions.Head.Read(head, "").Nonce);
        byte[] content = head[..(head.AsSpan().IndexOf(nonce) + nonce.Length)];
        return [.. content, .. BitConverter.GetBytes(XxHash3.HashToUInt64(content))];
    }
}
