import type { FastifyInstance } from "fastify";
import { SCRIPT } from "./script.js";
import { STYLESHEET } from "./stylesheet.js";

export const ICON_PATH = "/assets/icon.svg";
const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#2f5fd0"/><path d="M24 8l-5 11-6-6z" fill="#fff"/><path d="M8 24l5-11 6 6z" fill="#9db8f5"/></svg>`;

/** Assets are modules, so that the compiled package has them with no copying. */
export function addAssets(app: FastifyInstance): void {
  for (const [path, type, body] of [
    ["/assets/style.css", "text/css; charset=utf-8", STYLESHEET],
    ["/assets/live.js", "text/javascript; charset=utf-8", SCRIPT],
    [ICON_PATH, "image/svg+xml", ICON],
  ] as const)
    app.get(path, { config: { worksWithoutRedis: true } }, (_request, reply) =>
      reply.type(type).header("cache-control", "private, max-age=300").send(body),
    );
}
