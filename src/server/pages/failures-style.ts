export const FAILURES_STYLE = `
.causes .group { border-top: 1px solid var(--line); }
.causes .group a + a { padding: 6px 14px 6px 26px; border-top: 0; }
.causes .group a + a b { font-weight: 400; }
.ticked { margin-bottom: 10px; }
.ticked button, .failure .top .button, .notice form button { padding: 3px 11px; }
.notice form { margin-top: 6px; }
.failure .top { display: flex; align-items: center; gap: 10px; }
.failure .top input { flex: none; width: 17px; height: 17px; margin: 0; }
.failure .top .strong { font-size: 15px; }
.failure .top .button { flex: none; margin-left: auto; }
.failure .origin { display: flex; flex-wrap: wrap; gap: 0 16px; font-size: 12.5px; }
.failure .badge { white-space: normal; }
.correction .card { padding: 14px; }
.correction .cells { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); gap: 10px 16px; margin-bottom: 16px; }
.correction label span { display: block; color: var(--quiet); font-size: 12px; overflow-wrap: anywhere; }
.correction label input, .correction textarea { width: 100%; }
.correction .culprit span { color: var(--bad); font-weight: 600; }
.correction .culprit input, .correction .culprit textarea { border-color: var(--bad); }
`;
