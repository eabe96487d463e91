namespace TileEngine.Serving;

/// <summary>The server has all the work of some kind that it admits. This is routine under load, so it is not logged.</summary>
internal sealed class ServerBusyException(string message) : Exception(message);

/// <summary>A request named a tile that lies outside its image.</summary>
internal sealed class TileOutOfRangeException(string message) : Exception(message);
