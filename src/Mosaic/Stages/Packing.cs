using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Mosaic.Stages;

/// <summary>Lays plain values and arrays end to end in a stage's result. Only the same build reads them.</summary>
internal sealed class Packer
{
    private readonly ArrayBufferWriter<byte> bytes = new();

    public ReadOnlySpan<byte> Bytes => bytes.WrittenSpan;

    public Packer Add<T>(T value) where T : unmanaged
    {
        bytes.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));
        return this;
    }

    public Packer AddArray<T>(ReadOnlySpan<T> values) where T : unmanaged
    {
        Add(values.Length).bytes.Write(MemoryMarshal.AsBytes(values));
        return this;
    }
}

/// <summary>Reads what a <see cref="Packer"/> wrote, in the same order.</summary>
internal sealed class Unpacker(byte[] bytes)
{
    private int position;

    public Unpacker(IStageResults results, StageKey key)
        : this(results.LoadArray<byte>(key))
    {
    }

    public bool HasMore => position < bytes.Length;

    public T Next<T>() where T : unmanaged => MemoryMarshal.Read<T>(Take(Unsafe.SizeOf<T>()));

    public T[] NextArray<T>() where T : unmanaged
    {
        var values = new T[Next<int>()];
        Take(values.Length * Unsafe.SizeOf<T>()).CopyTo(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private ReadOnlySpan<byte> Take(int length)
    {
        position += length;
        return bytes.AsSpan(position - length, length);
    }
}
