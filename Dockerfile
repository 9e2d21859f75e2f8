# docs/docker.md says how to use this. Another base must be Debian 12 or newer, with Node.js, npm and the user "node".
ARG BASE=node:20-bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
# The result is what "npm pack" ships, with the packages at the versions of the lock file.
RUN npm ci --ignore-scripts \
  && npm pack --silent \
  && tar -xzf agent-exec-*.tgz \
  && npm prune --omit=dev --ignore-scripts \
  && mv node_modules docker package/ \
  && chmod -R a+rX,go-w package \
  && cd package \
  # npm leaves out without a word a native package that it could not download.
  && node -r libsql -r koffi -e 0

FROM ${BASE}
RUN apt-get update \
  && apt-get install -y --no-install-recommends bubblewrap nats-server tini \
  && rm -rf /var/lib/apt/lists/* \
  && ln -s /opt/agent-exec/bin/aexec.cjs /usr/local/bin/aexec \
  && ln -s /opt/agent-exec/bin/aexec.cjs /usr/local/bin/ae \
  && install -d -o node -g node -m 700 /work
# It belongs to root, so no command can change the server.
COPY --from=build /source/package /opt/agent-exec

USER node
# Docker would make these folders as root if a file were mounted in them.
RUN umask 077 && mkdir -p /home/node/.to-agent/agent-exec/settings/local
WORKDIR /work
# A published port does not lead to the container's loopback.
ENV HOST=0.0.0.0
EXPOSE 3333
VOLUME /home/node/.to-agent
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["node", "/opt/agent-exec/docker/health.js"]
# tini hands signals on, and reaps the processes that commands leave behind.
ENTRYPOINT ["tini", "--", "sh", "/opt/agent-exec/docker/entrypoint.sh"]
CMD ["serve"]
