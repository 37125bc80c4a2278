/** The home page, an integration's page and a record's. */
export const OVERVIEW_STYLE = `
.verdict { display: flex; gap: 14px; margin-bottom: 16px; padding: 18px 20px; border-color: color-mix(in srgb, var(--tint) 30%, var(--line)); background: color-mix(in srgb, var(--tint) 6%, var(--card)); }
.verdict svg { flex: none; width: 30px; height: 30px; }
.verdict circle { fill: var(--tone); }
.verdict path { fill: none; stroke: var(--card); stroke-width: 2.4; stroke-linecap: round; stroke-linejoin: round; }
.verdict > div { min-width: 0; overflow-wrap: anywhere; }
.verdict h1 { color: var(--tone); font-size: 20px; line-height: 30px; }
.state { min-width: 210px; margin: 0; padding: 0; list-style: none; }
.state li { position: relative; padding-left: 16px; color: var(--tone); font-weight: 500; }
.state li::before { content: ""; position: absolute; top: 6px; left: 0; width: 9px; height: 9px; border-radius: 50%; background: var(--tint); }
.state li + li { margin-top: 4px; }
.state small { overflow-wrap: anywhere; }
.state li a { color: inherit; }
.integrations td:first-child { width: 27%; }

.strip { display: flex; align-items: flex-end; gap: 2px; height: 22px; }
.strip a { flex: 0 1 7px; width: 7px; height: 12px; border-radius: 2px; background: var(--tone); opacity: 0.8; }
.strip a.warn { height: 17px; background: #dd9a26; }
.strip a.bad { height: 22px; }
.strip a.good { background: #3da56b; }
.strip a.plain { opacity: 0.35; }
.strip a:hover { opacity: 1; }
.trend-head { display: flex; flex-wrap: wrap; align-items: flex-end; justify-content: space-between; gap: 8px 20px; margin: 28px 0 10px; }
.trend-head h2 { margin: 0; }
.trend-head .strip { max-width: 100%; }
.trend-head .strip a { flex-basis: 12px; width: 12px; }

.charts { display: grid; grid-template-columns: repeat(4, minmax(0, 1fr)); gap: 12px; }
.chart { margin: 0; padding: 12px 14px 10px; }
.chart figcaption span { display: block; font-size: 12px; }
.chart strong { margin-right: 6px; font-size: 20px; }
.chart figcaption small { display: inline-block; }
.chart svg { display: block; width: 100%; height: 60px; margin: 8px 0 6px; border-bottom: 1px solid var(--line); }
.chart rect { fill: var(--tone); opacity: 0.45; }
.chart rect:last-child, .chart rect:hover { opacity: 0.9; }
.chart rect.zero { fill: var(--quiet); }
.allowance { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 24px; margin-top: 12px; padding: 12px 14px; }
.allowance span { display: block; font-size: 12px; }
.allowance progress { --accent: var(--tone); flex: 1 1 240px; height: 8px; margin: 0; }

.record { margin-top: 16px; overflow-wrap: anywhere; }
.record .notice { margin: 0 16px 14px; }
.record-head { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 8px 16px; padding: 14px 16px; }
.record-head h2 { margin: 0; font-size: 17px; }
.events { margin: 0; padding: 0; list-style: none; }
.events > li { display: grid; grid-template-columns: 180px minmax(0, 1fr); gap: 4px 16px; padding: 12px 16px; border-top: 1px solid var(--line); }
.events p, .events .changes { margin-top: 6px; }

@media (max-width: 760px) {
  .verdict { gap: 10px; padding: 14px; }
  .verdict h1 { font-size: 17px; }
  .integrations td:first-child { width: auto; }
  .chart figcaption small { display: block; }
  .charts { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .events > li { grid-template-columns: minmax(0, 1fr); }
  .events .change { grid-template-columns: 110px minmax(0, 1fr); }
  .events > li > div:first-child { display: flex; align-items: baseline; gap: 10px; }
}
`;
