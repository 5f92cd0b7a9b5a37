# Three nodes on this machine's loopback, without security. docs/docker.md says how to turn it on.

x-settings: &settings
  TACTUS_PEERS: n1=n1:7400,n2=n2:7400,n3=n3:7400

x-node: &node
  build:
    context: .
    args: [BUILD_IMAGE, RUNTIME_IMAGE]
  command: [node, --insecure]
  mem_limit: 2g
  restart: unless-stopped
  # A node gives itself 20 s to close.
  stop_grace_period: 30s

services:
  n1:
    <<: *node
    environment: {<<: *settings, TACTUS_ID: n1}
    ports: ["127.0.0.1:7401:7400", "127.0.0.1:7601:7600"]
    volumes: ["n1:/var/lib/tactus"]

  n2:
    <<: *node
    environment: {<<: *settings, TACTUS_ID: n2}
    ports: ["127.0.0.1:7402:7400", "127.0.0.1:7602:7600"]
    volumes: ["n2:/var/lib/tactus"]

  n3:
    <<: *node
    environment: {<<: *settings, TACTUS_ID: n3}
    ports: ["127.0.0.1:7403:7400", "127.0.0.1:7603:7600"]
    volumes: ["n3:/var/lib/tactus"]

  p1:
    <<: *node
    profiles: [participant]
    environment: {<<: *settings, TACTUS_ID: p1, TACTUS_ROLES: participant, TACTUS_ADVERTISE: "p1:7400"}
    ports: ["127.0.0.1:7411:7400", "127.0.0.1:7611:7600"]
    volumes: ["p1:/var/lib/tactus"]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [prometheus]
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./docker/prometheus.yml:/etc/prometheus/prometheus.yml:ro", "prometheus:/prometheus"]

volumes:
  n1:
  n2:
  n3:
  p1:
  prometheus:
