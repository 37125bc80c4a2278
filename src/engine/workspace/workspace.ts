import type { Fields } from "../../formula/data.js";
import type {
  Metadata,
  Order,
  Pass,
  PassName,
  PluginMetadata,
  SourceShape,
} from "../../integration/mapping.js";
import type { Mistake } from "../../integration/mistake.js";
import type { RecordChange, Values } from "../../ledger/change.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Outcome, RunRow } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import type { Space } from "../../ledger/space.js";
import { LoadstoneError } from "../../problems/error.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Notes, Write } from "../../salesforce/write.js";
import type { Watermark } from "../../sources/remote/index.js";
import type { Part } from "../documents/parts.js";
import { type SendTask, taskId, type TaskResult } from "../task.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { UndoFacts } from "../undo/mapping.js";
import type { NamedIdentity } from "../write/identity.js";
import { type JournalOfFormat1, upgradeJournal } from "./format-1.js";
import type { JournalsAtHand } from "./journals-at-hand.js";

/** What a run was asked to do. */
export interface Request {
  /** The integration's YAML. A run keeps it, whatever happens to the file. */
  text: string;
  /** `supplied` rows came with the request, and cannot be read again. */
  steps: { index: number; name: string; supplied: boolean }[];
  /** The file was broken, and `text` is what it last said. The run waits until it has been mended. */
  awaitsFile?: true;
}

/** A source that has been copied into the ledger, in numbered chunks. */
export interface Staged {
  label: string;
  rows: number;
  chunks: number;
  /** Some chunk other than the last has less than a batch of rows. */
  cutShort?: boolean;
  shape: SourceShape | null;
  mistakes: Mistake[];
  /** What was inferred or passed over in reading it. */
  notes: string[];
  /** Some of its files are failed-rows files. */
  failedRows?: boolean;
  /** For missing records: how many could have been. */
  inScope?: number;
}

export const NO_ROWS: Staged = { label: "", rows: 0, chunks: 0, shape: null, mistakes: [], notes: [] };

export interface PlannedBatch {
  /** The names under which its rows are stored. */
  pieces: string[];
  /** A wave starts when the one before it is written. */
  wave: number;
  /** Its rows are written without their self-references, and linked in the link pass. */
  unlinked?: boolean;
  /** Of those, the ones that look up a value do not wait. */
  keepsValues?: boolean;
  /** It shares a parent with the batch before it, and so is sent after that one. */
  follows?: boolean;
  /** Some of its records also have rows in an earlier wave. */
  continues?: boolean;
}

/** A prepared batch. The outcomes of rows with something to send are completed once it has been sent. */
export interface Journal {
  outcomes: Outcome[];
  /** For each write or payload, the place of its row in `outcomes`. */
  owners: number[];
  writes: Write[];
  /** For each write, what its success will have changed. */
  changes: RecordChange[];
  /** By the place of the write: the rows behind one that merges several. */
  merged: Record<number, MergedWrite>;
  payloads: Fields[];
  /** For a batch of documents, in place of all the above: the journal of each of their steps. */
  parts?: Part[];
  /** In an undo: when its rows were compared with the org. */
  preparedAt?: number;
}

/** What it takes to send a merged write's rows one by one. A journal of format 1 has only their places. */
export interface MergedWrite {
  /** In source order. The last one is the write's owner. */
  rows: { place: number; sets: string[]; values?: Values }[];
  /** In a link pass: the place of the row that the change is entered for, if not the last. */
  author?: number;
  found?: {
    identity: Omit<NamedIdentity, "fields"> & { fields: string[] };
    record?: OrgRecord;
    saved: boolean;
    made?: MappedRow["made"];
  };
}

export function emptyJournal(outcomes: Outcome[]): Journal {
  return { outcomes, owners: [], writes: [], changes: [], merged: {}, payloads: [] };
}

interface StoredMetadata extends Pick<Metadata, "sources" | "now"> {
  describes: [string, ObjectDescribe | null][];
  plugins: [string, PluginMetadata | null][];
}

export interface Entry<T> {
  get(): Promise<T | undefined>;
  need(): Promise<T>;
  put(value: T): Promise<void>;
  remove(): Promise<void>;
}

/** Everything that an unfinished run keeps in the ledger, by name. Any process can go on from it. */
export class Workspace {
  readonly space: Space;

  constructor(
    ledger: Ledger,
    private readonly runId: string,
    private readonly journalsAtHand?: JournalsAtHand,
  ) {
    this.space = ledger.work(runId);
  }

  request = (): Entry<Request> => this.entry("request");
  staged = (step: number): Entry<Staged> => this.entry(`${step}.staged`);
  /** What the step's watermark becomes before its first row is sent, and once each row has an outcome. */
  watermarks = (step: number): Entry<{ interim?: Watermark; next: Watermark }> =>
    this.entry(`${step}.watermark`);
  plan = (step: number): Entry<PlannedBatch[]> => this.entry(`${step}.plan`);
  /** For each row of a batch, the number of its document. */
  documents = (step: number, batch: number): Entry<number[]> => this.entry(`${step}.documents.${batch}`);
  order = (): Entry<Order> => this.entry("order");
  undoFacts = (): Entry<UndoFacts> => this.entry("undo");
  /** How far the step has come with its claim on its object. */
  claim = (step: number): Entry<"held" | "released"> => this.entry(`${step}.claim`);
  /** The number of the latest attempt at a task. */
  attempts = (task: string): Entry<number> => this.entry(`${task}.attempts`);
  result = (task: string): Entry<TaskResult> => this.entry(`${task}.result`);
  paused = (): Entry<string> => this.entry("paused");

  beginAttempt(task: string): Promise<number> {
    return this.space.add(`${task}.attempts`, 1);
  }

  notes(task: string): Notes {
    return {
      get: (name) => this.space.get(`${task}.note.${name}`),
      put: (name, value) => this.space.put(`${task}.note.${name}`, value),
    };
  }

  notesOf(send: SendTask): Notes {
    return this.notes(taskId(send));
  }

  /** Comes before a task's first request: from then on, any of its writes may have happened. */
  noteSending({ step, pass, kind, batches }: SendTask): Promise<void> {
    const send: SendTask = { step, pass, kind, batches };
    return this.space.put(`${SENDS}${taskId(send)}`, send);
  }

  async begunSends(): Promise<SendTask[]> {
    const names = (await this.space.names()).filter((name) => name.startsWith(SENDS));
    return Promise.all(names.map((name) => this.entry<SendTask>(name).need()));
  }

  async getJournal(run: Run, { step, pass }: PassName, batch: number): Promise<Journal | undefined> {
    const name = journalName(step, pass, batch);
    const stored =
      this.journalsAtHand?.take(name) ?? (await this.space.get<Journal | JournalOfFormat1>(name));
    if (stored === undefined || "changes" in stored) return stored;
    return upgradeJournal(stored, run.steps.find(({ index }) => index === step) as StepSummary, pass);
  }

  async needJournal(run: Run, of: PassName, batch: number): Promise<Journal> {
    return (await this.getJournal(run, of, batch)) ?? this.missing(journalName(of.step, of.pass, batch));
  }

  /** Gives the size of what it stored. A journal that is sent soon stays in memory too, if there is room. */
  async putJournal(
    { step, pass }: PassName,
    batch: number,
    journal: Journal,
    isSentSoon: boolean,
  ): Promise<number> {
    const text = JSON.stringify(journal);
    const name = journalName(step, pass, batch);
    // A journal that is sent from memory is stored only against a crash, and is soon removed.
    const isAtHand = isSentSoon && this.journalsAtHand?.keep(name, journal, text.length) === true;
    await this.space.putText(name, text, { compress: !isAtHand });
    return text.length;
  }

  /** Once a task's outcomes are stored, its journals only take up room. */
  removeJournals({ step, pass, batches }: SendTask): Promise<void> {
    return this.space.remove(...batches.map((batch) => journalName(step, pass, batch)));
  }

  /** Removes every task's attempts, notes, journals and result. */
  forgetTasks(): Promise<void> {
    return this.space.removeWhere((name) => name.startsWith(SENDS) || /^\d+\.(main|link)\./.test(name));
  }

  putMetadata({ sources, now, describes, plugins }: Metadata): Promise<void> {
    return this.entry<StoredMetadata>("facts").put({
      sources,
      now,
      describes: [...describes],
      plugins: [...plugins],
    });
  }

  async getMetadata(): Promise<Metadata> {
    const stored = await this.entry<StoredMetadata>("facts").need();
    return { ...stored, describes: new Map(stored.describes), plugins: new Map(stored.plugins) };
  }

  /** Rows are stored one JSON text to a line, so that they can be regrouped without being parsed. */
  putLines(piece: string, lines: string[]): Promise<void> {
    return this.space.putText(piece, lines.join("\n"));
  }

  async getLines(piece: string): Promise<string[]> {
    return ((await this.space.getText(piece)) ?? this.missing(piece)).split("\n");
  }

  async getRows(pieces: string[]): Promise<RunRow[]> {
    const texts = await Promise.all(pieces.map((piece) => this.getLines(piece)));
    // Line by line is over twice as fast as one array of them all.
    return texts.flatMap((lines) => lines.map((line) => JSON.parse(line) as RunRow));
  }

  private entry<T>(name: string): Entry<T> {
    return {
      get: () => this.space.get<T>(name),
      need: async () => (await this.space.get<T>(name)) ?? this.missing(name),
      put: (value) => this.space.put(name, value),
      remove: () => this.space.remove(name),
    };
  }

  private missing(name: string): never {
    throw new LoadstoneError(
      "LEDGER_INCOMPLETE",
      `The ledger has lost part of run ${this.runId} (${name}). Start the integration again. If the ledger is in Redis, run \`loadstone doctor\` to check its persistence.`,
    );
  }
}

const SENDS = "sends/";

const journalName = (step: number, pass: Pass, batch: number): string => `${step}.${pass}.journal.${batch}`;

export const chunkName = (step: number, chunk: number): string => `${step}.rows.${chunk}`;

/** The batches of a step whose rows stay in source order. */
export function chunksAsBatches(step: number, { chunks }: Staged): PlannedBatch[] {
  return Array.from({ length: chunks }, (_, chunk) => ({ pieces: [chunkName(step, chunk)], wave: 0 }));
}
