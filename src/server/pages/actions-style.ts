/** For the run, mapping, upload and inbox pages. */
export const ACTIONS_STYLE = `
.change { display: grid; grid-template-columns: minmax(70px, 150px) minmax(0, 1fr); gap: 12px; }
.change + .change { margin-top: 3px; }
.change del, .change ins { padding: 0 4px; border-radius: 3px; background: color-mix(in srgb, var(--tone) 12%, transparent); text-decoration: none; white-space: pre-wrap; }
.change del { --tone: var(--bad); }
.change ins { --tone: var(--good); }
.change .value { white-space: pre-wrap; }
.key { overflow-wrap: anywhere; }
.cleared { color: var(--bad); font-weight: 600; }
.more { margin-top: 6px; }
.example + .example { margin-top: 6px; }
.notice .buttons { margin-top: 8px; }
.expected { margin: 8px 0 0; padding-left: 18px; }

.upload .slot { padding: 14px; border-bottom: 1px solid var(--line); }
.upload label { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 16px; overflow-wrap: anywhere; }
.upload label > span { flex: 0 1 380px; }
.upload input { flex: 1 1 300px; min-width: 0; padding: 6px; border-style: dashed; border-color: var(--quiet); }
.upload input::file-selector-button { margin-right: 10px; padding: 5px 12px; border: 1px solid var(--line); border-radius: 5px; background: var(--page); color: var(--text); font: inherit; cursor: pointer; }
.upload summary { margin-top: 8px; color: var(--accent); cursor: pointer; }
.upload details label { margin-top: 10px; }
.upload .buttons { gap: 8px 14px; padding: 14px; }
.inboxes .facts + * { margin-top: 10px; }

.order { margin: 0; padding: 0; list-style: none; }
.order > li { display: flex; }
.order .lines { position: relative; flex: none; }
.order .lines svg { display: block; height: 0; min-height: 100%; fill: none; stroke-width: 2; stroke-linejoin: round; }
.line-0 { stroke: var(--accent); } .line-1 { stroke: var(--good); } .line-2 { stroke: var(--warn); } .line-3 { stroke: #9a68d8; }
.pass { display: flex; flex: 1; flex-wrap: wrap; align-items: flex-start; gap: 6px 16px; min-width: 0; min-height: 58px; margin-bottom: 10px; padding: 11px 14px; overflow-wrap: anywhere; }
.pass.link { border-style: dashed; border-color: color-mix(in srgb, var(--quiet) 55%, transparent); background: none; }
.pass .name { display: flex; flex: 0 1 220px; gap: 10px; font-size: 15px; }
.pass .name a { text-decoration: none; }
.pass .about { flex: 1 1 300px; min-width: 0; }
.pass .place { flex: none; width: 23px; height: 23px; border-radius: 50%; background: var(--text); color: var(--card); font-size: 12.5px; font-weight: 600; line-height: 23px; text-align: center; }
.flow { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 8px; }
.flow + small { margin-top: 5px; }
.flow .end { padding: 1px 8px; border-radius: 5px; background: color-mix(in srgb, var(--quiet) 11%, transparent); }

.mapping { display: flex; align-items: flex-start; gap: 24px; }
.formulas { flex: 1; min-width: 0; }
.formulas code { white-space: pre-wrap; }
.formulas td:first-child { width: 40%; overflow-wrap: anywhere; }
.formulas .rule { margin-bottom: 8px; overflow-wrap: anywhere; }
.try { position: sticky; top: 12px; display: grid; flex: 0 0 420px; grid-template-columns: minmax(0, 1fr); gap: 12px; max-height: calc(100vh - 24px); margin-top: 28px; padding: 14px; }
.try h2 { margin: 0; scroll-margin-top: 28px; }
.try label { display: grid; gap: 2px; min-width: 0; color: var(--quiet); font-size: 12px; overflow-wrap: anywhere; }
.try input, .try select, .try textarea { width: 100%; min-width: 0; padding-inline: 8px; font-size: 14px; }
.try textarea { font: 13px/1.5 ui-monospace, Consolas, "Liberation Mono", monospace; resize: vertical; }
.try .buttons { flex-wrap: nowrap; align-items: flex-end; }
.try .buttons label { flex: 1; }
.try .notice:last-child { margin-bottom: 0; }
.try fieldset { min-width: 0; margin: 0; padding: 0; border: 0; }
.try legend { padding: 0; font-weight: 600; }
.try fieldset small { margin-bottom: 6px; overflow-wrap: anywhere; }
.try .cells { display: grid; grid-template-columns: 1fr 1fr; gap: 8px 10px; align-items: end; }
.result { font-size: 15px; }
.caret { line-height: 2.2; }
.caret mark { position: relative; padding: 1px 0; background: color-mix(in srgb, var(--bad) 16%, transparent); color: inherit; }
.caret mark::before { content: "^"; position: absolute; top: 1.25em; left: 0; color: var(--bad); font-weight: 700; line-height: 1; }

@media (max-width: 960px) {
  .mapping { display: block; }
  .try { position: static; max-height: none; }
}
@media (max-width: 760px) {
  .change { grid-template-columns: 88px minmax(0, 1fr); }
  .formulas tr { position: relative; }
  .formulas td:first-child { width: auto; padding-right: 40px; }
  .formulas td.message::before { content: none; }
  .formulas tbody td:last-child { position: absolute; top: 10px; right: 14px; }
}
`;
