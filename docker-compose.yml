# `docker compose up` runs Abilene on three hosts, and leaves the run folder under runs/. See docs/multi-host.md.
#
#   EMU_SCENARIO    a built-in's name, or a file in this folder
#   EMU_OPTIONS     options of `emu run`, such as "--algorithm node-prices"
#   EMU_BASE_IMAGE  an image with Python 3.11 or later
#   EMU_WHEELS      a folder of wheels in this one, for a build with no route out

x-host: &host
  image: ${COMPOSE_PROJECT_NAME}-emu
  pull_policy: never
  volumes: ["keys:/keys:ro"]
  depends_on:
    coordinator: {condition: service_healthy}

services:
  coordinator:
    image: ${COMPOSE_PROJECT_NAME}-emu
    pull_policy: build
    build:
      context: .
      args:
        EMU_BASE_IMAGE: ${EMU_BASE_IMAGE:-python:3.11-slim}
        EMU_WHEELS: ${EMU_WHEELS:-wheels}
    # Root only hands out the keys and the run folder. The coordinator itself runs as another user.
    user: "0"
    entrypoint: [python, -P, -m, emu.deploy.container]
    command: ["${EMU_SCENARIO:-abilene}", --listen=0.0.0.0:7700, --hosts=3, --names=host-1, --names=host-2, --names=host-3]
    environment:
      EMU_OPTIONS: ${EMU_OPTIONS:-}
    volumes: [".:/project:ro", "./runs:/srv/runs", "keys:/keys"]
    healthcheck:
      # Port 7700 is listening. To connect to it would count as a refused connection.
      test: [CMD, grep, -q, ":1E14 00000000:0000 0A", /proc/net/tcp]
      interval: 2s
      retries: 1800

  host-1:
    <<: *host
    command: [host, "coordinator:7700", --keys=/keys, --name=host-1, --wait=30s]
  host-2:
    <<: *host
    command: [host, "coordinator:7700", --keys=/keys, --name=host-2, --wait=30s]
  host-3:
    <<: *host
    command: [host, "coordinator:7700", --keys=/keys, --name=host-3, --wait=30s]

volumes:
  keys:
