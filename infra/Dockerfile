# Not Node 24, whose compiler takes 600 MB for a moment at each start of the embedded database.
FROM node:26.10.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:26.10.0-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json package.json
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/bin bin
COPY --from=build /app/dist dist
COPY --from=build /app/schemas/published schemas/published
COPY --from=build /app/shared/database/migrations shared/database/migrations
# A new volume takes the owner of the folder that it is mounted on.
RUN install -d -o node -g node /data /tokens /secrets
USER node
WORKDIR /data
ENTRYPOINT ["node", "/app/bin/gorelik.js"]
CMD ["--help"]
