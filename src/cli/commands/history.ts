import type { Ledger } from "../../ledger/ledger.js";
import { eraseRecord } from "../../history/erase.js";
import type { HistoryEntry } from "../../history/entry.js";
import type { RecordQuery } from "../../history/find-rows.js";
import { historyOf, recordQuery } from "../../history/history.js";
import { counted } from "../../problems/counts.js";
import { showChange, showError } from "../../reports/wording.js";
import { orgKey } from "../../salesforce/identity.js";
import { withBroker } from "../broker.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { indented, moment, nearby, printBlocks } from "../layout.js";
import { fileLedger, looksInRedis } from "../ledgers.js";
import { print, printJson, styled, tell, type Text } from "../terminal.js";

interface HistoryOptions {
  object?: string;
  org?: string;
  queue?: boolean;
  json?: boolean;
}

export async function history(text: string, options: HistoryOptions): Promise<ExitCode> {
  const entries = inOrder(await inEachLedger(text, options, (ledger, query) => historyOf(ledger, query)));
  if (options.json) printJson({ query: text, entries });
  else if (entries.length === 0) tell(nothingFound(text));
  else printBlocks(recordBlocks(entries));
  return EXIT.fine;
}

export async function erase(text: string, options: HistoryOptions & { yes?: boolean }): Promise<ExitCode> {
  const { yes = false, json } = options;
  const erasures = await inEachLedger(text, options, (ledger, query) => eraseRecord(ledger, query, yes));
  const entries = inOrder(erasures.map((erasure) => erasure.entries));
  const openRuns = erasures.flatMap((erasure) => erasure.openRuns);

  // What has just been erased is not printed, since output is often logged.
  if (json) printJson({ erased: yes ? entries.length : 0, entries: yes ? [] : entries, openRuns });
  else if (entries.length === 0) tell(...(openRuns.length === 0 ? [nothingFound(text)] : []));
  else if (yes) print(`Erased the values of ${counted(entries.length, "row")}.`);
  else
    printBlocks([
      ...recordBlocks(entries),
      [`Nothing was erased. To erase the values of ${counted(entries.length, "row")} for good, add --yes.`],
    ]);
  for (const id of openRuns)
    tell(
      styled("yellow", `Run ${id} is held or has not ended, and its rows mention this record.`),
      "Let it finish or cancel it, and then erase again.",
    );
  return openRuns.length > 0 ? EXIT.stopped : EXIT.fine;
}

/** A Redis that cannot be reached is an error: half an answer would pass for the whole. */
async function inEachLedger<T>(
  text: string,
  { object, org, queue }: HistoryOptions,
  work: (ledger: Ledger, query: RecordQuery) => Promise<T>,
): Promise<T[]> {
  const { env } = await readSurroundings(org);
  const query = recordQuery(text, object, org === undefined ? undefined : orgKey(env));
  const inRedis = looksInRedis(env, queue)
    ? [await withBroker(env, "warn", ({ ledger }) => work(ledger, query))]
    : [];
  return [await work(fileLedger(env).ledger, query), ...inRedis];
}

const inOrder = (lists: HistoryEntry[][]): HistoryEntry[] =>
  lists.flat().sort((a, b) => a.at.localeCompare(b.at));

const nothingFound = (text: string): string =>
  `No run that is still kept has a row with the key or Id ${text}. Write a key of several fields as "first, second".`;

/** Each record, or key that reached none, is named whenever it differs from the entry before. */
function recordBlocks(entries: HistoryEntry[]): Text[][] {
  const titleOf = (entry: HistoryEntry | undefined): string | undefined =>
    entry &&
    [entry.object, entry.id, entry.key && `key ${entry.key}`, entry.object && `in ${entry.org}`]
      .filter(Boolean)
      .join(", ");
  return entries.map((entry, at) => {
    const title = titleOf(entry) ?? "";
    return [...(title === titleOf(entries[at - 1]) ? [] : [styled("bold", title)]), ...entryLines(entry)];
  });
}

function entryLines(entry: HistoryEntry): Text[] {
  const { at, runId, integration, trigger, step, source, line, outcome, changes, errors, values, note } =
    entry;
  const details = [
    ...changes.map((change) => showChange(change)),
    ...(errors ?? []).map((error) => `${error.code}: ${showError(error)}`),
    ...(values === undefined ? [] : [`The row: ${JSON.stringify(values)}`]),
    ...(note === undefined ? [] : [note]),
  ];
  return [
    [
      `  ${moment(Date.parse(at))}  `,
      styled(errors ? "red" : "green", outcome),
      ` by ${integration}, step ${step}`,
    ],
    styled("dim", `    run ${runId} (${trigger}), ${nearby(source)}, line ${line}`),
    ...details.map((detail) => indented(detail, 4)),
  ];
}
