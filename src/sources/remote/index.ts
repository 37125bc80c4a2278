import type { Row } from "../source.js";
import type { Findings, RemoteContext, RemoteSource } from "./remote-source.js";
import type { RemoteSettings } from "./settings.js";

export type { RemoteContext, RemoteSource } from "./remote-source.js";
export type { Watermark } from "./watermark.js";

/** Nothing is loaded or connected until the rows are read. */
export function openRemote(settings: RemoteSettings, context: RemoteContext): RemoteSource {
  const findings: Findings = {};
  async function* read(): AsyncIterable<Row[]> {
    if ("soql" in settings) yield* (await import("./soql.js")).readSoql(settings, context, findings);
    else if ("postgres" in settings)
      yield* (await import("./postgres.js")).readPostgres(settings, context, findings);
    else yield* (await import("./http.js")).readHttp(settings, context, findings);
  }
  return {
    rows: read(),
    columns: () => findings.columns,
    paths: () => findings.paths,
    watermark: () => findings.progress?.next,
    interimWatermark: () => findings.progress?.interim,
    notes: () => findings.progress?.notes ?? [],
  };
}
