import { stat } from "node:fs/promises";
import { basename, dirname, relative, resolve } from "node:path";
import { closeOut } from "../engine/conduct/close-out.js";
import { readFolder } from "../integration/folder.js";
import type { Integration } from "../integration/integration.js";
import { Ledger } from "../ledger/ledger.js";
import { redisStore } from "../ledger/redis-store.js";
import { isFinished, newRun, newRunId } from "../ledger/run.js";
import { messageOf } from "../problems/error.js";
import type { Broker } from "./broker.js";
import { enqueueRun, hadUnreadableInput } from "./enqueue.js";
import { followUp } from "./follow-up.js";
import { type Claim, Claims } from "./inbox-claims.js";
import { archiveFile, type InboxFile, listInbox, versionOf } from "./inbox-files.js";
import { ifUnlocked } from "../ledger/redis-lock.js";
import { rescan } from "./rescan.js";

/** One lock for all inboxes, since integrations may share an archive. */
const LOCK_KEY = "loadstone:inbox:lock";
/** A file that has been begun this often is taken to be what stops the server. */
const MOST_ATTEMPTS = 5;
/** Exporters often create a file long before they write its first byte. */
const EMPTY_FILE_PATIENCE = 6;

interface Taking {
  /** Its ledger takes writes only while this server holds the lock. */
  broker: Broker;
  dir: string;
  integration: Integration;
  claims: Claims;
  stopping: AbortSignal;
}

/**
 * Queues one run for each new file in the folder's inboxes, and archives the file. A claim in Redis
 * fixes the run's id first, so whoever finds the file after a crash goes on with the same run.
 */
export function startInboxes(broker: Broker, dir: string): Promise<{ close(): Promise<void> }> {
  const { redis, env, settings } = broker;
  let sightings = new Map<string, number>();

  const scanning = rescan(broker, async (complain, stopping) => {
    const earlier = sightings;
    const { integrations } = await readFolder(dir, env);
    sightings = new Map();
    // A file's own times cannot tell: a copy keeps its original's, and a share has another clock.
    const isQuiet = ({ path, mark, size }: InboxFile): boolean => {
      const since = earlier.get(`${path} ${mark}`) ?? performance.now();
      sightings.set(`${path} ${mark}`, since);
      return performance.now() - since >= settings.quietMs * (size === 0 ? EMPTY_FILE_PATIENCE : 1);
    };

    for (const integration of integrations.filter(({ steps }) =>
      steps.some(({ reader }) => reader.inbox !== undefined),
    )) {
      const report = (error: unknown): void =>
        complain(`The inbox of ${integration.name}: ${messageOf(error)}`);
      try {
        const files = await listInbox(integration);
        const quiet = new Set(files.filter(isQuiet));
        const blocking = files.findIndex((file) => !quiet.has(file) && file.size > 0);
        const due = files.filter((file, at) => quiet.has(file) && (blocking < 0 || at < blocking));
        if (due.length === 0 && (await new Claims(broker.ledger, integration.name).all()).length === 0)
          continue;
        await ifUnlocked(redis, LOCK_KEY, settings.lockMs, async (fence) => {
          const ledger = new Ledger(redisStore(redis, fence));
          const claims = new Claims(ledger, integration.name);
          await takeFiles({ broker: { ...broker, ledger }, dir, integration, claims, stopping }, due, report);
        });
      } catch (error) {
        report(error);
      }
    }
  });
  return Promise.resolve(scanning);
}

async function takeFiles(
  taking: Taking,
  files: InboxFile[],
  report: (error: unknown) => void,
): Promise<void> {
  await dropStaleClaims(taking);
  for (const file of files) {
    taking.stopping.throwIfAborted();
    // Another server may have taken it since it was listed.
    if ((await versionOf(file.path))?.mark !== file.mark) continue;
    // A file that cannot be queued holds back the newer ones. One that cannot be moved does not.
    const claim = await queueOnce(taking, file);
    await putAway(taking, file, claim).catch((error: unknown) =>
      report(`${file.name} was taken by run ${claim.runId}, but cannot be archived (${messageOf(error)}).`),
    );
  }
}

async function queueOnce(taking: Taking, file: InboxFile): Promise<Claim> {
  const { broker, dir, integration, claims, stopping } = taking;
  const path = relative(dir, file.path);
  const found = await claims.get(path);
  const claim: Claim =
    found?.mark === file.mark ? found : { format: 1, runId: newRunId(), path, mark: file.mark, attempts: 0 };
  if (claim.taken !== undefined) return claim;

  const earlier = await broker.ledger.getRun(claim.runId);
  const queued = await wasQueued(broker, claim.runId);
  // The workers close a run whose upload never ended. Nothing of it was sent, so the file gets another.
  if (!queued && earlier !== undefined && isFinished(earlier)) claim.runId = newRunId();
  claim.attempts++;
  await claims.put(claim);

  const givenUp = !queued && claim.attempts > MOST_ATTEMPTS;
  const inputs = Object.fromEntries(file.steps.map((step) => [step, { file: file.name }]));
  if (givenUp) await giveUp(taking, file, claim.runId);
  else
    await enqueueRun(broker, integration, {
      id: claim.runId,
      trigger: "inbox",
      inputs,
      input: { name: basename(file.path), bytes: file.size },
      only: [],
      signal: stopping,
    });
  claim.taken = givenUp || (await hadUnreadableInput(broker, claim.runId)) ? "unreadable" : "read";
  await claims.put(claim);
  return claim;
}

async function putAway(
  { broker, integration, claims }: Taking,
  file: InboxFile,
  claim: Claim,
): Promise<void> {
  // A file that has changed since it was read is a new one, and stays for a run of its own.
  const unchanged = (await versionOf(file.path))?.mark === file.mark;
  const archived = unchanged ? await archiveFile(file, claim.runId, claim.taken === "unreadable") : undefined;
  await claims.remove(claim);
  broker.log.info("inbox file taken", {
    run: claim.runId,
    integration: integration.name,
    file: file.name,
    archived,
  });
}

async function giveUp({ broker, integration }: Taking, file: InboxFile, id: string): Promise<void> {
  const run = newRun({ id, integration: integration.name, file: integration.file, trigger: "inbox" });
  await broker.ledger.deleteRun(run);
  await broker.ledger.addRun(run);
  const message = `${file.name} could not be copied into Redis in ${MOST_ATTEMPTS} attempts, so it was moved to the archive's failed folder. Look in the server's log for the cause, then drop the file again.`;
  await followUp(
    broker,
    await closeOut(broker.ledger, run, { code: "INBOX_FILE_FAILED", message }),
    undefined,
  );
}

/** Claims outlive their files when a server dies just after archiving, or when someone takes a file back. */
async function dropStaleClaims({ broker, dir, integration, claims }: Taking): Promise<void> {
  for (const claim of await claims.all()) {
    const path = resolve(dir, claim.path);
    // With its folder gone, as when a share is away, the file may yet come back.
    const inReach = await stat(dirname(path)).catch(() => undefined);
    if (inReach === undefined || (await versionOf(path))?.mark === claim.mark) continue;
    if (claim.taken === undefined && !(await wasQueued(broker, claim.runId)))
      await broker.ledger.deleteRun({ id: claim.runId, integration: integration.name });
    await claims.remove(claim);
  }
}

/** The job is looked for first: by the time that it can be removed, its worker has noted it on the run. */
async function wasQueued({ ledger, runs }: Broker, runId: string): Promise<boolean> {
  return (await runs.getJobState(runId)) !== "unknown" || (await ledger.kept(runId).get("job")) !== undefined;
}
