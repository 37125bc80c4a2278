import { randomUUID } from "node:crypto";
import { catchUp } from "../failures/catch-up.js";
import { countOf, openCauses } from "../failures/causes.js";
import { hashOf } from "../failures/entry.js";
import { isEcho } from "../ledger/outcome.js";
import { whenUnlocked } from "../ledger/redis-lock.js";
import { type Run, summarise } from "../ledger/run.js";
import { counted } from "../problems/counts.js";
import { messageOf } from "../problems/error.js";
import { alertAddress, linkTo, postAlert } from "./alert.js";
import type { Broker } from "./broker.js";
import { isSameTrouble, lastingIn, showTrouble, type Trouble, troublesOf } from "./troubles.js";

/** The troubles that have been told of and are not over, each with the run that the alert named. */
interface Told {
  format: 1;
  troubles: (Trouble & { runId: string })[];
}

const TOLD = "alerted";
/** Longer than the three tries of another process's post. */
const PATIENCE_MS = 90_000;

/** A run that is held ends twice: then, and once it has been approved or cancelled. */
export const onceFor = ({ status }: Run, name: string): string => (status === "held" ? `${name}-held` : name);

/** Tells of a run, unless all its troubles have been told of and have lasted since. The body has no rows. */
export async function alertOfRun(broker: Broker, run: Run): Promise<void> {
  const { ledger } = broker;
  if (!["failed", "partial", "held"].includes(run.status)) return;
  await alerting(broker, run.integration, async (url) => {
    if (await ledger.kept(run.id).get(onceFor(run, "notified"))) return;
    const told = await readTold(broker, run.integration);
    const troubles = await troublesOf(ledger, run);
    // These leave no open failure, so nothing lasts.
    const isOneOff = run.undo !== undefined || (run.retry !== undefined && run.steps.length === 0);
    // A retry may fail on rows that have left the list, such as the dismissed rows of a document.
    if (run.retry !== undefined) await catchUp(broker, run.integration);
    const counts = run.retry === undefined ? () => true : await lastingIn(broker, run.integration);
    const news = troubles.filter(
      (trouble) => counts(trouble) && !told.some((old) => isSameTrouble(trouble, old)),
    );

    if (isOneOff || news.length > 0) {
      const link = linkTo(broker, `/runs/${run.id}`);
      const [cause] = troubles;
      const opening = `Loadstone: ${run.integration} run ${run.id} ${whatHappened(run, cause)}`;
      const addition = cause && news[0] && news[0] !== cause && `What is new is ${showTrouble(news[0])}.`;
      const text = [opening, addition, link].filter(Boolean).join(" ");
      await postAlert(url, onceFor(run, run.id), {
        text,
        url: link,
        cause,
        causes: troubles,
        ...summarise(run),
      });
      if (!isOneOff)
        await saveTold(broker, run.integration, [...told, ...news.map((it) => ({ ...it, runId: run.id }))]);
    }
    await ledger.kept(run.id).put(onceFor(run, "notified"), true);
  });
}

/** Says which of the troubles that were told of have ended. */
export async function alertIfOver(broker: Broker, integration: string): Promise<void> {
  async function ended(): Promise<Told["troubles"]> {
    const told = await readTold(broker, integration);
    const lasts = told.length === 0 ? undefined : await lastingIn(broker, integration);
    const over = told.filter((trouble) => !lasts?.(trouble));
    // An echo's end is no news by itself, and waits for that of a cause.
    return over.length < told.length && over.every(isEcho) ? [] : over;
  }
  if ((await ended()).length === 0) return;

  await alerting(broker, integration, async (url) => {
    // A run may have been told of that the list has yet to take in.
    await catchUp(broker, integration);
    const over = await ended();
    if (over.length === 0) return;
    const openFailures = countOf(await openCauses(broker.redis, [integration]));
    const link = failuresLink(broker, integration);
    const rest =
      openFailures === 0
        ? "It has no open failures."
        : `It still has ${counted(openFailures, "open failure")}.`;
    const what = `${over.map(showTrouble).join(", ")} ${over.length === 1 ? "is" : "are"} over.`;
    const text = [`Loadstone: in ${integration}, ${what}`, rest, link].filter(Boolean).join(" ");
    const causes = over.map(({ code, step, field }) => ({ code, step, field }));
    const key = `over-${hashOf(JSON.stringify(over))}`;
    await postAlert(url, key, { text, url: link, status: "resolved", integration, causes, openFailures });
    const told = await readTold(broker, integration);
    await saveTold(
      broker,
      integration,
      told.filter((trouble) => !over.some((other) => isSameTrouble(trouble, other))),
    );
  });
}

/** Retention has removed rows that were never loaded. Their troubles end with that, and are not said to be over. */
export async function alertOfExpiry(broker: Broker, integration: string, count: number): Promise<void> {
  const what = `${counted(count, "open failure")} of ${integration} passed LOADSTONE_KEEP_FAILURE_DAYS, and can no longer be retried.`;
  broker.log.warn(what, { integration });
  await alerting(broker, integration, async (url) => {
    const text = `Loadstone: ${what} Load what is still needed from the source.`;
    await postAlert(url, randomUUID(), { text, status: "expired", integration, expired: count });
    const lasts = await lastingIn(broker, integration);
    await saveTold(broker, integration, (await readTold(broker, integration)).filter(lasts));
  });
}

/** One process at a time tells of an integration. A post that fails is logged, and leaves its trouble untold. */
async function alerting(
  broker: Broker,
  integration: string,
  tell: (url: string) => Promise<void>,
): Promise<void> {
  const { redis, settings, log } = broker;
  try {
    const url = await alertAddress(broker, integration);
    if (url === undefined) return;
    const lock = {
      key: `loadstone:alerting:${integration}`,
      leaseMs: settings.lockMs,
      patienceMs: PATIENCE_MS,
    };
    if ((await whenUnlocked(redis, lock, () => tell(url))) === undefined)
      throw new Error("Another post is still under way.");
  } catch (error) {
    log.error(`the webhook failed: ${messageOf(error)}`, { integration });
  }
}

async function readTold({ ledger }: Broker, integration: string): Promise<Told["troubles"]> {
  return (await ledger.state(integration).get<Told>(TOLD))?.troubles ?? [];
}

function saveTold({ ledger }: Broker, integration: string, troubles: Told["troubles"]): Promise<void> {
  return ledger.state(integration).put(TOLD, { format: 1, troubles } satisfies Told);
}

const failuresLink = (broker: Broker, integration: string): string | undefined =>
  linkTo(broker, `/failures?integration=${encodeURIComponent(integration)}`);

function whatHappened({ status, hold, error, steps }: Run, cause: Trouble | undefined): string {
  if (status === "held")
    return [
      "is held, and has written nothing.",
      ...(hold?.breaches ?? []).map(({ message }) => message),
    ].join(" ");
  if (error !== undefined) return `failed (${error.code}).`;
  const failed = steps.reduce((sum, step) => sum + step.failed + step.unknown, 0);
  const why = cause && ` The main cause is ${showTrouble(cause)}, with ${counted(cause.rows ?? 0, "row")}.`;
  return `has ${counted(failed, "failed row")}.${why ?? ""}`;
}
