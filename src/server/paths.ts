import { RUNS_QUEUE } from "../queue/broker.js";

export type ReportKind = "failed" | "unknown" | "results";

/** A route under /integrations/:name. */
export interface OfIntegration {
  Params: { name: string };
}

const part = encodeURIComponent;

export const paths = {
  board: "/queues",
  records: "/records",
  openFailures: "/failures",
  openFailure: "/failures/row",
  retryFailures: "/failures/retry",
  correctFailure: "/failures/correct",
  dismissFailures: "/failures/dismiss",
  dismissExpired: "/failures/expired/dismiss",
  log: "/log",
  job: (id: string): string => `/queues/queue/${RUNS_QUEUE}/${part(id)}`,
  integration: (name: string): string => `/integrations/${part(name)}`,
  runs: (integration: string): string => `/integrations/${part(integration)}/runs`,
  mapping: (integration: string): string => `/integrations/${part(integration)}/mapping`,
  upload: (integration: string): string => `/integrations/${part(integration)}/upload`,
  inbox: (integration: string): string => `/integrations/${part(integration)}/inbox`,
  schedule: (integration: string): string => `/integrations/${part(integration)}/schedule`,
  changes: (id: string): string => `/runs/${part(id)}/changes`,
  run: (id: string): string => `/runs/${part(id)}`,
  failures: (id: string): string => `/runs/${part(id)}/failures`,
  report: (id: string, step: string, kind: ReportKind): string =>
    `/runs/${part(id)}/steps/${part(step)}/${kind}.csv`,
};

export function withQuery(path: string, query: Record<string, string | number | undefined>): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${part(String(value))}`],
  );
  return pairs.length === 0 ? path : `${path}?${pairs.join("&")}`;
}
