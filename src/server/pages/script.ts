/** Runs in the browser: shows times in the reader's zone, keeps a live page current, and sends a form once. Pages work without it. */
export const SCRIPT = `
const format = new Intl.DateTimeFormat(undefined, {
  month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23", timeZoneName: "short",
});
const main = () => document.querySelector("main");
let shown = main().outerHTML;

function settle() {
  for (const time of document.querySelectorAll("time")) time.textContent = format.format(new Date(time.dateTime));
}

function schedule() {
  const seconds = Number(main().dataset.refresh);
  if (seconds > 0) setTimeout(() => refresh().finally(schedule), seconds * 1000);
}

// A refresh must not take away what someone has typed, chosen, opened or selected.
let edited = false;
document.addEventListener("input", ({ target }) => (edited ||= main().contains(target)));
const inUse = () =>
  edited || !getSelection().isCollapsed || main().querySelector("details[open], :focus-visible") !== null;

async function refresh() {
  if (document.hidden || inUse()) return;
  const page = await fetch(location.origin + location.pathname + location.search, { headers: { accept: "text/html" } })
    .then((answer) => (answer.ok ? answer.text() : ""))
    .then((text) => new DOMParser().parseFromString(text, "text/html"))
    .catch(() => null);
  const fresh = page?.querySelector("main") ?? null;
  document.getElementById("stale").hidden = fresh !== null;
  if (fresh === null || inUse()) return;
  document.getElementById("org").replaceWith(page.getElementById("org"));
  if (fresh.outerHTML === shown) return;
  shown = fresh.outerHTML;
  main().replaceWith(fresh);
  settle();
}

// A double click would send a form twice, and so start two runs.
let sentAt = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.timeStamp - sentAt < 3000) event.preventDefault();
  else sentAt = event.timeStamp;
});
addEventListener("pageshow", ({ persisted }) => persisted && (sentAt = -Infinity));

settle();
schedule();
`;
