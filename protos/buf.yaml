version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  # Services are plain plurals and methods return the resource itself, as in Google's APIs: Tiles.GetTile returns a Tile.
  except:
    - SERVICE_SUFFIX
    - RPC_RESPONSE_STANDARD_NAME
    - RPC_REQUEST_RESPONSE_UNIQUE
breaking:
  use:
    - FILE
