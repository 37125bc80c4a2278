import type { FastifyInstance } from "fastify";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import { SCRIPT } from "./script.js";
import { STYLE } from "./style.js";

export interface Page {
  title: string;
  /** The pages above this one. */
  trail?: [text: string, href: string][];
  /** Set while what the page shows can change. */
  refreshSeconds?: number;
  content: Content;
}

export const ICON_PATH = "/assets/icon.svg";
const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#2f5fd0"/><path d="M24 8l-5 11-6-6z" fill="#fff"/><path d="M8 24l5-11 6 6z" fill="#9db8f5"/></svg>`;

/** Assets are modules, so that the compiled package has them with no copying. */
export function addAssets(app: FastifyInstance): void {
  for (const [path, type, body] of [
    ["/assets/style.css", "text/css; charset=utf-8", STYLE],
    ["/assets/live.js", "text/javascript; charset=utf-8", SCRIPT],
    [ICON_PATH, "image/svg+xml", ICON],
  ] as const)
    app.get(path, { config: { worksWithoutRedis: true } }, (_request, reply) =>
      reply.type(type).header("cache-control", "private, max-age=300").send(body),
    );
}

export function renderPage({ title, trail = [], refreshSeconds, content }: Page): string {
  const crumbs = trail.map(([text, href]) => markup`<a href="${href}">${text}</a>`);
  return markup`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · Loadstone</title>
  <link rel="icon" href="${ICON_PATH}">
  <link rel="stylesheet" href="/assets/style.css">
  <script src="/assets/live.js" defer></script>
  ${refreshSeconds !== undefined && markup`<noscript><meta http-equiv="refresh" content="${refreshSeconds}"></noscript>`}
</head>
<body>
  <header><nav>
    <a class="brand" href="/"><img src="${ICON_PATH}" alt="" width="24" height="24">Loadstone</a>
    <a href="/">Integrations</a><a href="${paths.records}">Records</a><a href="${paths.board}">Queues</a><a href="/metrics">Metrics</a>
    <span id="stale" role="status" hidden>No answer from the server. This page may be out of date.</span>
  </nav></header>
  <main data-refresh="${refreshSeconds}">
    ${crumbs.length > 0 && markup`<nav class="trail" aria-label="Breadcrumb">${crumbs}</nav>`}
    ${content}
  </main>
</body>
</html>`.text;
}
