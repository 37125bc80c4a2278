import type { PlannedBatch, Workspace } from "../workspace/workspace.js";
import type { WriteSettings } from "./course.js";
import type { UndoRow } from "./row.js";

/** Keeps a batch of very wide rows within memory. */
const MOST_BATCH_CHARACTERS = 16_000_000;

/** One step of an undo. */
export interface UndoStepPlan {
  index: number;
  name: string;
  object?: string;
  key: string[];
  source: string;
  settings: WriteSettings;
}

/** Stores one step's rows as they come, already cut into the batches and waves of its plan. */
export class StepRows {
  readonly plan: PlannedBatch[] = [];
  readonly fields = new Set<string>();
  count = 0;
  /** Whether it has records to delete, and whether it has any that go to or come from the bin with children. */
  deletes = false;
  followsChildren = false;
  private lines: string[] = [];
  private characters = 0;
  private wave = 0;
  private waveName?: string;

  /** With `stillOpen`, it takes only the rows of these numbers. */
  constructor(
    private readonly work: Workspace,
    readonly step: UndoStepPlan,
    private readonly stillOpen?: Set<number>,
  ) {}

  /** A new wave begins wherever `waveName` differs from that of the row before. */
  async add(rows: Iterable<UndoRow>, waveName = ""): Promise<void> {
    for (const row of rows) {
      if (this.stillOpen?.has(row.number) === false) continue;
      if (this.count > 0 && waveName !== this.waveName) {
        await this.flush();
        this.wave++;
      }
      this.waveName = waveName;
      this.take(row);
      if (this.lines.length === this.step.settings.batchSize || this.characters > MOST_BATCH_CHARACTERS)
        await this.flush();
    }
  }

  async finish(): Promise<void> {
    await this.flush();
    const { index, source } = this.step;
    const staged = { label: source, rows: this.count, chunks: 0, shape: null, mistakes: [], notes: [] };
    await this.work.plan(index).put(this.plan);
    await this.work.staged(index).put(staged);
  }

  private take(row: UndoRow): void {
    const { action, after, undeleted } = row.change ?? {};
    this.deletes ||= action === "created";
    this.followsChildren ||= action === "deleted" || undeleted !== undefined;
    if (action === "updated") for (const field in after) this.fields.add(field);
    const line = JSON.stringify(row);
    this.lines.push(line);
    this.characters += line.length;
    this.count++;
  }

  private async flush(): Promise<void> {
    if (this.lines.length === 0) return;
    const piece = `${this.step.index}.batch.${this.plan.length}.0`;
    this.plan.push({ pieces: [piece], wave: this.wave });
    await this.work.putLines(piece, this.lines);
    this.lines = [];
    this.characters = 0;
  }
}
