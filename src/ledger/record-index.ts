import { filterOf } from "./name-filter.js";
import type { Outcome } from "./outcome.js";
import type { Space } from "./space.js";

/** The first byte of each stored value. A value of another format is passed over, and its batches are read. */
const INDEX_FORMAT = 1;
const GATHERED = "index";
const LOOSE = /^(\d+)\.index\.(\d+)$/;
const OUTCOMES = /^(\d+)\.outcomes\.(\d+)$/;
/** Step, batch and the length of the filter, as 32-bit numbers. */
const HEAD_BYTES = 12;
/** A push of a few rows is read as fast as its filter would be. */
const FEWEST_ROWS = 200;

export interface IndexedBatch {
  step: number;
  batch: number;
  /** Absent if the batch has to be read to know. */
  filter?: Buffer;
}

/**
 * Tells which of a run's batches may name a key or an Id. Each batch's filter is stored beside its outcomes, and
 * when the run ends they are gathered into one value. A filter that is stored later overrides the gathered one.
 */
export class RecordIndex {
  constructor(private readonly kept: Space) {}

  async add(step: number, batch: number, outcomes: Outcome[]): Promise<void> {
    if (batch === 0 && outcomes.length < FEWEST_ROWS) return;
    await this.kept.putBytes(
      `${step}.index.${batch}`,
      encode([{ step, batch, filter: filterOfOutcomes(outcomes) }]),
    );
  }

  async gather(): Promise<void> {
    const loose = (await this.kept.names()).filter((name) => LOOSE.test(name));
    if (loose.length === 0) return;
    await this.kept.putBytes(GATHERED, encode(await this.batches()));
    await this.kept.remove(...loose);
  }

  /** Every batch that has outcomes, in order. */
  async batches(): Promise<IndexedBatch[]> {
    const names = await this.kept.names();
    const filters = new Map<string, Buffer | undefined>();
    for (const name of [GATHERED, ...names.filter((other) => LOOSE.test(other))]) {
      const stored = await this.kept.getBytes(name);
      // It was gathered a moment ago, so the gathered value that was read first may be out of date.
      if (stored === undefined && name !== GATHERED) return this.batches();
      for (const { step, batch, filter } of decode(stored)) filters.set(`${step}.${batch}`, filter);
    }
    return names
      .flatMap((name) => {
        const [, step, batch] = OUTCOMES.exec(name) ?? [];
        if (step === undefined) return [];
        return { step: Number(step), batch: Number(batch), filter: filters.get(`${step}.${batch}`) };
      })
      .sort((a, b) => a.step - b.step || a.batch - b.batch);
  }
}

export function filterOfOutcomes(outcomes: Outcome[]): Buffer {
  const names: string[] = [];
  for (const { id, key } of outcomes) {
    if (id !== undefined) names.push(id);
    if (key !== undefined) names.push(key);
  }
  return filterOf(names);
}

function encode(batches: IndexedBatch[]): Buffer {
  const parts: Buffer[] = [Buffer.of(INDEX_FORMAT)];
  for (const { step, batch, filter } of batches) {
    if (filter === undefined) continue;
    const head = Buffer.alloc(HEAD_BYTES);
    head.writeUInt32BE(step, 0);
    head.writeUInt32BE(batch, 4);
    head.writeUInt32BE(filter.length, 8);
    parts.push(head, filter);
  }
  return Buffer.concat(parts);
}

function* decode(stored: Buffer | undefined): Iterable<IndexedBatch> {
  if (stored?.[0] !== INDEX_FORMAT) return;
  for (let at = 1; at < stored.length;) {
    const end = at + HEAD_BYTES + stored.readUInt32BE(at + 8);
    const filter = stored.subarray(at + HEAD_BYTES, end);
    yield { step: stored.readUInt32BE(at), batch: stored.readUInt32BE(at + 4), filter };
    at = end;
  }
}
