import type { Fields } from "../formula/data.js";
import type { Facts, PluginFacts, SourceShape } from "../integration/mapping.js";
import type { Mistake } from "../integration/mistake.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Outcome, RunRow } from "../ledger/outcome.js";
import type { Shelf } from "../ledger/shelf.js";
import { LoadstoneError } from "../problems/error.js";
import type { ObjectDescribe } from "../salesforce/describe.js";
import type { Write } from "../salesforce/write.js";
import type { Watermark } from "../sources/remote/index.js";
import type { Pass, Task, TaskResult } from "./task.js";

/** What a run was asked to do. */
export interface Request {
  /** The integration's YAML. A run keeps it, whatever happens to the file. */
  text: string;
  /** `supplied` rows came with the request, and cannot be read again. */
  steps: { index: number; name: string; supplied: boolean }[];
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
}

export interface PlannedBatch {
  /** The names under which its rows are stored. */
  pieces: string[];
  /** A wave starts when the one before it is written. */
  wave: number;
  /** Its rows are written without their self-references, and linked in the link pass. */
  unlinked?: boolean;
  /** It shares a parent with the batch before it, and so is sent after that one. */
  follows?: boolean;
}

/** A prepared batch. Rows with something to send already have the outcome that success will give them. */
export interface Journal {
  outcomes: Outcome[];
  /** For each write or payload, the place of its row in `outcomes`. */
  owners: number[];
  writes: Write[];
  payloads: Fields[];
}

interface StoredFacts extends Pick<Facts, "sources" | "now"> {
  describes: [string, ObjectDescribe | null][];
  plugins: [string, PluginFacts | null][];
}

export interface Entry<T> {
  get(): Promise<T | undefined>;
  need(): Promise<T>;
  put(value: T): Promise<void>;
  remove(): Promise<void>;
}

/** Everything that an unfinished run keeps in the ledger, by name. Any process can go on from it. */
export class Workspace {
  readonly shelf: Shelf;

  constructor(
    ledger: Ledger,
    private readonly runId: string,
  ) {
    this.shelf = ledger.work(runId);
  }

  request = (): Entry<Request> => this.entry("request");
  staged = (step: number): Entry<Staged> => this.entry(`${step}.staged`);
  /** What the step's watermark becomes before its first row is sent, and once each row has an outcome. */
  watermarks = (step: number): Entry<{ interim?: Watermark; next: Watermark }> =>
    this.entry(`${step}.watermark`);
  plan = (step: number): Entry<PlannedBatch[]> => this.entry(`${step}.plan`);
  journal = (step: number, pass: Pass, batch: number): Entry<Journal> =>
    this.entry(journalName(step, pass, batch));
  /** Set before the first request for a batch: from then on, any of its writes may have happened. */
  attempts = (task: string): Entry<number> => this.entry(`${task}.attempts`);
  result = (task: string): Entry<TaskResult> => this.entry(`${task}.result`);
  paused = (): Entry<string> => this.entry("paused");

  beginAttempt(task: string): Promise<number> {
    return this.shelf.add(`${task}.attempts`, 1);
  }

  notes(task: string): {
    get<T>(name: string): Promise<T | undefined>;
    put(name: string, value: unknown): Promise<void>;
  } {
    return {
      get: (name) => this.shelf.get(`${task}.note.${name}`),
      put: (name, value) => this.shelf.put(`${task}.note.${name}`, value),
    };
  }

  /** Gives the size of what it stored. */
  async putJournal(step: number, pass: Pass, batch: number, journal: Journal): Promise<number> {
    const text = JSON.stringify(journal);
    await this.shelf.putText(journalName(step, pass, batch), text);
    return text.length;
  }

  /** Once a task's outcomes are stored, its journals only take up room. */
  removeJournals({ step, pass, batches }: Task): Promise<void> {
    return this.shelf.remove(...batches.map((batch) => journalName(step, pass, batch)));
  }

  putFacts({ sources, now, describes, plugins }: Facts): Promise<void> {
    return this.entry<StoredFacts>("facts").put({
      sources,
      now,
      describes: [...describes],
      plugins: [...plugins],
    });
  }

  async getFacts(): Promise<Facts> {
    const stored = await this.entry<StoredFacts>("facts").need();
    return { ...stored, describes: new Map(stored.describes), plugins: new Map(stored.plugins) };
  }

  /** Rows are stored one JSON text to a line, so that they can be regrouped without being parsed. */
  putLines(piece: string, lines: string[]): Promise<void> {
    return this.shelf.putText(piece, lines.join("\n"));
  }

  async getLines(piece: string): Promise<string[]> {
    return ((await this.shelf.getText(piece)) ?? this.missing(piece)).split("\n");
  }

  async getRows(pieces: string[]): Promise<RunRow[]> {
    const texts = await Promise.all(pieces.map((piece) => this.getLines(piece)));
    return texts.flatMap((lines) => lines.map((line) => JSON.parse(line) as RunRow));
  }

  private entry<T>(name: string): Entry<T> {
    return {
      get: () => this.shelf.get<T>(name),
      need: async () => (await this.shelf.get<T>(name)) ?? this.missing(name),
      put: (value) => this.shelf.put(name, value),
      remove: () => this.shelf.remove(name),
    };
  }

  private missing(name: string): never {
    throw new LoadstoneError(
      "LEDGER_INCOMPLETE",
      `The ledger has lost part of run ${this.runId} (${name}). Start the integration again. If the ledger is in Redis, run \`loadstone doctor\` to check its persistence.`,
    );
  }
}

const journalName = (step: number, pass: Pass, batch: number): string => `${step}.${pass}.journal.${batch}`;

export const chunkName = (step: number, chunk: number): string => `${step}.rows.${chunk}`;

/** The batches of a step whose rows stay in source order. */
export function chunksAsBatches(step: number, { chunks }: Staged): PlannedBatch[] {
  return Array.from({ length: chunks }, (_, chunk) => ({ pieces: [chunkName(step, chunk)], wave: 0 }));
}
