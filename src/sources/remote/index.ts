import type { Row } from "../source.js";
import type { Findings, RemoteSource } from "./remote-source.js";

export type { RemoteContext, RemoteSource } from "./remote-source.js";
export type { Watermark } from "./watermark.js";

/** Makes a source of a remote reader. Nothing is loaded or connected until the rows are read. */
export function remoteSource(start: (findings: Findings) => Promise<AsyncIterable<Row[]>>): RemoteSource {
  const findings: Findings = {};
  async function* read(): AsyncIterable<Row[]> {
    yield* await start(findings);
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
