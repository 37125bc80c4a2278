export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --text: #1b2330; --quiet: #5d6879; --line: #e1e5eb;
  --accent: #2f5fd0; --good: #17753f; --warn: #925600; --bad: #bb2d2d;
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
a:hover { text-decoration: underline; }
code, pre { font: 12.5px/1.5 ui-monospace, Consolas, "Liberation Mono", monospace; }
pre { margin: 4px 0 0; overflow-x: auto; white-space: pre-wrap; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 22px; line-height: 1.3; }
h2 { margin: 28px 0 10px; font-size: 15px; }
p { margin: 0; }
time, .tight { white-space: nowrap; }
small { display: block; color: var(--quiet); font-size: 12.5px; font-weight: 400; }
.quiet { color: var(--quiet); }

header { background: #18202e; }
header nav, main { max-width: 1180px; margin: 0 auto; padding: 0 24px; }
header nav { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 22px; min-height: 52px; }
header a { color: #c3ccdb; }
header .brand { display: flex; align-items: center; gap: 9px; margin-right: 10px; color: #fff; font-size: 16px; font-weight: 600; }
#stale { margin-left: auto; color: #eab456; }
main { padding-top: 22px; padding-bottom: 48px; }
.trail { margin-bottom: 4px; }
.trail a::after { content: "/"; display: inline-block; margin: 0 8px; color: var(--quiet); }
.heading { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; margin-bottom: 16px; }
.heading > p { flex-basis: 100%; color: var(--quiet); }
.actions { display: flex; flex-wrap: wrap; gap: 8px; margin-left: auto; }

button, .button, input[type="search"] { padding: 6px 13px; border: 1px solid var(--line); border-radius: 6px; background: var(--card); color: var(--text); font: inherit; white-space: nowrap; }
button, .button { cursor: pointer; font-weight: 500; }
button:hover, .button:hover { border-color: var(--quiet); text-decoration: none; }
button.primary { border-color: #2f5fd0; background: #2f5fd0; color: #fff; }
button.danger { color: var(--bad); }

.card { overflow-x: auto; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.empty { padding: 32px; color: var(--quiet); text-align: center; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 10px 14px; text-align: left; vertical-align: top; }
th { color: var(--quiet); font-size: 12px; font-weight: 600; white-space: nowrap; }
td { border-top: 1px solid var(--line); }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.message { overflow-wrap: anywhere; min-width: 240px; }
.strong { font-weight: 600; }
progress { display: block; width: 130px; height: 6px; margin: 7px 0 3px; overflow: hidden; border: 0; border-radius: 3px; appearance: none; background: var(--line); }
progress::-webkit-progress-bar { background: var(--line); }
progress::-webkit-progress-value { background: var(--accent); }
progress::-moz-progress-bar { background: var(--accent); }

.good { --tone: var(--good); } .warn { --tone: var(--warn); } .bad { --tone: var(--bad); }
.busy { --tone: var(--accent); } .plain { --tone: var(--quiet); }
.badge { display: inline-block; margin-bottom: 2px; padding: 1px 9px; border-radius: 10px; background: color-mix(in srgb, var(--tone) 13%, transparent); color: var(--tone); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.notice { margin-bottom: 12px; padding: 10px 14px; border-left: 3px solid var(--tone); border-radius: 4px; background: color-mix(in srgb, var(--tone) 8%, var(--card)); }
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
.pager { display: flex; align-items: center; gap: 8px; margin-top: 12px; color: var(--quiet); }
.pager span { margin-right: auto; }
@media (max-width: 760px) {
  header nav, main { padding-inline: 12px; }
  header nav { gap: 4px 14px; padding-block: 8px; }
  .split { grid-template-columns: minmax(0, 1fr); }
}
`;
