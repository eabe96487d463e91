# Three nodes, Redis and a shared volume on one host: a cluster to try things on. See docs/cluster.md.
#
#   docker build -t tileengine -f deploy/Dockerfile .
#   SCENES=/path/to/scenes TILEENGINE_WRITE_TOKEN=... TILEENGINE_CLUSTER_SECRET=... \
#     docker compose -f deploy/cluster/compose.yaml up
#
# For a bucket, also set TILEENGINE_STORE=s3://BUCKET/PREFIX and the AWS_ variables below.
name: tileengine-cluster

x-node: &node
  image: ${TILEENGINE_IMAGE:-tileengine}
  # A node that the others have taken for dead exits, and rejoins by starting again.
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy
  environment:
    TILEENGINE_STORE: ${TILEENGINE_STORE:-/data/store}
    TILEENGINE_STATE: /data/state
    TILEENGINE_CLUSTER: redis://redis:6379
    TILEENGINE_CLUSTER_SECRET: ${TILEENGINE_CLUSTER_SECRET:?set a secret for the nodes, such as from openssl rand -hex 16}
    TILEENGINE_INPUT_DIR: /scenes
    TILEENGINE_MEMORY: 1GB
    TILEENGINE_WRITE_TOKEN: ${TILEENGINE_WRITE_TOKEN:?set a token for those who may change images}
    TILEENGINE_OPEN: "true"
    AWS_ENDPOINT_URL:
    AWS_REGION:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
  volumes:
    - data:/data
    - ${SCENES:?set the folder of the input files}:/scenes:ro

# Only HTTP and gRPC are published. Redis asks for no password, so it stays on the private network with the silo ports.
# There each node has a name of its own.
services:
  node1:
    <<: *node
    command: [serve, --silo, "silo1:11111"]
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8081:8081"]
    networks: { default: {}, private: { aliases: [silo1] } }
  node2:
    <<: *node
    command: [serve, --silo, "silo2:11111"]
    ports: ["127.0.0.1:8082:8080", "127.0.0.1:8083:8081"]
    networks: { default: {}, private: { aliases: [silo2] } }
  node3:
    <<: *node
    command: [serve, --silo, "silo3:11111"]
    ports: ["127.0.0.1:8084:8080", "127.0.0.1:8085:8081"]
    networks: { default: {}, private: { aliases: [silo3] } }
  redis:
    image: redis:7.2-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
    volumes: ["redis:/data"]
    networks: [private]

networks:
  private:
    internal: true

volumes:
  data:
  redis:
