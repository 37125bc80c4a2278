import type { Run } from "../../ledger/run.js";
import { counted, withCommas } from "../../problems/counts.js";
import type { InboxContents } from "../../queue/inbox-contents.js";
import type { SchedulePause } from "../../queue/schedule-pause.js";
import type { Health } from "../health.js";
import { paths, withQuery } from "../paths.js";
import { codeInWords } from "./failure-parts.js";
import { type Content, markup } from "./html.js";

/** A reason why an integration needs someone's attention. */
export interface Concern {
  tone: "bad" | "warn";
  text: string;
  /** Where it can be dealt with. */
  href: string;
  detail?: Content;
}

export interface Standing {
  health?: Health;
  /** The run that is under way, or next in line. */
  current?: Run;
  pause?: SchedulePause;
  inbox?: InboxContents;
}

export const notLoaded = (rows: number): string => `${counted(rows, "row")} not loaded`;

/** The worst first. */
export function concernsOf(name: string, { health, current, pause, inbox }: Standing): Concern[] {
  const { brokenFile, failedRuns = 0, openFailures = 0, mainCause, held = [] } = health ?? {};
  const failures = withQuery(paths.openFailures, { integration: name });
  const cause = mainCause && markup`${withCommas(mainCause.count)} × ${codeInWords(mainCause.code)}`;
  const concerns: Concern[] = [];
  if (brokenFile !== undefined)
    concerns.push({ tone: "bad", text: "Its file cannot be used", href: "/#broken", detail: brokenFile });
  if (failedRuns > 0)
    concerns.push({
      tone: "bad",
      text: `${counted(failedRuns, "run")} failed`,
      href: failures,
      detail: cause,
    });
  if (openFailures > 0) {
    const detail = failedRuns > 0 ? undefined : cause;
    concerns.push({ tone: "bad", text: notLoaded(openFailures), href: failures, detail });
  }
  if (held[0] !== undefined) {
    const href =
      held.length > 1 ? withQuery(paths.integration(name), { status: "held" }) : paths.run(held[0]);
    concerns.push({ tone: "warn", text: `${counted(held.length, "run")} held for approval`, href });
  }
  if (current?.pauseReason !== undefined)
    concerns.push({
      tone: "warn",
      text: "Its runs are waiting",
      href: paths.run(current.id),
      detail: current.pauseReason,
    });
  if (pause !== undefined)
    concerns.push({ tone: "warn", text: "Schedule paused", href: paths.integration(name) });
  return inbox === undefined ? concerns : [...concerns, ...inboxConcerns(paths.inbox(name), inbox)];
}

/** No run ever starts for these, so nothing else would show that rows are not arriving. */
function inboxConcerns(href: string, { inboxes, unmatched }: InboxContents): Concern[] {
  const concerns: Concern[] = [];
  if (inboxes.some(({ exists }) => !exists))
    concerns.push({ tone: "warn", text: "Its inbox folder is missing", href });
  const stray = unmatched.files.find(({ temporary }) => !temporary);
  if (stray !== undefined)
    concerns.push({ tone: "warn", text: "A file in its inbox matches nothing", href, detail: stray.name });
  return concerns;
}
