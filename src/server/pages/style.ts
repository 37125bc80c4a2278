export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --text: #1b2330; --quiet: #566172; --line: #e1e5eb;
  --accent: #2856c4; --good: #146c39; --warn: #875000; --bad: #b02727;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12161d; --card: #1b212b; --text: #e4e8ee; --quiet: #9aa5b5; --line: #2d3644;
    --accent: #86a9ff; --good: #62cf8f; --warn: #eab456; --bad: #ff8b8b;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 14px/1.5 system-ui, "Segoe UI", "Liberation Sans", sans-serif; }
a { color: var(--accent); text-decoration: none; }
a:hover, p a:not(.button), li a, .notice a:not(.button) { text-decoration: underline; }
:focus-visible { outline: 2px solid #5b87ec; outline-offset: 1px; }
code, pre { font: 12.5px/1.5 ui-monospace, Consolas, "Liberation Mono", monospace; }
pre { margin: 4px 0 0; overflow-x: auto; white-space: pre-wrap; overflow-wrap: anywhere; }
h1, h2, dd { overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 22px; line-height: 1.3; }
h2 { margin: 28px 0 10px; font-size: 15px; }
p { margin: 0; }
time, .tight { white-space: nowrap; }
small { display: block; color: var(--quiet); font-size: 12.5px; font-weight: 400; }
.quiet { color: var(--quiet); }

header { background: #18202e; color: #c3ccdb; }
.bar, main { max-width: 1180px; margin: 0 auto; padding: 0 24px; }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: 0 26px; }
header a { color: inherit; }
header .brand { display: flex; align-items: center; gap: 9px; height: 52px; color: #fff; font-size: 16px; font-weight: 600; }
header nav { display: flex; flex-wrap: wrap; gap: 0 22px; }
header nav a { padding: 15px 0; }
header nav a[aria-current="page"] { box-shadow: inset 0 -2px #86a9ff; color: #fff; }
.find { display: flex; margin-left: auto; }
.find input, .find button { padding: 5px 11px; border-color: #3a465b; background: #242e40; color: #fff; }
.find input { width: 230px; min-width: 0; border-radius: 6px 0 0 6px; }
.find input::placeholder { color: #aab5c7; }
.find button { border-left: 0; border-radius: 0 6px 6px 0; }
#org { border-bottom: 1px solid var(--line); background: var(--card); color: var(--text); font-size: 13px; overflow-wrap: anywhere; }
#org .bar { gap: 2px 10px; padding-block: 6px; }
#org .mark { padding: 1px 8px; border-radius: 4px; background: var(--line); font-size: 11px; font-weight: 700; letter-spacing: 0.05em; text-transform: uppercase; }
#org.production { background: color-mix(in srgb, #6b3fc4 9%, var(--card)); }
#org.production .mark { background: #6b3fc4; color: #fff; }
.viewer { margin-left: auto; color: var(--quiet); }
#stale { padding: 6px 12px; background: #eab456; color: #1b2330; text-align: center; }
main { padding-top: 22px; padding-bottom: 48px; }
.trail { margin-bottom: 4px; }
.trail a { display: inline-block; }
.trail a::after { content: "/"; display: inline-block; margin: 0 8px; color: var(--quiet); }
.heading { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; margin-bottom: 16px; }
.heading > p { flex-basis: 100%; color: var(--quiet); }
.actions { display: flex; flex-wrap: wrap; gap: 8px; margin-left: auto; }

button, .button, input:where(:not([type="checkbox"], [type="radio"])), select, textarea { max-width: 100%; padding: 6px 13px; border: 1px solid var(--line); border-radius: 6px; background: var(--card); color: var(--text); font: inherit; }
button, .button { display: inline-block; cursor: pointer; font-weight: 500; white-space: nowrap; }
button:hover, .button:hover { border-color: var(--quiet); text-decoration: none; }
button.primary, .button.primary { border-color: #2f5fd0; background: #2f5fd0; color: #fff; }
button.danger, .button.danger { color: var(--bad); }
.buttons { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
.card.question { display: grid; gap: 14px; max-width: 600px; margin: 32px auto; padding: 24px; border-top: 3px solid #6b3fc4; }

.card { overflow-x: auto; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.empty { padding: 32px; color: var(--quiet); text-align: center; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 10px 14px; text-align: left; vertical-align: top; }
th { color: var(--quiet); font-size: 12px; font-weight: 600; white-space: nowrap; }
tbody td { border-top: 1px solid var(--line); }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.message { overflow-wrap: anywhere; min-width: 240px; }
.strong { font-weight: 600; }
progress { display: block; width: 130px; height: 6px; margin: 7px 0 3px; overflow: hidden; border: 0; border-radius: 3px; appearance: none; background: var(--line); }
progress::-webkit-progress-bar { background: var(--line); }
progress::-webkit-progress-value { background: var(--accent); }
progress::-moz-progress-bar { background: var(--accent); }

.good, .bad, .busy, .plain { --tint: var(--tone); }
.good { --tone: var(--good); } .warn { --tone: var(--warn); --tint: #f0a010; } .bad { --tone: var(--bad); }
.busy { --tone: var(--accent); } .plain { --tone: var(--quiet); }
.badge { display: inline-block; margin-bottom: 2px; padding: 1px 9px; border-radius: 10px; background: color-mix(in srgb, var(--tint) 13%, transparent); color: var(--tone); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.notice { overflow-wrap: anywhere; margin-bottom: 12px; padding: 10px 14px; border-left: 3px solid var(--tint); border-radius: 4px; background: color-mix(in srgb, var(--tint) 9%, var(--card)); }
.notice strong { color: var(--tone); }
.notice ul { margin: 4px 0 0; padding-left: 18px; }
dl, dd { margin: 0; }
dt { color: var(--quiet); font-size: 12px; }
.facts { display: flex; flex-wrap: wrap; gap: 10px 44px; padding: 13px 14px; }
.facts dd { font-size: 15px; font-weight: 500; }

.split { display: grid; grid-template-columns: 320px minmax(0, 1fr); gap: 20px; align-items: start; }
.causes a { display: flex; justify-content: space-between; gap: 10px; padding: 9px 14px; color: var(--text); overflow-wrap: anywhere; }
.causes a + a { border-top: 1px solid var(--line); }
.causes a[aria-current="true"] { box-shadow: inset 3px 0 var(--accent); background: color-mix(in srgb, var(--accent) 8%, transparent); }
.causes b { white-space: nowrap; }
.search { display: flex; gap: 8px; margin-bottom: 12px; }
.search input { flex: 1; min-width: 0; }
.failure { margin-bottom: 10px; padding: 12px 14px; overflow-wrap: anywhere; }
.failure p + p { margin-top: 6px; }
.values { display: flex; flex-wrap: wrap; gap: 6px 26px; margin-top: 10px; padding-top: 10px; border-top: 1px solid var(--line); }
.values dd { white-space: pre-wrap; }
.values .culprit { color: var(--bad); font-weight: 600; }
.path { overflow-wrap: anywhere; }
.tabs { display: flex; flex-wrap: wrap; gap: 4px; margin-bottom: 10px; }
.tabs a { padding: 3px 11px; border-radius: 14px; color: var(--quiet); font-weight: 500; }
.tabs a::first-letter { text-transform: uppercase; }
.tabs a:hover { background: var(--line); text-decoration: none; }
.tabs a[aria-current="true"] { background: var(--text); color: var(--card); }
.pager { display: flex; align-items: center; gap: 8px; margin-top: 12px; color: var(--quiet); }
.pager span { margin-right: auto; }
@media (max-width: 760px) {
  .bar, main { padding-inline: 12px; }
  .bar { column-gap: 16px; }
  header nav { order: 1; flex-basis: 100%; }
  header nav a { padding: 6px 0 10px; }
  .find { flex: 1 1 0; min-width: 0; }
  .find input { flex: 1; width: 0; }
  .actions, .viewer { margin-left: 0; }
  #org .quiet { order: 1; }
  main button, .button { white-space: normal; overflow-wrap: anywhere; }
  .split { grid-template-columns: minmax(0, 1fr); }
  .facts { gap: 10px 28px; }

  thead { display: none; }
  table, tbody, tr { display: block; }
  tr { padding: 10px 14px; }
  tr + tr { border-top: 1px solid var(--line); }
  tbody td, tbody td.number, tbody td.message { position: relative; display: block; min-width: 0; padding: 3px 0 3px 100px; border: 0; text-align: left; white-space: normal; overflow-wrap: anywhere; }
  td::before { content: attr(data-label); position: absolute; top: 5px; left: 0; width: 94px; overflow: hidden; color: var(--quiet); font-size: 12px; text-overflow: ellipsis; white-space: nowrap; }
  tbody td:first-child, tbody td.message, tbody td[data-label=""] { padding-left: 0; }
  td:first-child::before { content: none; }
  td.message::before { position: static; display: block; width: auto; }
  tbody td:empty, tbody td:has(> .none:only-child) { display: none; }
  td .tight, td .badge { white-space: normal; }
}
`;
