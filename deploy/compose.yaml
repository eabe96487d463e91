# TILEENGINE_WRITE_TOKEN=$(openssl rand -hex 24) docker compose -f deploy/compose.yaml up
services:
  tileengine:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      TILEENGINE_WRITE_TOKEN: ${TILEENGINE_WRITE_TOKEN:?set a write token}
      TILEENGINE_READ_TOKEN: ${TILEENGINE_READ_TOKEN:-}
      TILEENGINE_MEMORY: 1GB
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:8081:8081
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    restart: unless-stopped
    # Longer than the server's --drain.
    stop_grace_period: 30s

volumes:
  data:
