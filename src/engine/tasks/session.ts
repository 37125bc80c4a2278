import type { Logger } from "winston";
import { bindIntegration } from "../../integration/bind.js";
import { type Integration, parseIntegration } from "../../integration/integration.js";
import type { Mapping, Metadata, StepMapping } from "../../integration/mapping.js";
import { IntegrationError } from "../../integration/mistake.js";
import { type RelatedRuns, relatedRuns } from "../../ledger/related-runs.js";
import type { Run } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { type Gate, localGate, type Org } from "../../salesforce/org.js";
import type { Host } from "../host.js";
import { FailedParents } from "../map/failed-parents.js";
import { LookupCache } from "../map/lookup-cache.js";
import { RefNames } from "../map/ref-names.js";
import { TableRows } from "../map/table-rows.js";
import { refuseOtherOrg } from "../orgs/other-org.js";
import { PluginPool } from "../plugins/pool.js";
import { SpareThreads } from "../plugins/spare-threads.js";
import { overlayRecords } from "../records/overlay-records.js";
import { Overlay } from "../records/overlay.js";
import { liveRecords, type Records } from "../records/records.js";
import { mappingOfUndo } from "../undo/mapping.js";
import { orderOfFormat1 } from "../workspace/format-1.js";
import { JournalsAtHand } from "../workspace/journals-at-hand.js";
import { Workspace } from "../workspace/workspace.js";
import { KeyMoves } from "../write/key-moves.js";
import { RecentRecords } from "../write/recent-records.js";

/** What one process holds in memory for one run. All of it can be built again from the ledger. */
export interface Session {
  host: Host;
  run: Run;
  work: Workspace;
  mapping: Mapping;
  cache: LookupCache;
  refs: Pick<RefNames, "find">;
  tables: TableRows;
  plugins: PluginPool;
  failedParents: FailedParents;
  /** Read once, when first needed: no other run of the integration writes while this one has its turn. */
  related: () => Promise<RelatedRuns>;
  keyMoves: KeyMoves;
  /** In a dry run: what would have been written so far. */
  overlay?: Overlay;
  /** In a load of pushes. */
  recent?: RecentRecords;
  /** For steps with their own `concurrency`. */
  gates: Map<number, Gate>;
}

/** A session as one task, or the conductor, uses it for one step. */
export interface StepContext<S extends StepMapping = StepMapping> {
  session: Session;
  step: S;
  /** Counts this task's calls, and stops when it is told to. */
  org: () => Org;
  /** The way to the org's records, for all but a plugin's own queries. */
  records: Records;
  epochs: Record<string, string>;
  signal: AbortSignal;
  log: Logger;
}

export function stepContext(
  session: Session,
  step: StepMapping,
  means: Pick<StepContext, "org" | "epochs" | "signal" | "log">,
): StepContext {
  const live = liveRecords(means.org);
  const records = session.overlay === undefined ? live : overlayRecords(session.overlay, live);
  return { ...means, session, step, records };
}

export async function integrationOf(host: Host, run: Run): Promise<Integration> {
  const request = await new Workspace(host.ledger, run.id).request().get();
  if (request === undefined)
    throw new LoadstoneError(
      "RUN_INCOMPLETE",
      `Run ${run.id} was stopped while its rows were being handed over, so nothing was written. Start it again.`,
    );
  return { ...parseIntegration(request.text, await host.locate(run), host.env), name: run.integration };
}

export async function openSession(host: Host, run: Run, threads = new SpareThreads()): Promise<Session> {
  refuseOtherOrg(run, host.orgName);
  const work = new Workspace(host.ledger, run.id);
  if (run.undo !== undefined)
    return newSession(
      host,
      run,
      await mappingOfUndo(host.ledger, run, work),
      await work.getMetadata(),
      threads,
    );
  const integration = await integrationOf(host, run);
  const metadata = await work.getMetadata();
  const order = await (run.upgradedFrom === 1 ? work.order().get() : work.order().need());
  const { mapping, mistakes } = bindIntegration(integration, metadata, order ?? { passes: [], deferred: {} });
  mapping.order = order ?? orderOfFormat1(run, mapping);
  // Only another version of Loadstone, or other variables, could judge the same metadata differently.
  if (mistakes.length > 0) throw new IntegrationError(mistakes);
  return newSession(host, run, mapping, metadata, threads);
}

export function newSession(
  host: Host,
  run: Run,
  mapping: Mapping,
  metadata: Metadata,
  threads = new SpareThreads(),
): Session {
  const { integration } = mapping;
  const work = new Workspace(host.ledger, run.id, host.contested ? undefined : new JournalsAtHand());
  const gates = new Map<number, Gate>();
  for (const { index, settings } of mapping.steps.values())
    if (settings.concurrency !== undefined) gates.set(index, localGate(settings.concurrency));
  let related: RelatedRuns | undefined;
  return {
    ...{ host, run, work, mapping, gates },
    related: async () =>
      (related ??= relatedRuns(await host.ledger.listRuns({ integration: run.integration }), run)),
    cache: new LookupCache(mapping),
    refs: new RefNames(host.ledger, run),
    tables: new TableRows(work, { timezone: integration.timezone }),
    plugins: new PluginPool(integration, metadata.plugins, threads),
    failedParents: new FailedParents(host.ledger, run.id, mapping),
    keyMoves: new KeyMoves(host.ledger, run.id),
    recent: run.carries === undefined ? undefined : new RecentRecords(),
    overlay: run.dryRun ? new Overlay(mapping) : undefined,
  };
}
