# A hub and two hosts. docs/docker.md has the commands, the first of which builds the image.
x-server: &server
  image: agent-exec
  restart: unless-stopped
  # Time for commands and jobs to end in good order.
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-host: &host
  <<: *server
  depends_on: [hub]
  environment:
    # Only a host's first start needs it.
    AGENT_EXEC_FLEET_TOKEN: ${AGENT_EXEC_FLEET_TOKEN:-}
    # A host is reached through the hub.
    HOST: 127.0.0.1

services:
  hub:
    <<: *server
    command: hub --address hub
    ports: ["127.0.0.1:3333:3333"]
    volumes: ["hub:/home/node/.to-agent"]

  host-1:
    <<: *host
    command: host --name host-1
    volumes: ["host-1:/home/node/.to-agent"]

  host-2:
    <<: *host
    command: host --name host-2
    volumes: ["host-2:/home/node/.to-agent"]

volumes:
  hub:
  host-1:
  host-2:
