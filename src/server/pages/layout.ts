import type { OrgIdentity } from "../../salesforce/identity.js";
import type { Viewer } from "../logins.js";
import { paths } from "../paths.js";
import { ICON_PATH } from "./assets.js";
import { type Content, markup, render } from "./html.js";

export interface Page {
  title: string;
  /** The pages above this one. */
  trail?: [text: string, href: string][];
  /** Set while what the page shows can change. */
  refreshSeconds?: number;
  content: Content;
}

/** What surrounds every page. */
export interface Frame {
  /** Absent for a request that was not let in, which learns nothing about the org. */
  viewer?: Viewer;
  org?: OrgIdentity;
  url: string;
}

const SECTIONS = [
  ["Integrations", "/"],
  ["Failures", paths.openFailures],
  ["Log", paths.log],
  ["Queues", paths.board],
  ["Metrics", "/metrics"],
] as const;

/** Without script a refresh reloads the page, and empties a field that someone is typing in. */
const RELOAD_SECONDS = 30;

export function renderPage({ title, trail = [], refreshSeconds, content }: Page, frame: Frame): string {
  const crumbs = trail.map(([text, href]) => markup`<a href="${href}">${text}</a>`);
  const page = markup`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · Loadstone</title>
  <link rel="icon" href="${ICON_PATH}">
  <link rel="stylesheet" href="/assets/style.css">
  <script src="/assets/live.js" defer></script>
  ${refreshSeconds !== undefined && markup`<noscript><meta http-equiv="refresh" content="${RELOAD_SECONDS}"></noscript>`}
</head>
<body>
  <header>
    <div class="bar">
      <a class="brand" href="/"><img src="${ICON_PATH}" alt="" width="24" height="24">Loadstone</a>
      ${frame.viewer && [sections(frame.url), searchBox]}
    </div>
    ${frame.viewer && orgBand(frame.org, frame.viewer)}
    <p id="stale" role="status" hidden>No answer from the server. This page may be out of date.</p>
  </header>
  <main data-refresh="${refreshSeconds}">
    ${crumbs.length > 0 && markup`<nav class="trail" aria-label="Breadcrumb">${crumbs}</nav>`}
    ${content}
  </main>
</body>
</html>`;
  return render(page, frame.viewer?.readOnly ?? true);
}

function sections(url: string): Content {
  const path = url.replace(/\?.*/s, "");
  const links = SECTIONS.map(
    ([text, href]) =>
      markup`<a href="${href}" aria-current="${path === href ? "page" : "false"}">${text}</a>`,
  );
  return markup`<nav aria-label="Sections">${links}</nav>`;
}

const searchBox = markup`<form class="find" role="search" aria-label="Records" action="${paths.records}">
  <input type="search" name="q" aria-label="Find a record" placeholder="Record key or Id" required><button>Find</button>
</form>`;

export const ORG_MARKS: Record<OrgIdentity["kind"], string> = {
  production: "Production",
  unknown: "May be production",
  sandbox: "Sandbox",
  scratch: "Scratch org",
  developer: "Developer org",
  local: "Local org",
};

function orgBand(org: OrgIdentity | undefined, { user, readOnly }: Viewer): Content {
  const about =
    org === undefined
      ? markup`<span class="mark">${ORG_MARKS.unknown}</span><span>This server has no Salesforce login.</span>`
      : markup`<span class="mark">${ORG_MARKS[org.kind]}</span><strong>${org.name ?? org.host}</strong>
        <span class="quiet">${[org.name && org.host, org.user].filter(Boolean).join(" · ")}</span>`;
  return markup`<div id="org" class="${org?.isProduction !== false && "production"}"><div class="bar">
    ${about}${user !== undefined && markup`<span class="viewer">${user}${readOnly && " · read-only"}</span>`}
  </div></div>`;
}
